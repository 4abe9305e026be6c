"""texsim_lsh's shadow tables: large ones, their size, another process, and damage."""
import random
import sqlite3
import tempfile
import unittest
from pathlib import Path

from support import column, connect, shell, value

OPTIONS = "tables=3, hashes=5, levels=64:128:192"


def build(rows, path=":memory:"):
    """t and v(id, vec) with the same rows, ids from 1."""
    db = connect(path)
    numbers = random.Random(1)
    db.executescript(f"CREATE VIRTUAL TABLE t USING texsim_lsh({OPTIONS});"
                     "CREATE TABLE v(id INTEGER PRIMARY KEY, vec); BEGIN")
    db.executemany("INSERT INTO v(vec) VALUES (texsim_vec(?, 'u8'))",
                   ((numbers.randbytes(8),) for _ in range(rows)))
    db.execute("INSERT INTO t(rowid, vec) SELECT id, vec FROM v")
    db.execute("COMMIT")
    return db


class Storage(unittest.TestCase):
    def assert_search_is_right(self, db):
        query = value(db, "SELECT vec FROM v LIMIT 1")
        votes = " + ".join(f"(lsh_bucket(vec, {n}, ?2) = lsh_bucket(?1, {n}, ?2))"
                           for n in range(3))
        expected = db.execute(f"SELECT id, {votes} AS votes FROM v WHERE votes > 0 "
                              "ORDER BY votes DESC, id LIMIT 5000", (query, OPTIONS)).fetchall()
        self.assertEqual(db.execute("SELECT rowid, votes FROM t(?, 5000)", (query,)).fetchall(),
                         expected)
        db.execute("INSERT INTO t(t) VALUES ('integrity-check')")

    def test_segments_fill_shrink_and_merge(self):
        db = build(140_000)
        stored = "SELECT sum(length(block)) FROM t_postings"
        full = value(db, stored)
        self.assertIn(value(db, "SELECT count(*) FROM t_segments"), (3, 4))
        self.assertLess(full, 2.1 * 3 * 140_000)
        self.assert_search_is_right(db)
        db.executescript("DELETE FROM t WHERE rowid % 5 > 1; DELETE FROM v WHERE id % 5 > 1")
        self.assertLess(value(db, stored), full * 0.4 * 4 / 3 * 1.05)
        self.assert_search_is_right(db)
        db.execute("INSERT INTO t(t) VALUES ('optimize')")
        self.assertEqual(value(db, "SELECT count(*) FROM t_segments"), 1)
        self.assertLess(value(db, stored), full * 0.42)
        self.assert_search_is_right(db)

    def test_a_full_segment_in_one_bucket(self):
        db = build(1)
        db.execute("WITH n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 65536) "
                   "INSERT INTO t(rowid, vec) SELECT i, vec FROM n, v")
        db.execute("INSERT INTO t(t) VALUES ('optimize')")
        self.assertEqual(value(db, "SELECT count(*) FROM t_postings"), 3)
        self.assertEqual(db.execute("SELECT count(*), min(votes), max(rowid) FROM "
                                    "t((SELECT vec FROM v), 1e6)").fetchone(), (65536, 3, 65536))

    def test_a_new_process_answers_from_the_file(self):
        query = "SELECT rowid FROM t((SELECT vec FROM v WHERE id = 9), 50)"
        with tempfile.TemporaryDirectory() as folder:
            db = build(5000, Path(folder, "a.db"))
            expected = column(db, query)
            db.close()
            result = shell(f".load texsim\n{query};", Path(folder, "a.db"))
        self.assertEqual(list(map(int, result.stdout.split())), expected, result.stderr)
        self.assertEqual(len(expected), 50)

    def test_a_cursor_outlives_writes_and_rollbacks(self):
        db = build(5000)
        db.execute("BEGIN")
        db.execute("INSERT INTO t(vec) SELECT vec FROM v LIMIT 10")
        scan = db.execute("SELECT table_no FROM t")
        scan.fetchmany(5)
        db.execute("ROLLBACK")
        db.execute("DELETE FROM t WHERE rowid > 100")
        tables = [row[0] for row in scan]
        self.assertEqual([tables.count(n) for n in range(3)], [5005, 100, 100])


