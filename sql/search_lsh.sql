-- The 16 images nearest to the vector :q, among those that share a hash bucket with it.
--
--   .parameter clear
--   .parameter init
--   REPLACE INTO temp.sqlite_parameters VALUES (':q', gabor_embed(texsim_file('query.jpg')));
--   .read sql/search_lsh.sql

SELECT path, emd_l1(vec, :q) AS distance
FROM images
WHERE id IN (SELECT rowid FROM images_lsh(:q))
ORDER BY distance, id
LIMIT 16;
