-- Made knn-format-2.db, which pins texsim_knn's format 2. Never write that file again.
PRAGMA page_size = 1024;
CREATE TEMP TABLE n AS WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 520)
    SELECT i FROM n;
CREATE TEMP TABLE lists AS SELECT a.i AS id,
    (SELECT json_group_array(a.i / 131 * 50 + a.i * b.i % 37) FROM n b WHERE b.i <= 208) AS json
    FROM n a;

-- Enough lists for a plan, and so for summaries of sums. The second insert makes tails.
CREATE VIRTUAL TABLE bytes_l1 USING texsim_knn;
INSERT INTO bytes_l1(rowid, vec) SELECT id, texsim_vec(json, 'u8') FROM lists WHERE id % 100;
INSERT INTO bytes_l1(rowid, vec) SELECT id, texsim_vec(json, 'u8') FROM lists WHERE id % 100 = 0;

-- A delete writes a list whole, with a summary of residuals.
CREATE VIRTUAL TABLE floats_l2 USING texsim_knn(metric=l2);
CREATE VIRTUAL TABLE floats_cosine USING texsim_knn(metric=cosine);
INSERT INTO floats_l2(rowid, vec) SELECT id, texsim_vec(json) FROM lists WHERE id % 80 = 0;
INSERT INTO floats_cosine(rowid, vec) SELECT rowid, vec FROM floats_l2;
DELETE FROM floats_l2 WHERE rowid = 80;
DELETE FROM floats_cosine WHERE rowid = 80;
VACUUM;
