-- Run by `make demo`, with texsim loaded, in a folder that holds a copy of the example images.
.print Importing textures.csv
SELECT texsim_import('textures.csv');

CREATE TEMP TABLE matches AS
SELECT rank, path, json_extract(fields, '$.material') AS material, distance,
       substr(path, length(rtrim(path, replace(path, '/', ''))) + 1) AS name
FROM texsim_search('query.jpg', 15);

.print
.print The 15 textures most like query.jpg
.mode column
.headers on
SELECT name, material, round(distance) AS distance FROM matches ORDER BY rank;

.mode list
.headers off
.print
SELECT printf('Wrote a contact sheet of %,d bytes.', writefile('matches.png',
         texsim_montage(texsim_file(path), caption, 'columns=8, size=128')))
FROM (SELECT 0 AS place, 'query.jpg' AS path, 'QUERY' || char(10) || 'query.jpg' AS caption
      UNION ALL
      SELECT rank, path, printf('%s%sdistance %.0f', name, char(10), distance) FROM matches
      ORDER BY place);

.print
.print Importing the folder of larger pictures, with their regions
SELECT texsim_import('pictures', 'table=pictures, search=regions');

CREATE TEMP TABLE found AS SELECT * FROM texsim_search('snippet.jpg', 1, 'table=pictures');

SELECT printf('snippet.jpg is in %s, at %d,%d, and %.1f times as large as there.',
              substr(path, length(rtrim(path, replace(path, '/', ''))) + 1), x, y, zoom)
FROM found;

SELECT printf('Drew its place in %,d bytes.', writefile('found.png',
         texsim_montage(image, caption, 'columns=2, size=400', x, y, width, height)))
FROM (SELECT 0 AS place, texsim_file('snippet.jpg') AS image, 'QUERY' AS caption,
             NULL AS x, NULL AS y, NULL AS width, NULL AS height
      UNION ALL
      SELECT rank, texsim_file(path), printf('FOUND at zoom %.1f', zoom), x, y, width, height
      FROM found
      ORDER BY place);
