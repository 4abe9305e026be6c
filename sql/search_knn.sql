-- The 16 images nearest to the vector :q. The same rows as search.sql, and the fastest way.
--
--   .parameter clear
--   .parameter init
--   REPLACE INTO temp.sqlite_parameters VALUES (':q', gabor_embed(texsim_file('query.jpg')));
--   .read sql/search_knn.sql

SELECT path, distance
FROM images_knn(:q, 16) AS near JOIN images ON images.id = near.rowid
ORDER BY distance, id;
