"""How texsim_knn stores rows: pending ones, the limit on a record's length, and the formats."""
import random
import shutil
import sqlite3
import subprocess
import sys
import unittest

from knn_support import Case, clustered
from support import EXTENSION, ROOT, column, value

ROWS = clustered(1, 1200, 256)
FORMAT = "SELECT value FROM t_config WHERE key = 'format'"
RECORDS = "SELECT * FROM t_centres UNION ALL SELECT * FROM t_pieces"

# Dies in the middle of an upgrade, once SQLite has begun to change the file.
KILLED_UPGRADE = """
import os, sqlite3, sys
db = sqlite3.connect(sys.argv[1], isolation_level=None)
db.enable_load_extension(True)
db.load_extension(sys.argv[2])
db.executescript("PRAGMA cache_size = 5; PRAGMA synchronous = OFF")
writes = []
def trace(sql):
    writes.extend(["REPLACE"] * sql.count("REPLACE INTO"))
    if len(writes) > 12:
        os.kill(os.getpid(), 9)
db.set_trace_callback(trace)
db.execute("INSERT INTO t(t) VALUES ('upgrade')")
"""


class Pending(Case):
    def setUp(self):
        self.open()
        self.vectors = self.u8(ROWS)
        self.add(self.vectors[:600:2])
        self.db.execute("BEGIN")
        self.add(self.vectors[1::2])
        self.assertGreater(self.pending(), 500)

    def pending(self):
        return value(self.db, "SELECT count(*) FROM t_pieces WHERE id >= 1 << 62")

    def assert_same_as_plain(self):
        self.assertEqual(self.rows("SELECT rowid, vec FROM t"), self.rows("SELECT * FROM plain"))
        self.assert_exact(self.vectors[::501], ks=(10,))
        self.command("integrity-check")

    def test_they_are_rows_like_any_other(self):
        self.db.execute("DELETE FROM plain WHERE id % 100 = 0")
        with self.assertRaises(sqlite3.IntegrityError):
            self.db.execute("INSERT INTO t(rowid, vec) VALUES (899, ?)", self.vectors[:1])
        for rowid in (-2**63, -2**61 - 1, -2**61, 2**61 - 1, 2**61, 2**63 - 1):
            self.db.execute("INSERT INTO plain VALUES (?, ?)", (rowid, self.vectors[0]))
        probed = "SELECT distance FROM t(?, 1) WHERE probes = 1"
        self.assertEqual(value(self.db, probed, self.vectors[-3]), 0)
        self.assert_same_as_plain()
        self.db.execute("COMMIT")
        self.assertEqual(self.pending(), 0)
        self.assert_same_as_plain()

    def test_a_new_rowid_follows_them(self):
        inserted = self.db.execute("INSERT INTO t(vec) VALUES (?)", self.vectors[:1])
        self.assertEqual(inserted.lastrowid, 901)

    def test_an_insert_after_a_search_files_them_and_can_be_undone(self):
        self.assert_exact(self.vectors[:1])
        self.db.execute("SAVEPOINT s")
        self.add(self.vectors[:1])
        self.assertEqual(self.pending(), 0)
        self.db.execute("ROLLBACK TO s")
        self.assert_same_as_plain()

    def test_a_commit_files_them_after_a_schema_change(self):
        self.db.execute("CREATE INDEX unrelated ON plain(vec)")
        self.db.execute("COMMIT")
        self.assertEqual(self.pending(), 0)

    def test_they_are_filed_when_working_memory_is_full(self):
        self.command("cache_mb=0")
        for _ in range(5):
            self.db.execute("INSERT INTO plain(vec) SELECT vec FROM plain LIMIT 2000")
        self.assertLess(self.pending() * 256, 2 << 20)
        self.db.execute("COMMIT")
        self.assert_exact(self.vectors[:2], ks=(20,))
        self.command("integrity-check")


