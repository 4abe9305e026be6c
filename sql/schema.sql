-- The tables that texsim_import makes. To fill them yourself, .read this file after .load texsim.
-- Reading it again is safe, and rebuilds both indexes.
--
-- The extension is built from this text: it runs the sections that it needs, with the user's
-- table name in place of `images`. Keep comments on lines of their own.

-- section: tables

CREATE TABLE IF NOT EXISTS images(
  id INTEGER PRIMARY KEY,
  path TEXT NOT NULL UNIQUE,
  fields TEXT DEFAULT '{}',
  width INTEGER,
  height INTEGER,
  vec BLOB,
  size INTEGER,
  mtime_ns INTEGER
);

-- What the latest import of each source could not use.
CREATE TABLE IF NOT EXISTS images_errors(line INTEGER, path TEXT, error TEXT, source TEXT);
CREATE INDEX IF NOT EXISTS images_errors_by_source ON images_errors(source);

-- The key 'embedding' holds the options of gabor_embed that made the vectors. The key 'paths' is
-- 'relative' if paths start at the folder of the database file.
CREATE TABLE IF NOT EXISTS images_settings(key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;

-- Each source, with the folder where its list's paths were found to start, once that many of their
-- own folders are dropped. Then the paths that it has given, other than those inside a source folder.
CREATE TABLE IF NOT EXISTS images_import_sources(
  id INTEGER PRIMARY KEY,
  path TEXT NOT NULL UNIQUE,
  root TEXT,
  dropped INTEGER
);
CREATE TABLE IF NOT EXISTS images_import_paths(
  source INTEGER,
  path TEXT,
  PRIMARY KEY(source, path)
) WITHOUT ROWID;

-- REPLACE deletes the row that has the same path without firing a trigger. So that row's id is
-- noted here beforehand, and the indexes drop it afterwards if it has indeed gone.
CREATE TABLE IF NOT EXISTS images_displaced(id INTEGER);

-- section: displacement

DROP TRIGGER IF EXISTS images_before_insert;
CREATE TRIGGER images_before_insert BEFORE INSERT ON images
WHEN EXISTS (SELECT 1 FROM images AS other WHERE path = new.path)
BEGIN
  DELETE FROM images_displaced;
  INSERT INTO images_displaced SELECT id FROM images AS other WHERE path = new.path;
END;

DROP TRIGGER IF EXISTS images_before_rename;
CREATE TRIGGER images_before_rename BEFORE UPDATE OF path ON images
WHEN EXISTS (SELECT 1 FROM images AS other WHERE path = new.path AND id != old.id)
BEGIN
  DELETE FROM images_displaced;
  INSERT INTO images_displaced SELECT id FROM images AS other WHERE path = new.path;
END;

-- section: lsh

CREATE VIRTUAL TABLE IF NOT EXISTS images_lsh USING texsim_lsh;
INSERT INTO images_lsh(images_lsh) VALUES ('delete-all');
INSERT INTO images_lsh(rowid, vec) SELECT id, vec FROM images WHERE vec IS NOT NULL;

-- section: lsh_triggers

DROP TRIGGER IF EXISTS images_lsh_after_insert;
CREATE TRIGGER images_lsh_after_insert AFTER INSERT ON images
BEGIN
  DELETE FROM images_lsh
  WHERE rowid = (SELECT id FROM images_displaced WHERE id NOT IN (SELECT id FROM images));
  DELETE FROM images_lsh WHERE rowid = new.id;
  INSERT INTO images_lsh(rowid, vec) SELECT new.id, new.vec WHERE new.vec IS NOT NULL;
END;

-- It names its columns, so that a connection without texsim can update all the others.
DROP TRIGGER IF EXISTS images_lsh_after_update;
CREATE TRIGGER images_lsh_after_update AFTER UPDATE OF id, rowid, oid, _rowid_, vec ON images
WHEN new.id != old.id OR new.vec IS NOT old.vec
BEGIN
  DELETE FROM images_lsh WHERE rowid = old.id;
  DELETE FROM images_lsh WHERE rowid = new.id;
  INSERT INTO images_lsh(rowid, vec) SELECT new.id, new.vec WHERE new.vec IS NOT NULL;
END;

DROP TRIGGER IF EXISTS images_lsh_after_rename;
CREATE TRIGGER images_lsh_after_rename AFTER UPDATE OF path ON images
BEGIN
  DELETE FROM images_lsh
  WHERE rowid = (SELECT id FROM images_displaced WHERE id NOT IN (SELECT id FROM images));
END;

DROP TRIGGER IF EXISTS images_lsh_after_delete;
CREATE TRIGGER images_lsh_after_delete AFTER DELETE ON images
BEGIN
  DELETE FROM images_lsh WHERE rowid = old.id;
END;

-- section: knn

CREATE VIRTUAL TABLE IF NOT EXISTS images_knn USING texsim_knn;
INSERT INTO images_knn(images_knn) VALUES ('delete-all');
INSERT INTO images_knn(rowid, vec) SELECT id, vec FROM images WHERE vec IS NOT NULL;

-- section: knn_triggers

DROP TRIGGER IF EXISTS images_knn_after_insert;
CREATE TRIGGER images_knn_after_insert AFTER INSERT ON images
BEGIN
  DELETE FROM images_knn
  WHERE rowid = (SELECT id FROM images_displaced WHERE id NOT IN (SELECT id FROM images));
  DELETE FROM images_knn WHERE rowid = new.id;
  INSERT INTO images_knn(rowid, vec) SELECT new.id, new.vec WHERE new.vec IS NOT NULL;
END;

DROP TRIGGER IF EXISTS images_knn_after_update;
CREATE TRIGGER images_knn_after_update AFTER UPDATE OF id, rowid, oid, _rowid_, vec ON images
WHEN new.id != old.id OR new.vec IS NOT old.vec
BEGIN
  DELETE FROM images_knn WHERE rowid = old.id;
  DELETE FROM images_knn WHERE rowid = new.id;
  INSERT INTO images_knn(rowid, vec) SELECT new.id, new.vec WHERE new.vec IS NOT NULL;
END;

DROP TRIGGER IF EXISTS images_knn_after_rename;
CREATE TRIGGER images_knn_after_rename AFTER UPDATE OF path ON images
BEGIN
  DELETE FROM images_knn
  WHERE rowid = (SELECT id FROM images_displaced WHERE id NOT IN (SELECT id FROM images));
END;

DROP TRIGGER IF EXISTS images_knn_after_delete;
CREATE TRIGGER images_knn_after_delete AFTER DELETE ON images
BEGIN
  DELETE FROM images_knn WHERE rowid = old.id;
END;
