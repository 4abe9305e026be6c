-- Colour search by unary bit sampling: of the images that share a bucket with the image file :path,
-- the 16 whose quarters are most alike in colour, scored as (1 + cosine) / 2.
--
--   .read sql/color_index.sql
--   .parameter set :path "'query.jpg'"
--   .read sql/color_search.sql

WITH
target AS (SELECT color_embed(texsim_file(:path), 'method=quadrants') AS vec),
candidates AS (
  SELECT id
  FROM target CROSS JOIN images_color_tables CROSS JOIN images_color_buckets USING (table_no)
  WHERE bucket = lsh_bucket(target.vec, table_no, options)
)
SELECT path, 1 - texsim_distance(quadrants, target.vec, 'cosine') / 2 AS score
FROM target, images_color JOIN images USING (id)
WHERE id IN candidates
ORDER BY score DESC, id
LIMIT 16;
