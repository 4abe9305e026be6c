-- LSH beside exhaustive search, for choosing `tables` and `hashes`. For each pair of them:
--
--   recall    the share of an image's true 10 nearest that share a bucket with it
--   compared  the share of the whole library that does
--
-- Pick the row that compares least at the recall you need. The queries are 20 of the images, and
-- `compared` is estimated from 200, so it builds no index and costs 20 scans at any size.
--
--   .read sql/lsh_recall.sql

-- LIMIT -1 OFFSET 0 has SQLite compute a table once, as MATERIALIZED does from version 3.35.
WITH
hash_counts(hashes) AS (VALUES (8), (14), (20)),
table_counts(tables) AS (VALUES (4), (16), (64)),
numbers(table_no) AS (
  SELECT 0 UNION ALL
  SELECT table_no + 1 FROM numbers WHERE table_no + 1 < (SELECT max(tables) FROM table_counts)
),
-- The multiplier scatters the ids, in the same way every time.
sample AS (
  SELECT id, id % 1000003 * 618041 % 1000003 AS draw
  FROM images WHERE vec IS NOT NULL ORDER BY draw LIMIT 200
),
queries AS (SELECT id, vec FROM sample JOIN images USING (id) ORDER BY draw LIMIT 20),
pairs AS (
  SELECT queries.id AS query, near.id, 1 AS is_near
  FROM queries CROSS JOIN images AS near ON near.id IN (
    SELECT id FROM (
      SELECT id, emd_l1(vec, queries.vec) AS distance FROM images
      WHERE id != queries.id AND vec IS NOT NULL ORDER BY distance, id LIMIT 10))
  UNION ALL
  SELECT queries.id, sample.id, 0 FROM queries JOIN sample ON sample.id != queries.id
  LIMIT -1 OFFSET 0
),
buckets AS (
  SELECT id, hashes, table_no, lsh_bucket(vec, table_no, 'hashes=' || hashes) AS bucket
  FROM hash_counts, images, numbers
  WHERE id IN (SELECT id FROM pairs UNION SELECT id FROM queries)
  LIMIT -1 OFFSET 0
),
first_shared AS (
  SELECT a.id AS query, b.id, hashes, min(table_no) AS table_no
  FROM buckets AS a JOIN buckets AS b USING (hashes, table_no, bucket)
  WHERE a.id IN (SELECT id FROM queries)
  GROUP BY 1, 2, 3
)
SELECT hashes, tables,
       round(avg(coalesce(table_no < tables, 0)) FILTER (WHERE is_near), 3) AS recall,
       round(avg(coalesce(table_no < tables, 0)) FILTER (WHERE NOT is_near), 3) AS compared
FROM pairs CROSS JOIN hash_counts LEFT JOIN first_shared USING (query, id, hashes)
CROSS JOIN table_counts
GROUP BY hashes, tables
ORDER BY hashes, tables;
