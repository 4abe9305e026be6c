-- The 16 images nearest to the vector :q, with no index. Exact, and enough for a small library.
--
--   .parameter clear
--   .parameter init
--   REPLACE INTO temp.sqlite_parameters VALUES (':q', gabor_embed(texsim_file('query.jpg')));
--   .read sql/search.sql

SELECT path, emd_l1(vec, :q) AS distance
FROM images
WHERE vec IS NOT NULL AND :q IS NOT NULL
ORDER BY distance, id
LIMIT 16;
