-- Reads every image's colours, for color_search.sql and sketch_search.sql. Read it again after an
-- import; it replaces its three tables. A row whose file is missing is left out.
--
--   .read sql/color_index.sql

CREATE TABLE IF NOT EXISTS images_color(id INTEGER PRIMARY KEY, quadrants BLOB, sketch BLOB);
DELETE FROM images_color;
INSERT INTO images_color
SELECT id, color_embed(image, 'method=quadrants'),
       lsh_sketch(color_embed(image, 'method=rgb'), 'bits=256')
FROM (SELECT id, texsim_file(path, 'table=images, missing=null') AS image FROM images)
WHERE image IS NOT NULL;

-- Eight hash tables. The tertiles of all the values make each of the 12 low, middle or high, which
-- is two bits in unary, and a table samples 8 of those 24 bits.
CREATE TABLE IF NOT EXISTS images_color_tables(table_no INTEGER PRIMARY KEY, options TEXT);
DELETE FROM images_color_tables;
INSERT INTO images_color_tables
WITH
thirds AS (
  SELECT value, ntile(3) OVER (ORDER BY value) AS third
  FROM images_color, json_each(texsim_json(quadrants))
),
tertiles AS (
  SELECT min(value) FILTER (WHERE third = 2) || ':' || min(value) FILTER (WHERE third = 3) AS levels
  FROM thirds
),
numbers(table_no) AS (SELECT 0 UNION ALL SELECT table_no + 1 FROM numbers WHERE table_no < 7)
SELECT table_no, 'family=bits, hashes=8, levels=' || levels FROM numbers, tertiles;

CREATE TABLE IF NOT EXISTS images_color_buckets(
  table_no INTEGER, bucket INTEGER, id INTEGER, PRIMARY KEY (table_no, bucket, id)
) WITHOUT ROWID;
DELETE FROM images_color_buckets;
INSERT INTO images_color_buckets
SELECT table_no, lsh_bucket(quadrants, table_no, options), id FROM images_color_tables, images_color;
