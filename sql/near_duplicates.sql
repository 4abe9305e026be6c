-- Pairs of images that are copies of each other, also after re-encoding, resizing, brightening,
-- mirroring, quarter turns or trimming a few pixels. :tolerance is the largest difference, from 0
-- to 1, and is 0.06 unless set.
--
-- A texture vector cannot tell a copy from another piece of the same material, so this reads every
-- image, and leaves out those that are missing. The difference is the lesser of two:
--
--   layout   where the picture is light and dark, which survives all but trimming
--   windows  the texture in each window of a thumbnail, which survives trimming
--
--   .read sql/near_duplicates.sql

-- LIMIT -1 OFFSET 0 has SQLite compute a table once, as MATERIALIZED does from version 3.35.
WITH
signatures AS (
  SELECT id, path, color_embed(image, 'method=layout') AS layout,
         texsim_vec(texsim_raw(gabor_features(image, 'max_side=64'))) AS windows
  FROM (SELECT id, path, texsim_file(path, 'table=images, missing=null') AS image
        FROM images WHERE vec IS NOT NULL)
  LIMIT -1 OFFSET 0
),
numbers(table_no) AS (SELECT 0 UNION ALL SELECT table_no + 1 FROM numbers WHERE table_no < 31),
buckets AS (
  SELECT id, table_no, lsh_bucket(layout, table_no, 'family=hyperplane, hashes=28') AS bucket
  FROM signatures CROSS JOIN numbers WHERE layout IS NOT NULL
  LIMIT -1 OFFSET 0
),
-- Pairs whose layouts share a hash bucket, and each image with its 16 nearest by texture.
candidates AS (
  SELECT a.id AS first, b.id AS second
  FROM buckets AS a JOIN buckets AS b USING (table_no, bucket) WHERE a.id < b.id
  UNION
  SELECT min(id, near.rowid), max(id, near.rowid)
  FROM images, images_knn(images.vec, 16) AS near WHERE id != near.rowid
),
compared AS (
  SELECT first, second, a.path, b.path AS duplicate,
         min(texsim_distance(a.layout, b.layout, 'l2') / 3,
             iif(length(a.windows) = length(b.windows),
                 texsim_distance(a.windows, b.windows, 'jaccard'), 1.0)) AS difference
  FROM candidates CROSS JOIN signatures AS a ON a.id = first
  CROSS JOIN signatures AS b ON b.id = second
)
SELECT path, duplicate, difference
FROM compared
WHERE difference <= coalesce(:tolerance, 0.06)
ORDER BY difference, first, second;
