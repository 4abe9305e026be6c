-- Takes 32 candidates for the image file :path from the index, and ranks them by the exact EMD
-- between their Gabor point sets. Only the candidates' files are read.
--
--   .parameter set :path "'query.jpg'"
--   .read sql/rerank_emd.sql

WITH target AS MATERIALIZED (
  SELECT gabor_features(texsim_file(:path)) AS points,
         gabor_embed(texsim_file(:path),
                     coalesce((SELECT value FROM images_settings WHERE key = 'embedding'), '')) AS vec
)
SELECT path, emd_exact(gabor_features(texsim_file(path)), target.points) AS emd
FROM target, images_knn(target.vec, 32) AS near JOIN images ON images.id = near.rowid
ORDER BY emd, id
LIMIT 16;