def blob_damage(table, name):
    one = f"WHERE id = (SELECT min(id) FROM {table})"
    for new in ("NULL", "7", "'text'", "x''", f"substr({name}, 2)", f"zeroblob(length({name}))",
                f"substr({name}, 1, length({name}) - 2)", f"flip({name}, 0)", f"flip({name}, 8)",
                f"flip({name}, 9)", f"flip({name}, -1)"):
        yield f"UPDATE {table} SET {name} = {new}"
        yield f"UPDATE {table} SET {name} = {new} {one}"


def damages():
    yield from blob_damage("t_pending", "buckets")
    yield from blob_damage("t_segments", "rowids")
    yield from blob_damage("t_postings", "block")
    for table in ("t_pending", "t_segments", "t_deleted", "t_postings"):
        yield f"DROP TABLE {table}"
        yield f"DELETE FROM {table}"
        yield f"ALTER TABLE {table} RENAME id TO other"
        for end in ("min", "max"):
            yield f"DELETE FROM {table} WHERE id = (SELECT {end}(id) FROM {table})"
            for new in ("-id", "id + 60000", "9223372036854775807"):
                yield f"UPDATE {table} SET id = {new} WHERE id = (SELECT {end}(id) FROM {table})"
    yield "INSERT INTO t_postings VALUES (5, x'00')"
    yield "DROP TABLE t_config"
    yield "DROP TABLE t_pending; CREATE VIEW t_pending AS SELECT rowid id, vec buckets FROM t"
    for key in ("format", "kind", "changes", "digest"):
        yield f"DELETE FROM t_config WHERE key = '{key}'"
        for new in ("NULL", "-1", "'text'", "x'E1'", "x'E1A0070000000000'", "x'E120080000000000'"):
            yield f"UPDATE t_config SET value = {new} WHERE key = '{key}'"


USES = (
    "SELECT count(*) FROM v, t(v.vec) WHERE v.id < 20 AND probes = 3",
    "SELECT sum(bucket) FROM t",
    "SELECT sum(bucket) FROM t WHERE rowid = 5",
    "SELECT count(*) FROM t WHERE bucket = 0",
    "UPDATE t SET rowid = 9000 WHERE rowid = 2",
    "INSERT OR IGNORE INTO t(vec) SELECT vec FROM v WHERE id < 3",
    "DELETE FROM t WHERE rowid < 900",
    "INSERT INTO t(t) VALUES ('optimize')",
)


def flip(blob, at):
    changed = bytearray(blob)
    changed[at] ^= 0x81
    return bytes(changed)


class Damage(unittest.TestCase):
    def test_damage_is_reported_and_the_table_can_be_dropped(self):
        sound = build(1500)
        sound.executescript("INSERT INTO t(t) VALUES ('optimize');"
                            "DELETE FROM t WHERE rowid % 100 = 0;"
                            "INSERT INTO t(vec) SELECT vec FROM v LIMIT 20")
        for damage in damages():
            with self.subTest(damage):
                db = connect()
                sound.backup(db)
                db.create_function("flip", 2, flip)
                db.executescript(damage)
                with self.assertRaisesRegex(sqlite3.DatabaseError, "table t is damaged") as caught:
                    db.execute("INSERT INTO t(t) VALUES ('integrity-check')")
                self.assertEqual(caught.exception.sqlite_errorname, "SQLITE_CORRUPT_VTAB")
                for use in USES:
                    self.assert_works_or_reports_damage(db, use)
                if "VIEW" not in damage:
                    db.execute("DROP TABLE t")
                    self.assertEqual(column(db, "SELECT name FROM sqlite_schema"), ["v"])

    def assert_works_or_reports_damage(self, db, sql):
        try:
            db.execute(sql).fetchall()
        except sqlite3.DatabaseError as error:
            self.assertEqual(error.sqlite_errorname, "SQLITE_CORRUPT_VTAB", f"{sql}: {error}")

    def test_a_trigger_on_a_shadow_table_cannot_reenter(self):
        db = build(10)
        db.execute("CREATE TRIGGER again AFTER INSERT ON t_pending BEGIN DELETE FROM t; END")
        with self.assertRaisesRegex(sqlite3.DatabaseError, "table t is damaged"):
            db.execute("INSERT INTO t(vec) SELECT vec FROM v")
        self.assertEqual(value(db, "SELECT count(*) FROM t WHERE table_no = 0"), 10)


if __name__ == "__main__":
    unittest.main()
