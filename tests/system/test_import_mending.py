"""A library among other tools: viewers, migrations, copies and attached databases."""
import shutil
import sqlite3

from import_support import ImportCase, contents, counts, run_import
from support import ROOT, column, shell, value

COLUMNS = "fields, width, height, vec, size, mtime_ns"


class MendingTest(ImportCase):
    def setUp(self):
        super().setUp()
        self.source = self.library(6)
        run_import(self.db, self.source)

    def assert_mended(self, db=None, imported=0):
        """An import puts the indexes right, and they follow the table from then on."""
        db = db or self.db
        self.assertEqual(run_import(db, self.source), counts(imported, 6 - imported))
        self.assert_sound(db)
        db.executescript("""
            REPLACE INTO images(path, vec) SELECT path, vec FROM images ORDER BY id LIMIT 1;
            UPDATE images SET vec = NULL WHERE id = 4; DELETE FROM images WHERE id = 5""")
        self.assert_sound(db)

    def test_a_viewer_edits_labels_in_a_released_database_once_it_is_imported_into(self):
        path = shutil.copy(ROOT / "tests/data/format-1.db", self.folder)
        run_import(self.open(path), self.source)
        viewer = sqlite3.connect(path, isolation_level=None)
        self.addCleanup(viewer.close)
        viewer.executescript("ALTER TABLE images ADD note; "
                             "UPDATE images SET fields = '{}', note = 1")
        self.assertEqual(value(viewer, "SELECT sum(note) FROM images"), 66)
        with self.fails("no such module"):
            viewer.execute("UPDATE images SET vec = NULL")

    def test_a_table_that_was_rebuilt(self):
        for definition in [f"id INTEGER PRIMARY KEY, path UNIQUE, {COLUMNS}",
                           f"id INTEGER PRIMARY KEY, path, {COLUMNS}",
                           f"id INTEGER, path TEXT, {COLUMNS}"]:
            with self.subTest(definition):
                db = self.open(":memory:")
                run_import(db, self.source)
                db.executescript(f"""
                    CREATE TABLE fresh({definition}, "my note" REAL);
                    INSERT INTO fresh SELECT *, 0.5 FROM images;
                    DROP TABLE images; ALTER TABLE fresh RENAME TO images;
                    CREATE INDEX mine ON images("my note");
                    UPDATE images SET id = 0 WHERE id = 2""")
                before = contents(db)
                run_import(db, self.source)
                self.assertEqual(contents(db), before)
                self.assertEqual(value(db, "SELECT count(*) FROM images INDEXED BY mine"), 6)
                self.assert_mended(db)

    def test_a_rebuilt_table_with_repeated_paths_is_left_as_it_is(self):
        self.db.executescript("""
            CREATE TABLE fresh AS SELECT * FROM images UNION ALL SELECT * FROM images;
            DROP TABLE images; ALTER TABLE fresh RENAME TO images""")
        with self.fails("cannot be mended.*path of its own"):
            run_import(self.db, self.source)
        self.assertEqual((len(contents(self.db)), self.db.in_transaction), (12, False))

    def test_triggers_that_went_with_the_old_table(self):
        self.db.executescript(f"""
            ALTER TABLE images RENAME TO old;
            CREATE TABLE images(id INTEGER PRIMARY KEY, path UNIQUE, {COLUMNS});
            INSERT INTO images SELECT * FROM old""")
        self.assert_mended()

    def test_a_replace_on_a_unique_column_of_the_users(self):
        self.db.executescript("""
            ALTER TABLE images ADD sku; CREATE UNIQUE INDEX by_sku ON images(sku);
            UPDATE images SET sku = id; UPDATE OR REPLACE images SET sku = 3 WHERE id = 2""")
        self.assert_mended(imported=1)

    def test_indexes_that_were_dropped_or_written_to(self):
        self.db.executescript("DROP TABLE images_lsh; UPDATE images SET fields = '{}'; "
                              "UPDATE images_knn SET rowid = 99 WHERE rowid = 3")
        self.assert_mended()

    def test_a_clone(self):
        path = self.folder / "first.db"
        db = self.open(path)
        run_import(db, self.source)
        db.execute("CREATE TABLE images_knn_notes AS SELECT 1")
        shell(f".bail off\n.clone {self.folder}/clone.db\n", path)
        clone = self.open(self.folder / "clone.db")
        self.assert_mended(clone)
        self.assertEqual(column(clone, "SELECT * FROM images_knn_notes"), [1])

    def test_an_attached_database(self):
        path = self.folder / "other.db"
        self.db.execute("ATTACH ? AS other", (str(path),))
        before = self.db.execute("SELECT * FROM main.sqlite_master").fetchall(), contents(self.db)
        self.assertEqual(run_import(self.db, self.source, "table=other.images, paths=relative"),
                         counts(6))
        self.db.execute("DROP TABLE other.images_knn")
        self.assertEqual(run_import(self.db, self.source, "table=other.images"), counts(0, 6))
        self.assertEqual((self.db.execute("SELECT * FROM main.sqlite_master").fetchall(),
                          contents(self.db)), before)
        self.assert_mended(self.open(path))
        with self.fails("no table in an attached database"):
            run_import(self.db, self.source, "table=absent.images")

    def test_the_cache_size(self):
        run_import(self.db, self.source, "table=small, cache_mb=8")
        self.assertIn("cache_mb=8", value(self.db, "SELECT sql FROM sqlite_master WHERE name = ?",
                                          "small_knn"))
        self.assertEqual(run_import(self.db, self.source, "cache_mb=0"), counts(0, 6))
        with self.fails("cache_mb is for the knn index"):
            run_import(self.db, self.source, "table=none, index=lsh, cache_mb=8")
