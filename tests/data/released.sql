-- Writes the part of a released database that format 1 had. released_2.sql says how to run it.

-- Imported tables, with both indexes and their triggers.
SELECT texsim_import('examples/images/textures.csv', 'progress=off');
UPDATE images SET path = substr(path, instr(path, 'examples/images/')), mtime_ns = 0;

-- Enough rows for several buckets, with packed, pending and deleted ones.
CREATE TABLE points(id INTEGER PRIMARY KEY, vec);
INSERT INTO points
SELECT value * 3 / 2 - 100, texsim_vec(json_array(value % 23, value * value % 101 / 8.0, value % 7))
FROM generate_series(1, 700);
CREATE VIRTUAL TABLE points_knn USING texsim_knn(cache_mb=1);
CREATE VIRTUAL TABLE points_lsh USING texsim_lsh(family=cauchy, tables=3, hashes=2, width=20, seed=5);
INSERT INTO points_knn(rowid, vec) SELECT id, vec FROM points;
INSERT INTO points_lsh(rowid, vec) SELECT id, vec FROM points WHERE id < 900;
INSERT INTO points_lsh(points_lsh) VALUES ('optimize');
INSERT INTO points_lsh(rowid, vec) SELECT id, vec FROM points WHERE id >= 900;
DELETE FROM points_knn WHERE rowid % 20 = 0;
DELETE FROM points_lsh WHERE rowid % 20 = 0;
DELETE FROM points WHERE id % 20 = 0;

CREATE TABLE source(image);
INSERT INTO source SELECT image FROM texsim_tiles(texsim_file('examples/images/tiles/tissue-01.png'), 48)
LIMIT 1;

-- The database keeps this view beside its result, so the same calls can be made again.
CREATE VIEW fresh_vectors(vec) AS
SELECT gabor_embed(image) FROM source
UNION ALL SELECT gabor_embed(image, 'max_side=37') FROM source
UNION ALL SELECT gabor_embed(image, 'rotation=invariant') FROM source
UNION ALL SELECT gabor_embed(image, 'color=on') FROM source
UNION ALL SELECT gabor_embed(image, 'color=on, rotation=invariant') FROM source
UNION ALL SELECT gabor_embed(image, 'method=moments') FROM source
UNION ALL SELECT gabor_embed(image, 'method=quadtree') FROM source
UNION ALL SELECT gabor_embed(image, 'method=quadtree, scales=5, seed=3000') FROM source
UNION ALL SELECT color_embed(image) FROM source
UNION ALL SELECT color_embed(image, 'method=quadrants') FROM source
UNION ALL SELECT color_embed(image, 'method=rgb') FROM source
UNION ALL SELECT lbp_embed(image) FROM source
UNION ALL SELECT lbp_embed(image, 'method=basic') FROM source
UNION ALL SELECT lsh_sketch(gabor_embed(image)) FROM source
UNION ALL SELECT gabor_features(image) FROM source
UNION ALL SELECT jl_project(gabor_features(image)) FROM source
UNION ALL SELECT jl_project(gabor_features(image), 'transform=gaussian, dims=3') FROM source
UNION ALL SELECT emd_embed(texsim_vec('[[0, 1], [2.5, -3]]'), 'cell=0.5, grid=64')
UNION ALL SELECT texsim_vec('[0.1, -2, 3e9]')
UNION ALL SELECT texsim_vec('[0, 7, 255]', 'u8')
UNION ALL SELECT texsim_vec('[[0, 1], [2.5, -3]]');
CREATE TABLE vectors AS SELECT * FROM fresh_vectors;

CREATE VIEW fresh_buckets AS
SELECT vectors.rowid AS vector, column1 AS options, lsh_bucket(vec, 7, column1) AS bucket
FROM vectors, (VALUES (''), ('family=cauchy'), ('family=gaussian'), ('family=hyperplane'))
WHERE texsim_info(vec) ->> 'kind' = 'vector';
CREATE TABLE buckets AS SELECT * FROM fresh_buckets;

VACUUM;
