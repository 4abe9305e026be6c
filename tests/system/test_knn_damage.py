"""Damaged shadow tables of texsim_knn are reported, and the table can still be dropped."""
import sqlite3
import unittest

from support import connect, value

SQLITE_CORRUPT_VTAB = 267
CHECK = "INSERT INTO t(t) VALUES ('integrity-check')"
SEARCH = "SELECT count(*) FROM t(texsim_vec('[1, 1]'))"
USES = (SEARCH, "SELECT count(vec) FROM t", "INSERT INTO t(vec) SELECT vec FROM plain",
        "SELECT * FROM t(texsim_vec('[1, 1]'), 5) WHERE rerank = 'diffusion'",
        "INSERT INTO t(t) VALUES ('optimize')", "DELETE FROM t")

FLIPPED = "CAST(substr(data, 1, 17) || x'7F' || substr(data, 19) AS BLOB)"
SEEN_BY_A_SEARCH = (
    f"UPDATE t_pieces SET data = {FLIPPED} WHERE id = 65536",
    f"UPDATE t_centres SET data = {FLIPPED} WHERE id = 1",
    "UPDATE t_pieces SET data = substr(data, 1, length(data) - 1)",
    "UPDATE t_pieces SET data = x''",
    "UPDATE t_pieces SET data = zeroblob(length(data))",
    "UPDATE t_pieces SET data = NULL",
    "UPDATE t_centres SET data = 'text'",
    "DELETE FROM t_pieces WHERE id = 65536",
    "DELETE FROM t_pieces WHERE id % 65536 = 1",
    "DELETE FROM t_pieces",
    "DELETE FROM t_centres",
    "DELETE FROM t_centres WHERE id = 2",
    "UPDATE t_centres SET id = -1 WHERE id = 1",
    "UPDATE t_centres SET id = 9223372036854775807 WHERE id = 1",
    "INSERT INTO t_pieces SELECT id + 65534, data FROM t_pieces WHERE id = 65536",
    "DELETE FROM t_pieces WHERE id = 1 << 57",
    f"UPDATE t_pieces SET data = {FLIPPED} WHERE id = 1 << 57",
    "INSERT INTO t_pieces VALUES (3 << 61, x'00')",
    "DROP TABLE t_pieces",
    "ALTER TABLE t_centres RENAME TO old; CREATE TABLE t_centres AS SELECT * FROM old, plain",
)
SEEN_BY_THE_CHECK = (
    "DELETE FROM t_rowids WHERE id = 5",
    "INSERT INTO t_rowids VALUES (9999, x'01')",
    "UPDATE t_rowids SET data = x'01'",
    "UPDATE t_rowids SET data = x'7F' WHERE id = 5",
    "UPDATE t_rowids SET data = x'FFFFFFFFFFFFFFFFFFFFFF' WHERE id = 5",
    "UPDATE t_rowids SET data = x'' WHERE id = 5",
    "DELETE FROM t_pieces WHERE id = (SELECT max(id) FROM t_pieces WHERE id < 1 << 56)",
    "UPDATE t_centres SET data = (SELECT data FROM t_centres WHERE id = 1)",
    "INSERT INTO t_pieces VALUES (-5, x'00')",
    "INSERT INTO t_pieces VALUES (1 << 56, x'00')",
    "INSERT INTO t_pieces SELECT id + 65535, data FROM t_pieces WHERE id = 65536",
)


def damaged(damage):
    db = connect()
    db.executescript(f"""
        CREATE TABLE plain AS WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 500)
            SELECT texsim_vec(json_array(i, i % 7)) AS vec FROM n;
        CREATE VIRTUAL TABLE t USING texsim_knn;
        INSERT INTO t(vec) SELECT vec FROM plain WHERE rowid % 50;
        INSERT INTO t(vec) SELECT vec FROM plain WHERE rowid % 50 = 0; -- these make tails
        {damage};
        UPDATE t_config SET value = value + 1 WHERE key = 'changes';""")
    return db


def code_of(db, sql):
    try:
        db.execute(sql).fetchall()
    except sqlite3.Error as error:
        return error.sqlite_errorcode
    return 0


class Damage(unittest.TestCase):
    def test_a_sound_table_passes(self):
        db = damaged("SELECT 1")
        self.assertEqual([code_of(db, sql) for sql in (CHECK, *USES, CHECK)], [0] * (len(USES) + 2))

    def test_damage_is_reported(self):
        for damage in SEEN_BY_A_SEARCH + SEEN_BY_THE_CHECK:
            with self.subTest(damage):
                db = damaged(damage)
                self.assertEqual(code_of(db, CHECK), SQLITE_CORRUPT_VTAB)
                if damage in SEEN_BY_A_SEARCH:
                    self.assertEqual(code_of(db, SEARCH), SQLITE_CORRUPT_VTAB)
                for sql in USES:
                    self.assertIn(code_of(db, sql), (0, SQLITE_CORRUPT_VTAB), sql)
                db.execute("DROP TABLE t")
                self.assertEqual(
                    value(db, "SELECT count(*) FROM sqlite_master WHERE name GLOB 't*'"), 0)

    def test_a_stray_rowid_is_damage_and_no_conflict(self):
        db = damaged("INSERT INTO t_rowids VALUES (9999, x'01')")
        for clause in "ABORT", "IGNORE", "REPLACE":
            sql = f"INSERT OR {clause} INTO t(rowid, vec) VALUES (9999, texsim_vec('[1, 1]'))"
            self.assertEqual(code_of(db, sql), SQLITE_CORRUPT_VTAB, clause)


if __name__ == "__main__":
    unittest.main()
