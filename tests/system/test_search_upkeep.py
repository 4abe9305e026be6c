"""Scales and regions follow their library through imports, edits, interrupts and other tools."""
import os
import sqlite3

from search_support import SearchTest, grain, pgm, stripes
from support import column, shell, value

QUERY = pgm(grain(50, 4, 140, 140))
REMEDY = "run texsim_import on it again"


def regions_by_path(db):
    return db.execute("""
        SELECT path, x, y, r.width, r.height, whole, reduction, k.vec
        FROM images_regions r JOIN images_covered c ON c.id = r.id >> 24
        JOIN images i ON i.id = c.image JOIN images_regions_knn k ON k.rowid = r.id
        ORDER BY path, r.id""").fetchall()


class Upkeep(SearchTest):
    def setUp(self):
        super().setUp()
        self.path = self.scratch / "library.db"
        self.db = self.open(self.path)
        self.db.execute("PRAGMA synchronous = OFF")
        for n in range(5):
            self.write(n, grain(n, 1 + n, 200, 150))

    def assert_as_a_fresh_import(self, search="regions"):
        fresh = self.open(":memory:")
        self.load(f"search={search}, threads=1", fresh)
        self.assertEqual(regions_by_path(self.db), regions_by_path(fresh))
        self.assertEqual(column(self.db, "SELECT rowid FROM images_regions_knn"),
                         column(self.db, "SELECT id FROM images_regions"))
        self.assertEqual(value(self.db, "SELECT count(*) FROM images_regions"),
                         len(regions_by_path(fresh)))
        self.assertEqual([row[1:] for row in self.search(QUERY)],
                         [row[1:] for row in self.search(QUERY, db=fresh)])

    def covered(self):
        return column(self.db, "SELECT image FROM images_covered ORDER BY image")

    def test_they_are_added_changed_remembered_and_dropped(self):
        self.assertEqual(self.load(), {"imported": 5, "unchanged": 0, "failed": 0})
        whole = self.search(QUERY)
        for search in ("scales", "regions"):
            result = self.load(f"search={search}, threads=3")
            self.assertEqual(result, {"imported": 0, "unchanged": 5, "failed": 0,
                                      "regions": len(regions_by_path(self.db))})
            self.assert_as_a_fresh_import(search)
        self.assertEqual(self.load(), {"imported": 0, "unchanged": 5, "failed": 0})
        self.write(2, stripes(9, 180, 300))
        self.write(7, grain(7, 3, 120, 120))
        self.load()
        self.assert_as_a_fresh_import()
        self.load("search=whole")
        self.assertEqual(column(self.db, "SELECT rowid FROM images_regions_knn"), [])
        self.assertEqual([row for row in self.search(QUERY) if row[0] in (1, 2)],
                         [row for row in whole if row[0] in (1, 2)])

    def test_cache_mb_reaches_their_index(self):
        written = []
        self.db.set_trace_callback(written.append)
        self.load("search=regions, cache_mb=0")
        self.assertTrue(any("images_regions_knn" in sql and "cache_mb=0" in sql for sql in written))
        self.assert_as_a_fresh_import()

    def test_edits_reach_them_at_once(self):
        self.load("search=regions")
        before = self.search(QUERY)
        self.db.execute("UPDATE images SET fields = '{\"a\":1}', id = id + 10 WHERE id = 4")
        self.assertEqual(self.search(QUERY),
                         [(14, *row[1:]) if row[0] == 4 else row for row in before])
        self.db.execute("DELETE FROM images WHERE id = 1")
        self.db.execute("UPDATE images SET vec = (SELECT vec FROM images WHERE id = 5) "
                        "WHERE id = 2")
        self.db.execute("REPLACE INTO images(path, vec) SELECT path, vec FROM images WHERE id = 3")
        self.assertEqual(self.covered(), [5, 14])
        self.assertEqual(set(column(self.db, "SELECT rowid >> 24 FROM images_regions_knn")),
                         set(column(self.db, "SELECT id FROM images_covered")))
        self.assertEqual(sorted(row[0] for row in self.search(QUERY)), [2, 5, 14, 15])

    def test_a_change_too_small_for_the_vector_renews_them(self):
        self.load("search=regions")
        os.utime(self.folder / "1.pgm", (1, 1))
        self.assertGreater(self.load()["regions"], 0)

    def test_an_import_stopped_anywhere_resumes(self):
        self.load()
        calls, stops = [0], 0

        def stop_late():
            calls[0] += 1
            return calls[0] == 150 + 37 * stops
        self.db.set_progress_handler(stop_late, 10)
        while True:
            calls[0] = 0
            try:
                self.load("search=regions")
                break
            except sqlite3.OperationalError as error:
                self.assertIn("interrupt", str(error))
                stops += 1
        self.db.set_progress_handler(None, 0)
        self.assertGreater(stops, 3)
        self.assert_as_a_fresh_import()

    def test_half_stored_pictures_are_finished(self):
        self.write("wide", grain(9, 2, 4200, 100))
        self.load("search=regions")
        # As after the first of its three blocks, and a part of the second.
        covered, kept = self.db.execute(
            "SELECT id >> 24, count(*) FROM images_regions WHERE x + width <= 1400 AND "
            "id >> 24 = (SELECT id FROM images_covered WHERE image = 6)").fetchone()
        self.db.execute("DELETE FROM images_regions WHERE id > ?", ((covered << 24) + kept + 5,))
        self.db.execute("UPDATE images_covered SET blocks = 1, regions = ?, complete = 0 "
                        "WHERE id = ?", (kept, covered))
        self.assertEqual(self.load()["regions"], 2 * kept)
        self.assert_as_a_fresh_import()

    def test_a_file_that_has_gone_or_changed_is_listed(self):
        self.load()
        other = self.scratch / "other"
        other.mkdir()
        (other / "new.pgm").write_bytes(QUERY)
        (self.folder / "0.pgm").unlink()
        self.write(1, stripes(9, 200, 150))
        os.utime(self.folder / "1.pgm", (1, 1))
        self.folder = other
        self.assertEqual(self.load("search=scales")["failed"], 2)
        errors = column(self.db, "SELECT error FROM images_errors ORDER BY path")
        self.assertIn("0.pgm", errors[0])
        self.assertIn("has changed", errors[1])
        self.assertEqual(self.covered(), [3, 4, 5, 6])
        self.assertEqual(len(self.search(QUERY)), 6)

    def test_a_viewer_without_texsim_edits_labels(self):
        self.load("search=regions")
        self.db.execute("UPDATE images SET fields = json_object('label', id % 2)")
        self.db.execute("SELECT texsim_tune('label', 'shrinkage=0.5')")
        done = shell("ALTER TABLE images ADD note; UPDATE images SET fields = '{}', note = 1;",
                     self.path)
        self.assertEqual(done.stderr, "")

    def check_mended(self, script):
        self.load("search=regions")
        self.db.executescript(script)
        with self.assertRaisesRegex(sqlite3.OperationalError, REMEDY):
            self.search(QUERY)
        self.load()
        self.assert_as_a_fresh_import()

    def test_a_rebuilt_table(self):
        self.check_mended("""
            CREATE TABLE new(id INTEGER PRIMARY KEY, path TEXT NOT NULL UNIQUE, fields, width,
                             height, vec, size, mtime_ns);
            INSERT INTO new SELECT 6 - id, path, fields, width, height, vec, size, mtime_ns
            FROM images;
            DROP TABLE images; ALTER TABLE new RENAME TO images;""")

    def test_a_dropped_index(self):
        self.check_mended("DROP TABLE images_regions_knn")

    def test_an_emptied_index(self):
        self.check_mended("DELETE FROM images_regions_knn")

    def test_a_replace_on_a_unique_column_of_the_users(self):
        self.load("search=regions")
        self.db.executescript("""
            ALTER TABLE images ADD code; CREATE UNIQUE INDEX codes ON images(code);
            UPDATE images SET code = id; UPDATE OR REPLACE images SET code = 4 WHERE id = 1;""")
        self.assertEqual(sorted(row[0] for row in self.search(QUERY, 4)), [1, 2, 3, 5])
        self.load()
        self.assert_as_a_fresh_import()

    def test_regions_of_an_earlier_vector_are_not_matched(self):
        self.load("search=regions")
        # As a program leaves it that writes with triggers switched off.
        self.db.execute("UPDATE images_covered SET vec = x'00' WHERE image = 4")
        boxes = [row[3:] for row in self.search(QUERY, None, "each=region") if row[0] == 4]
        self.assertEqual(boxes, [(0, 0, 200, 150)])
        self.load()
        self.assert_as_a_fresh_import()

    def test_a_clone(self):
        self.load("search=regions")
        expected = self.search(QUERY)
        shell(f".bail off\n.load texsim\n.clone '{self.scratch}/clone.db'", self.path)
        self.db = self.open(self.scratch / "clone.db")
        try:
            self.assertEqual(self.search(QUERY), expected)
        except sqlite3.OperationalError as error:
            self.assertIn(REMEDY, str(error))
        self.load()
        self.assert_as_a_fresh_import()

    def test_a_dropped_library_leaves_nothing_to_the_next(self):
        self.load("search=regions")
        self.db.execute("DROP TABLE images")
        self.load("color=on")
        self.assertEqual(self.covered(), [])
        self.load("search=scales")
        self.assertEqual(self.covered(), [1, 2, 3, 4, 5])

    def test_an_attached_library(self):
        self.load("search=regions")
        expected, self.db = self.search(QUERY), self.open(":memory:")
        self.db.execute("ATTACH ? AS other", (str(self.scratch / "other.db"),))
        self.load("table=other.images, search=regions")
        self.assertEqual(self.search(QUERY, None, "table=other.images"), expected)
        self.assertEqual(column(self.db, "SELECT name FROM main.sqlite_master"), [])

    def test_rows_may_be_deleted_while_they_stream(self):
        self.load("search=regions")
        order = [row[0] for row in self.search(QUERY)]
        rows = self.db.execute("SELECT id FROM texsim_search(?)", (QUERY,))
        first, = rows.fetchone()
        self.db.execute("DELETE FROM images WHERE id = ?", (order[3],))
        self.assertEqual([first, *(id for id, in rows)], order[:3] + order[4:])
