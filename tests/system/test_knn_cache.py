"""texsim_knn's cache stays right, and reloads only the lists that have changed."""
import sqlite3
import unittest

from knn_support import Case, clustered, piece_reads
from support import value

ROWS = clustered(1, 2000, 256)
REFRESH, ONE_LIST = 3, 2  # reads
EVERY_ROW = "SELECT count(*) FROM t(?)"


class Cache(Case):
    def setUp(self):
        self.path = self.file()
        self.open(path=self.path)
        self.vectors = self.u8(ROWS)
        self.add(self.vectors[::2] + self.vectors[1:-100:2])
        self.warm()

    def warm(self, db=None):
        for _ in range(2):
            value(db or self.db, EVERY_ROW, self.vectors[0])

    def reads(self, db=None):
        """The reads that it takes to compare every row."""
        db, statements = db or self.db, []
        db.set_trace_callback(statements.append)
        count = value(db, EVERY_ROW, self.vectors[0])
        db.set_trace_callback(None)
        self.assertEqual(count, value(db, "SELECT count(*) FROM plain"))
        return piece_reads(statements)

    def assert_right(self):
        self.assert_exact(self.vectors[::666] + self.vectors[-1:], ks=(5,))

    def test_another_connections_commit(self):
        other = self.other(self.path)
        self.assertEqual(self.reads(), 0)
        other.execute("INSERT INTO plain(vec) VALUES (?)", self.vectors[-1:])
        self.assertEqual(self.reads(), REFRESH + ONE_LIST)
        other.execute("DELETE FROM plain WHERE id = 1")
        self.assertEqual(self.reads(), REFRESH + ONE_LIST)
        self.assert_right()
        other.execute("DELETE FROM plain WHERE id % 1000 < 300")
        self.assert_right()
        other.execute("INSERT INTO t(t) VALUES ('optimize')")
        self.assert_right()

    def test_a_schema_change(self):
        for number, db in enumerate((self.db, self.other(self.path))):
            db.executescript(f"CREATE TABLE a{number}(x); ALTER TABLE a{number} RENAME x TO y")
            self.assertLessEqual(self.reads(), REFRESH)

    def test_a_rollback_and_a_commit_with_the_same_counter(self):
        self.db.execute("BEGIN")
        self.db.execute("INSERT INTO plain(vec) VALUES (?)", self.vectors[-1:])
        self.warm()
        self.db.execute("ROLLBACK")
        self.other(self.path).execute("INSERT INTO plain(vec) VALUES (?)", self.vectors[-3:-2])
        self.assertLessEqual(self.reads(), REFRESH + 2 * ONE_LIST)
        self.assert_right()

    def test_a_rollback_brings_back_lists_that_a_new_directory_never_had(self):
        self.db.executescript("BEGIN; DELETE FROM plain WHERE id % 1000 < 500")
        self.command("integrity-check")
        self.warm()
        self.db.execute("ROLLBACK")
        self.assert_right()
        self.add(self.vectors[:300])
        self.assert_right()
        self.command("integrity-check")

    def test_another_table_takes_the_name(self):
        self.other(self.path).executescript("""
            DROP TABLE t; CREATE VIRTUAL TABLE t USING texsim_knn(metric=l2);
            INSERT INTO t(rowid, vec) SELECT id, vec FROM plain""")
        self.db.execute("SELECT count(*) FROM plain")
        self.plain = self.plain.replace("l1", "l2")
        self.assert_right()

    @unittest.skipUnless(hasattr(sqlite3.Connection, "deserialize"), "needs Python 3.11")
    def test_deserialize(self):
        images = []
        for vector in self.vectors[-1], self.vectors[-3]:
            copy = self.other(":memory:")
            copy.deserialize(self.db.serialize())
            copy.execute("INSERT INTO plain(vec) VALUES (?)", (vector,))
            images.append(copy.serialize())
        for image in images:
            self.db.deserialize(image)
            self.assert_right()

    def test_a_shared_cache_with_uncommitted_reads(self):
        writer, self.db = (self.other(f"file:{self.path}?cache=shared", uri=True) for _ in "wr")
        self.db.execute("PRAGMA read_uncommitted = ON")
        writer.execute("BEGIN")
        for vectors in self.vectors[-3:-2], self.vectors[-1:], self.vectors[:50]:
            writer.executemany("INSERT INTO plain(vec) VALUES (?)", zip(vectors))
            self.assert_right()
        writer.execute("COMMIT")
        self.add(self.vectors[:2])
        self.assert_right()
        self.command("integrity-check")

    def test_cache_mb_for_one_connection(self):
        other = self.other(self.path)
        self.command("cache_mb=0")
        self.db.execute("CREATE TABLE unrelated(x)")
        self.warm(other)
        self.assertGreater(self.reads(), self.lists())
        self.assertEqual(self.reads(other), 0)
        self.command("cache_mb = 64")
        self.warm()
        self.assertEqual(self.reads(), 0)
        for wrong in "cache_mb=-1", "cache_mb=lots", "cache_mb", "cache_mb=1, metric=l2":
            self.assertRaises(sqlite3.OperationalError, self.command, wrong)

    def test_cache_mb_on_a_read_only_database(self):
        reader = self.other(f"file:{self.path}?mode=ro", uri=True)
        self.warm(reader)
        self.assertEqual(value(reader, "SELECT texsim_cache_mb(0)"), 0)
        self.warm(reader)
        self.assertGreaterEqual(self.reads(reader), self.lists() - 1)

    def test_an_approximate_search_does_not_depend_on_the_cache(self):
        sql = "SELECT rowid FROM t(?, 10) WHERE probes = 3"
        for query in self.vectors[-9::2]:
            fresh = self.other(self.path)
            fresh.execute("INSERT INTO t(t) VALUES ('cache_mb=0')")
            self.assertEqual(fresh.execute(sql, (query,)).fetchall(), self.rows(sql, query))
        self.assertGreaterEqual(self.recall(self.vectors[-99::6], 3), 0.95)


if __name__ == "__main__":
    unittest.main()
