-- The 16 images whose colour histograms are nearest to that of the image file :path, by the Hamming
-- distance between 256-bit sketches. The cosine between two histograms is about
-- cos(pi * differing_bits / 256).
--
--   .read sql/color_index.sql
--   .parameter set :path "'query.jpg'"
--   .read sql/sketch_search.sql

SELECT path,
       texsim_distance(sketch, lsh_sketch(color_embed(texsim_file(:path), 'method=rgb'), 'bits=256'),
                       'hamming') AS differing_bits
FROM images_color JOIN images USING (id)
WHERE sketch IS NOT NULL AND :path IS NOT NULL
ORDER BY differing_bits, id
LIMIT 16;
