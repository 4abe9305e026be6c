-- The 16 images least like the rest, by their mean distance to the :neighbours nearest others. That
-- is 5 unless set; raise it to catch odd ones that come in larger sets.
--
--   .read sql/odd_ones.sql

SELECT path, avg(distance) AS oddness
FROM images, images_knn(images.vec, coalesce(:neighbours, 5) + 1) AS near
WHERE images.vec IS NOT NULL AND near.rowid != id
GROUP BY id
ORDER BY oddness DESC, id
LIMIT 16;
