-- Proposes a label for each image that has none: that of its nearest labelled image, seen through a
-- lens learned from the labels. They are the field :field, by default label. The least sure come
-- last. It compares every unlabelled image with every labelled one.
--
--   .read sql/label_rest.sql

-- LIMIT -1 OFFSET 0 has SQLite compute a table once, as MATERIALIZED does from version 3.35.
WITH
pictures AS (
  SELECT id, path, vec,
         (SELECT nullif(value, '') FROM json_each(fields) WHERE key = coalesce(:field, 'label'))
           AS label
  FROM images WHERE vec IS NOT NULL
),
-- With one label, or one image for each, there is nothing to learn, and the lens is NULL.
learned AS (
  SELECT texsim_learn(vec, label) AS lens FROM pictures
  WHERE (SELECT count(DISTINCT label) BETWEEN 2 AND count(DISTINCT vec) - 1
         FROM pictures WHERE label IS NOT NULL)
),
seen AS (
  SELECT id, path, label, coalesce(texsim_apply(vec, (SELECT lens FROM learned)), vec) AS vec
  FROM pictures
),
known AS (SELECT * FROM seen WHERE label IS NOT NULL LIMIT -1 OFFSET 0),
unknown AS (SELECT * FROM seen WHERE label IS NULL LIMIT -1 OFFSET 0)
SELECT path, json_extract(nearest, '$[0]') AS label, json_extract(nearest, '$[1]') AS neighbour,
       json_extract(nearest, '$[2]') AS distance
FROM (
  SELECT id, path,
         (SELECT json_array(label, path, distance)
          FROM (SELECT label, path, min(emd_l1(vec, unknown.vec)) AS distance
                -- As the inner table of a join, `known` is computed once and not for every image.
                FROM (SELECT 1) CROSS JOIN known)) AS nearest
  FROM unknown LIMIT -1 OFFSET 0
)
WHERE distance IS NOT NULL
ORDER BY distance, id;
