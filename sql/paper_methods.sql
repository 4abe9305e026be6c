-- The five methods of Amiri (2021): for each, the 16 images nearest to the image file :path.
-- It reads every image and solves three exact EMDs for it, so it suits a few thousand at most.
-- A row whose file is missing is left out.
--
--   .parameter set :path "'query.jpg'"
--   .read sql/paper_methods.sql

-- LIMIT -1 OFFSET 0 has SQLite compute a table once, as MATERIALIZED does from version 3.35.
WITH
-- The query is the row with no id.
features AS (
  SELECT NULL AS id, :path AS path, gabor_features(texsim_file(:path)) AS points
  UNION ALL
  SELECT id, path, gabor_features(texsim_file(path, 'table=images, missing=null'))
  FROM images WHERE :path IS NOT NULL
  LIMIT -1 OFFSET 0
),
stages AS (
  SELECT id, path, points, jl_project(points, 'transform=gaussian') AS gaussian,
         jl_project(points, 'transform=hadamard') AS hadamard
  FROM features WHERE points IS NOT NULL
  LIMIT -1 OFFSET 0
),
methods(method) AS (VALUES (1), (2), (3), (4), (5)),
distances AS (
  SELECT method, image.id, image.path,
         CASE method
           WHEN 1 THEN emd_exact(image.points, target.points)
           WHEN 2 THEN emd_exact(image.gaussian, target.gaussian)
           WHEN 3 THEN emd_exact(image.hadamard, target.hadamard)
           WHEN 4 THEN emd_l1(emd_embed(image.gaussian), emd_embed(target.gaussian))
           WHEN 5 THEN emd_l1(emd_embed(image.hadamard), emd_embed(target.hadamard))
         END AS distance
  FROM stages AS target CROSS JOIN stages AS image CROSS JOIN methods
  WHERE target.id IS NULL AND image.id IS NOT NULL
  LIMIT -1 OFFSET 0
),
ranked AS (
  SELECT method, row_number() OVER (PARTITION BY method ORDER BY distance, id) AS rank, path,
         distance
  FROM distances
)
SELECT * FROM ranked WHERE rank <= 16 ORDER BY method, rank;
