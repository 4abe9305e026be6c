"""A database of each released format opens whole, takes writes, and agrees with new vectors."""
import json
import shutil
import tempfile
import unittest

from support import EXAMPLES, ROOT, column, connect, value

POINTS_OPTIONS = "family=cauchy, tables=3, hashes=2, width=20, seed=5"


class Format1(unittest.TestCase):
    FILE = "tests/data/format-1.db"

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.db = connect(shutil.copy(ROOT / self.FILE, folder.name))
        self.addCleanup(self.db.close)

    def rows(self, sql, *parameters):
        return self.db.execute(sql, parameters).fetchall()

    def assert_indexes_match(self, table, options, hash_tables):
        for index in f"{table}_lsh", f"{table}_knn":
            self.db.execute(f"INSERT INTO {index}({index}) VALUES ('integrity-check')")
        for query in column(self.db, f"SELECT vec FROM {table}")[::29]:
            self.assertEqual(
                self.rows(f"SELECT rowid, distance FROM {table}_knn(?)", query),
                self.rows(f"SELECT id, emd_l1(vec, ?) AS d FROM {table} ORDER BY d, id", query))
            self.assertEqual(value(self.db, f"SELECT votes FROM {table}_lsh(?, 1)", query),
                             hash_tables)
        for number in range(hash_tables):
            self.assertCountEqual(
                self.rows(f"SELECT rowid, bucket FROM {table}_lsh WHERE table_no = ?", number),
                self.rows(f"SELECT id, lsh_bucket(vec, ?, ?) FROM {table}", number, options))

    def test_the_same_calls_give_the_same_vectors_and_buckets(self):
        for table, count in ("vectors", 21), ("buckets", 68):
            stored = self.rows(f"SELECT * FROM {table}")
            self.assertEqual(len(stored), count)
            self.assertEqual(self.rows(f"SELECT * FROM fresh_{table}"), stored)
        for key, count in ("descriptor", 15), ("type", 4):
            self.assertEqual(
                value(self.db, "SELECT count(DISTINCT texsim_info(vec) ->> ?) FROM vectors", key),
                count)

    def test_indexes_answer_before_and_after_writes(self):
        self.assertEqual(value(self.db, "SELECT count(*) FROM points_knn"), 666)
        self.assert_indexes_match("points", POINTS_OPTIONS, 3)
        for table in "points_lsh", "points_knn", "points":
            self.db.executescript(f"""
                INSERT INTO {table}(rowid, vec) SELECT id + 5000, vec FROM points;
                DELETE FROM {table} WHERE rowid % 3 = 0""")
        self.assert_indexes_match("points", POINTS_OPTIONS, 3)

    def test_the_import_goes_on(self):
        self.db.execute("UPDATE images SET path = ? || path", (f"{ROOT}/",))
        self.assert_indexes_match("images", "", 64)
        before = self.rows("SELECT id, path, fields, vec FROM images")
        # The stored times are 0, so every file is embedded again.
        counts = value(self.db, "SELECT texsim_import(?)", str(EXAMPLES / "textures.csv"))
        self.assertEqual(json.loads(counts), {"imported": 60, "unchanged": 0, "failed": 0})
        self.assertEqual(self.rows("SELECT id, path, fields, vec FROM images"), before)
        self.db.execute("SELECT texsim_import(?)", (str(EXAMPLES),))
        self.assertEqual(value(self.db, "SELECT count(*) FROM images"), 64)
        self.assert_indexes_match("images", "", 64)


class Format2(Format1):
    FILE = "tests/data/format-2.db"

    def test_the_newer_calls_give_the_same_vectors(self):
        stored = self.rows("SELECT * FROM vectors_2")
        self.assertGreater(len(set(stored)), 15)
        self.assertEqual(self.rows("SELECT * FROM fresh_vectors_2"), stored)

    def test_the_other_metrics_answer_before_and_after_writes(self):
        insert = "INSERT INTO {0}(rowid, vec) SELECT id + 500, vec FROM wide WHERE id < 99"
        for script in "", insert:
            for table in "wide_l2", "wide_cosine", "wide":
                self.db.execute(script.format(table))
            for metric in "l2", "cosine":
                index = f"wide_{metric}"
                self.db.execute(f"INSERT INTO {index}({index}) VALUES ('integrity-check')")
                query = value(self.db, "SELECT vec FROM wide WHERE id = 77")
                self.assertEqual(
                    self.rows(f"SELECT rowid, distance FROM {index}(?, 20)", query),
                    self.rows("SELECT id, texsim_distance(vec, ?, ?) AS d FROM wide "
                              "ORDER BY d, id LIMIT 20", query, metric))

    def assert_searches_as_stored(self):
        for options in column(self.db, "SELECT DISTINCT options FROM matches"):
            columns = "rank, id, distance, zoom, x, y, width, height"
            self.assertEqual(
                self.rows(f"SELECT {columns} FROM texsim_search(2, 6, ?)", options),
                self.rows(f"SELECT {columns} FROM matches WHERE options = ?", options))

    def test_regions_and_lenses_answer_and_are_made_alike_again(self):
        self.assertEqual(value(self.db, "SELECT count(*) FROM matches"), 15)
        self.assert_searches_as_stored()
        for table, source in (("tuned", "examples/images/tiles/g*-0[1-4].png"),
                              ("frames", "examples/scenes/frames")):
            self.db.execute(f"UPDATE {table} SET path = ? || path", (f"{ROOT}/",))
            stored = column(self.db, f"SELECT vec FROM {table}_regions_knn")
            result = value(self.db, "SELECT texsim_import(?, ?)", str(ROOT / source),
                           f"table={table}, index=none")
            self.assertEqual(json.loads(result)["regions"], len(stored))
            self.assertEqual(column(self.db, f"SELECT vec FROM {table}_regions_knn"), stored)
        self.assert_searches_as_stored()
