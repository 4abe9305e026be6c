-- Takes 32 candidates for the image file :path from the index, and ranks them by the exact EMD
-- between their Gabor point sets. Only the candidates' files are read, and one that is missing is
-- left out.
--
--   .parameter set :path "'query.jpg'"
--   .read sql/rerank_emd.sql

-- LIMIT -1 OFFSET 0 has SQLite compute a table once, as MATERIALIZED does from version 3.35.
WITH
target AS (
  SELECT gabor_features(texsim_file(:path)) AS points,
         gabor_embed(texsim_file(:path),
                     coalesce((SELECT value FROM images_settings WHERE key = 'embedding'), '')) AS vec
  LIMIT -1 OFFSET 0
),
candidates AS (
  SELECT id, path,
         emd_exact(gabor_features(texsim_file(path, 'table=images, missing=null')),
                   target.points) AS emd
  FROM target, images_knn(target.vec, 32) AS near JOIN images ON images.id = near.rowid
  LIMIT -1 OFFSET 0
)
SELECT path, emd FROM candidates WHERE emd IS NOT NULL ORDER BY emd, id LIMIT 16;
