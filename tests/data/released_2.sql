-- Writes the database of format 2, which later releases must open. From the project's root:
--   sqlite3 -cmd '.load build/texsim' tests/data/format-2.db < tests/data/released_2.sql
.read tests/data/released.sql

-- A tuned library with regions, and one with scales and reading options.
SELECT texsim_import('examples/images/tiles/g*-0[1-4].png', 'table=tuned, search=regions, index=knn');
UPDATE tuned SET fields = json_object('label', substr(path, -12, 5));
SELECT texsim_tune('label', 'table=tuned, shrinkage=0.5');
SELECT texsim_import('examples/scenes/frames',
                     'table=frames, search=scales, index=none, bands=3+2+1, white=auto');
UPDATE tuned SET path = substr(path, instr(path, 'examples/images/')), mtime_ns = 0;
UPDATE frames SET path = substr(path, instr(path, 'examples/scenes/')), mtime_ns = 0;

-- The other metrics, on vectors that are wide enough for every kind of summary.
CREATE TABLE wide(id INTEGER PRIMARY KEY, vec);
INSERT INTO wide
SELECT n.value, (SELECT texsim_vec(json_group_array((value * value * n.value + n.value / 9) % 61 - 30))
                 FROM generate_series(1, 96))
FROM generate_series(1, 240) AS n;
CREATE VIRTUAL TABLE wide_l2 USING texsim_knn(metric=l2);
CREATE VIRTUAL TABLE wide_cosine USING texsim_knn(metric=cosine);
INSERT INTO wide_l2(rowid, vec) SELECT id, vec FROM wide;
INSERT INTO wide_cosine(rowid, vec) SELECT id, vec FROM wide;

CREATE VIEW fresh_vectors_2(vec) AS
SELECT gabor_embed(image, column1) FROM source,
  (VALUES ('contrast=normalize'), ('contrast=normalize, color=on'), ('bands=2'),
          ('bands=3+1+2, color=on'), ('black=20, white=180'))
UNION ALL SELECT color_embed(image, 'method=layout') FROM source
UNION ALL SELECT gabor_embed(
  CAST('P7' || char(10) || 'WIDTH 48' || char(10) || 'HEIGHT 48' || char(10) || 'DEPTH 2' || char(10) ||
       'MAXVAL 255' || char(10) || 'TUPLTYPE GRAYSCALE_ALPHA' || char(10) || 'ENDHDR' || char(10) ||
       CAST(substr(image, 100, 4608) AS TEXT) AS BLOB), 'alpha=mask') FROM source
UNION ALL SELECT vec FROM source, texsim_regions(image, 'size=32, stride=12, scales=2')
UNION ALL SELECT texsim_apply(gabor_embed(image), value) FROM source, tuned_settings WHERE key = 'lens';
CREATE TABLE vectors_2 AS SELECT * FROM fresh_vectors_2;

-- What searches gave.
CREATE TABLE matches AS
SELECT column1 AS options, rank, id, distance, zoom, x, y, width, height
FROM (VALUES ('table=tuned'), ('table=tuned, tuned=off, each=region'), ('table=frames')),
     texsim_search(2, 6, column1);

-- The records of the imports' sources name no folder above the project's.
UPDATE images_import_paths SET path = substr(path, instr(path, 'examples/'));
UPDATE images_import_sources
SET path = substr(path, instr(path, 'examples/')), root = substr(root, instr(root, 'examples/'));
UPDATE tuned_import_paths SET path = substr(path, instr(path, 'examples/'));
UPDATE tuned_import_sources
SET path = substr(path, instr(path, 'examples/')), root = substr(root, instr(root, 'examples/'));
UPDATE frames_import_paths SET path = substr(path, instr(path, 'examples/'));
UPDATE frames_import_sources
SET path = substr(path, instr(path, 'examples/')), root = substr(root, instr(root, 'examples/'));

VACUUM;
