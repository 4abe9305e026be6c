-- Splits the image file :path into regions of like texture. Each row is the middle of a window of 32
-- pixels, stretched to the edge at the margins, so the rows tile the picture. :groups is how many
-- regions, and is chosen unless set.
--
--   .parameter set :path "'mosaic.png'"
--   .read sql/segment.sql

WITH
windows AS (
  SELECT x, y, width, height, vec
  FROM texsim_regions(texsim_file(:path), 'size=32, stride=8, scales=1')
),
regions AS (
  SELECT json_extract(key, '$[0]') AS middle_x, json_extract(key, '$[1]') AS middle_y,
         json_extract(key, '$[2]') AS right_edge, json_extract(key, '$[3]') AS bottom_edge, value
  FROM json_each((
    SELECT texsim_cluster(json_array(x + width / 2, y + height / 2, x + width, y + height), vec,
                          coalesce('groups=' || :groups, ''))
    FROM windows))
),
-- Neighbouring cells meet halfway between their windows' middles.
cells AS (
  SELECT coalesce((middle_x + lag(middle_x) OVER across) / 2, 0) AS x,
         coalesce((middle_y + lag(middle_y) OVER down) / 2, 0) AS y,
         coalesce((middle_x + lead(middle_x) OVER across) / 2, right_edge) AS end_x,
         coalesce((middle_y + lead(middle_y) OVER down) / 2, bottom_edge) AS end_y, value
  FROM regions
  WINDOW across AS (PARTITION BY middle_y ORDER BY middle_x),
         down AS (PARTITION BY middle_x ORDER BY middle_y)
)
SELECT x, y, end_x - x AS width, end_y - y AS height, value AS region FROM cells ORDER BY y, x;