@unittest.skipUnless(hasattr(sqlite3.Connection, "setlimit"), "needs Python 3.11")
class LengthLimit(Case):
    def test_records_are_cut_to_fit(self):
        rng = random.Random(1)
        for format, length, count, limit in ((1, 65536, 40, 10**6), (2, 65536, 40, 10**6),
                                             (2, 256, 1000, 20000), (2, 256, 1000, 5000)):
            with self.subTest(format=format, length=length, limit=limit):
                self.open(format=format)
                self.db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limit)
                vectors = self.u8(rng.randbytes(length) for _ in range(count))
                self.add(vectors)
                self.db.execute("DELETE FROM plain WHERE id = 7")
                self.assert_exact(vectors[:1], ks=(3, 3))
                self.command("integrity-check")

    def test_what_is_written_without_the_limit_is_read_under_it(self):
        self.open()
        self.add(self.u8([bytes([i]) * 12000 for i in range(200)]))
        self.db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 10**6)
        self.command("integrity-check")


class Formats(Case):
    def setUp(self):
        self.path = self.file()
        self.open(path=self.path, format=1)
        self.vectors = self.u8(ROWS)
        self.add(self.vectors[50:])

    def test_format_1_stays_format_1(self):
        self.db.execute("DELETE FROM plain WHERE id % 100 = 0")
        self.command("optimize")
        self.assert_exact(self.vectors[::400])
        self.assertEqual(value(self.db, FORMAT), 1)
        newer = "SELECT count(*) FROM t_pieces WHERE id >= 1 << 56 OR id % 65536 = 65535"
        self.assertEqual(value(self.db, newer), 0)

    def test_an_upgrade_keeps_every_row_and_can_be_rolled_back(self):
        reader, before = self.other(self.path), self.rows(RECORDS)
        nearest = column(reader, "SELECT rowid FROM t(?, 10)", self.vectors[0])
        for end, format in ("ROLLBACK", 1), ("COMMIT", 2):
            self.db.executescript(f"BEGIN; INSERT INTO t(t) VALUES ('upgrade'); {end}")
            self.assertEqual(value(self.db, FORMAT), format)
            self.assertEqual(self.rows(RECORDS) == before, format == 1)
            self.assert_exact(self.vectors[::400], ks=(10,))
            self.command("integrity-check")
        summaries = value(self.db, "SELECT count(*) FROM t_pieces WHERE id % 65536 = 65535")
        self.assertEqual(summaries, self.lists())
        self.assertEqual(column(reader, "SELECT rowid FROM t(?, 10)", self.vectors[0]), nearest)

    def test_an_upgrade_that_is_killed_leaves_format_1(self):
        before, file = self.rows(RECORDS), self.path.read_bytes()
        killed = subprocess.run([sys.executable, "-c", KILLED_UPGRADE, self.path, EXTENSION])
        self.assertEqual(killed.returncode, -9)
        self.assertNotEqual(self.path.read_bytes(), file)
        self.assertEqual((value(self.db, FORMAT), self.rows(RECORDS)), (1, before))
        self.command("upgrade")
        self.command("integrity-check")


class StoredFiles(Case):
    def test_each_format_as_first_written(self):
        """Checking a summary makes it again, so this pins every byte of one."""
        for name in "format-1.db", "knn-format-2.db":
            self.db = self.other(shutil.copy(ROOT / "tests" / "data" / name, self.file()))
            tables = column(self.db, "SELECT name FROM sqlite_master WHERE sql LIKE "
                                     "'CREATE VIRTUAL%texsim_knn%'")
            self.assertTrue(tables)
            for table in tables:
                with self.subTest(name, table=table):
                    rows = self.rows(f"SELECT rowid, vec FROM {table}")
                    for command in "integrity-check", "upgrade", "integrity-check":
                        self.db.execute(f"INSERT INTO {table}({table}) VALUES (?)", (command,))
                    self.assertEqual(self.rows(f"SELECT rowid, vec FROM {table}"), rows)


if __name__ == "__main__":
    unittest.main()
