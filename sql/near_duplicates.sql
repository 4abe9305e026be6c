-- Pairs of images that are copies of each other, also after re-encoding, resizing or trimming a few
-- pixels. :tolerance is the largest difference, from 0 to 1, and is 0.06 unless set.
--
-- A texture vector cannot tell a copy from another piece of the same material. So the index only
-- proposes each image's 16 nearest, and thumbnails are then compared window by window. This reads
-- every image once.
--
--   .read sql/near_duplicates.sql

WITH
layouts AS MATERIALIZED (
  SELECT id, path, texsim_vec(texsim_raw(gabor_features(texsim_file(path), 'max_side=64'))) AS layout
  FROM images WHERE vec IS NOT NULL
),
candidates AS MATERIALIZED (
  SELECT DISTINCT min(id, near.rowid) AS first, max(id, near.rowid) AS second
  FROM images, images_knn(images.vec, 16) AS near
  WHERE id != near.rowid
),
compared AS (
  SELECT first, second, a.path, b.path AS duplicate,
         iif(length(a.layout) = length(b.layout), texsim_distance(a.layout, b.layout, 'jaccard'),
             1.0) AS difference
  FROM candidates CROSS JOIN layouts AS a ON a.id = first CROSS JOIN layouts AS b ON b.id = second
)
SELECT path, duplicate, difference
FROM compared
WHERE difference <= coalesce(:tolerance, 0.06)
ORDER BY difference, first, second;
