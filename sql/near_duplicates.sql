-- Pairs of images that are within :radius of each other, nearest first. Unless it is set, the radius
-- is a third of the usual distance from an image to its tenth neighbour, which finds copies and
-- re-encodings. Raise it to find crops and edits too.
--
--   .read sql/near_duplicates.sql

WITH
tenths AS (
  SELECT (SELECT max(distance) FROM images_knn(sample.vec, 11)) AS distance
  FROM (SELECT vec FROM images WHERE vec IS NOT NULL
        ORDER BY id % 1000003 * 618041 % 1000003 LIMIT 100) AS sample
),
reach AS MATERIALIZED (
  SELECT coalesce(:radius, (SELECT max(distance) / 3
                            FROM (SELECT distance, ntile(2) OVER (ORDER BY distance) AS half
                                  FROM tenths)
                            WHERE half = 1)) AS radius
)
SELECT a.path, b.path AS duplicate, near.distance
FROM reach CROSS JOIN images AS a CROSS JOIN images_knn(a.vec) AS near
JOIN images AS b ON b.id = near.rowid
WHERE near.distance <= radius AND a.id < b.id
ORDER BY near.distance, a.id, b.id;
