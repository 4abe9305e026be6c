-- Run by `make demo`, with texsim loaded, in a folder that holds a copy of the example images.
.print Importing textures.csv
SELECT texsim_import('textures.csv');

CREATE TEMP TABLE matches AS
SELECT path, fields ->> 'material' AS material, distance,
       substr(path, length(rtrim(path, replace(path, '/', ''))) + 1) AS name
FROM images_knn(gabor_embed(texsim_file('query.jpg')), 15) AS nearest
JOIN images ON images.id = nearest.rowid
ORDER BY distance, images.id;

.print
.print The 15 textures most like query.jpg
.mode column
.headers on
SELECT name, material, distance FROM matches ORDER BY rowid;

.mode list
.headers off
.print
SELECT printf('Wrote a contact sheet of %,d bytes.', writefile('matches.png',
         texsim_montage(texsim_file(path), caption, 'columns=8, size=128')))
FROM (SELECT 0 AS place, 'query.jpg' AS path, 'QUERY' || char(10) || 'query.jpg' AS caption
      UNION ALL
      SELECT rowid, path, printf('%s%sdistance %g', name, char(10), distance) FROM matches
      ORDER BY place);
