"""A library over time: labels from folders, relative paths, and files that move or go."""
import json
import os
import shutil

from import_support import ImportCase, contents, counts, noise, run_import
from support import column, value

FILES = ["oak/1.pgm", "oak/2.pgm", "stone/slate/3.pgm", "4.pgm"]


class KeepingTest(ImportCase):
    def setUp(self):
        super().setUp()
        for name in FILES:
            self.write(f"project/scans/{name}", noise(name))
        self.project = self.folder / "project"
        self.scans = self.project / "scans"

    def rows(self, db=None):
        """From each path under scans/ to its id and fields."""
        rows = (db or self.db).execute("SELECT path, id, fields FROM images")
        return {path.split("scans/")[-1]: (id, json.loads(fields)) for path, id, fields in rows}

    def listing(self, name, files):
        rows = "".join(f"scans/{file},{file}\n" for file in files)
        return self.write(f"project/{name}", "path,n\n" + rows)

    def prune(self, source=None, options="prune=on"):
        result = run_import(self.db, source or self.scans, options)
        self.assert_sound(self.db)
        return result

    def test_labels_from_folders(self):
        self.write("elsewhere/5.pgm", noise(5))
        os.symlink(self.folder / "elsewhere", self.scans / "stone/linked")
        run_import(self.db, self.listing("list.csv", FILES[:1]))
        run_import(self.db, self.scans, "label=folder")
        self.assertEqual(column(self.db, "SELECT fields FROM images ORDER BY path"), [
            '{"label":"stone/linked"}', '{"label":""}', '{"n":"oak/1.pgm","label":"oak"}',
            '{"label":"oak"}', '{"label":"stone/slate"}'])
        run_import(self.db, self.listing("list.csv", FILES[2:3]), "label=folder")
        self.assertEqual(self.rows()[FILES[2]][1], {"n": FILES[2], "label": "scans/stone/slate"})
        with self.fails("has a column headed label"):
            run_import(self.db, self.write("own.csv", "path,label\n"), "label=folder")

    def test_a_project_with_relative_paths_can_be_copied(self):
        for n, (place, stored) in enumerate([(".", "scans/4.pgm"), ("scans", "4.pgm"),
                                             ("scans/oak", "../4.pgm")]):
            with self.subTest(place):
                db = self.open(self.project / place / "library.db")
                run_import(db, self.scans, "paths=relative")
                self.assertIn(stored, column(db, "SELECT path FROM images"))
                copy = shutil.copytree(self.project, self.folder / f"copy{n}")
                db = self.open(copy / place / "library.db")
                self.assertEqual(run_import(db, copy / "scans"), counts(unchanged=4))
                self.assertEqual(value(db, "SELECT texsim_file(?, 'table=images')", stored),
                                 noise("4.pgm"))
                (copy / "scans/oak/1.pgm").unlink()
                self.assertEqual(run_import(db, copy / "scans", "prune=on"),
                                 counts(unchanged=3, removed=1))
        with self.fails("needs a database in a file"):
            run_import(self.db, self.scans, "paths=relative")

    def test_a_library_changes_its_style_of_path_whole(self):
        self.db = self.open(self.project / "library.db")
        first, second = self.listing("a.csv", FILES[:2]), self.listing("b.csv", FILES[2:])
        run_import(self.db, first)
        run_import(self.db, second)
        before = contents(self.db)
        self.assertEqual(run_import(self.db, first, "paths=relative"), counts(unchanged=2))
        self.assertEqual(column(self.db, "SELECT path FROM images ORDER BY id"),
                         [f"scans/{name}" for name in FILES])
        run_import(self.db, first, "paths=absolute")
        self.assertEqual(contents(self.db), before)
        run_import(self.db, first, "paths=relative")
        (self.scans / FILES[3]).unlink()
        self.assertEqual(self.prune(self.listing("b.csv", FILES[2:3])), counts(0, 1, removed=1))

    def test_files_that_are_gone_are_counted_and_then_removed(self):
        run_import(self.db, self.scans)
        shutil.rmtree(self.scans / "stone")
        (self.scans / "oak/1.pgm").unlink()
        self.assertEqual(self.prune(options=""), counts(unchanged=2, missing=2))
        self.assertEqual(self.prune(), counts(unchanged=2, removed=2))
        self.assertCountEqual(self.rows(), ["oak/2.pgm", "4.pgm"])

    def test_only_the_sources_own_rows_are_removed(self):
        self.write("project/scans/oaken/5.pgm", noise(5))
        run_import(self.db, self.scans / "oaken")
        for name, files in ("a.csv", FILES[:3]), ("b.csv", FILES[3:]):
            run_import(self.db, self.listing(name, files))
        for name in "oak/1.pgm", "4.pgm", "oaken/5.pgm":
            (self.scans / name).unlink()
        self.assertEqual(self.prune(self.listing("a.csv", FILES[1:2])), counts(0, 1, removed=1))
        self.assertEqual(self.prune(self.scans / "oak"), counts(unchanged=1))
        self.assertCountEqual(self.rows(), FILES[1:] + ["oaken/5.pgm"])

    def test_a_list_that_kept_no_record_still_prunes_what_it_lists(self):
        source = self.listing("list.csv", FILES)
        run_import(self.db, source)
        self.db.executescript("DROP TABLE images_import_paths; DROP TABLE images_import_sources")
        (self.scans / FILES[0]).unlink()
        self.assertEqual(self.prune(source), counts(unchanged=3, failed=1, removed=1))

    def test_a_moved_file_keeps_its_id_and_fields(self):
        run_import(self.db, self.listing("list.csv", FILES))
        before = self.rows()
        os.rename(self.scans / "oak/1.pgm", self.scans / "stone/renamed.pgm")
        shutil.copy(self.scans / "oak/2.pgm", self.scans / "copy.pgm")
        self.assertEqual(self.prune(), counts(imported=1, unchanged=3, moved=1))
        self.assertEqual(self.rows()["stone/renamed.pgm"], before["oak/1.pgm"])
        self.assertEqual(self.rows()["oak/2.pgm"], before["oak/2.pgm"])

    def test_copies_of_one_picture_keep_their_own_rows(self):
        for name in FILES:
            os.utime(self.write(f"project/scans/{name}", noise(0)), (1, 1))
        run_import(self.db, self.scans, "label=folder")
        before = self.rows()
        os.rename(self.scans / "oak/2.pgm", self.scans / "2.pgm")
        os.rename(self.scans / "4.pgm", self.scans / "oak/4.pgm")
        self.assertEqual(self.prune(options="prune=on, label=folder"), counts(0, 2, moved=2))
        self.assertEqual(self.rows()["oak/4.pgm"], (before["4.pgm"][0], {"label": "oak"}))

    def test_a_source_that_was_renamed_takes_its_rows_along(self):
        run_import(self.db, self.scans, "label=folder")
        before = self.rows()
        os.rename(self.project, self.folder / "renamed")
        self.assertEqual(self.prune(self.folder / "renamed/scans"), counts(moved=4))
        self.assertEqual(self.rows(), before)

    def test_another_sources_row_is_not_taken_for_a_move(self):
        run_import(self.db, self.scans / "oak")
        os.rename(self.scans / "oak/1.pgm", self.scans / "stone/1.pgm")
        self.assertEqual(self.prune(self.scans / "stone"), counts(imported=2))

    def test_a_copy_does_not_take_the_row_of_a_source_that_is_away(self):
        run_import(self.db, self.scans / "oak")
        os.utime(shutil.copy(self.scans / "oak/1.pgm", self.scans / "stone"), (1, 1))
        os.rename(self.scans / "oak", self.project / "away")
        self.assertEqual(self.prune(self.scans / "stone"), counts(imported=2))

    def test_a_file_that_cannot_be_reached_is_not_gone(self):
        run_import(self.db, self.scans)
        shutil.rmtree(self.scans / "oak")
        os.symlink("oak", self.scans / "oak")
        self.assertEqual(self.prune(), counts(unchanged=2))

    def test_a_drive_that_is_not_mounted_loses_nothing(self):
        sources = [self.scans, self.listing("list.csv", FILES)]
        for source in sources:
            run_import(self.db, source)
        before = contents(self.db)
        os.rename(self.scans, self.project / "away")
        with self.fails("no such file"):
            self.prune()
        self.scans.mkdir()
        for source in sources:
            result = self.prune(source)
            self.assertEqual(result["missing"], 4)
            self.assertRegex(result["warnings"][0], "removed nothing.*not mounted")
        self.assertEqual(contents(self.db), before)
        self.write("project/scans/stray.pgm", noise(9))
        self.assertNotIn("removed", self.prune())

    def test_one_of_two_drives_that_is_not_mounted_loses_nothing(self):
        self.write("drive/5.pgm", noise(5))
        os.symlink(self.folder / "drive", self.scans / "linked")
        run_import(self.db, self.scans)
        shutil.rmtree(self.folder / "drive")
        shutil.rmtree(self.scans / "stone/slate")
        (self.scans / "4.pgm").unlink()
        result = self.prune()
        self.assertEqual((result["missing"], result["removed"]), (2, 1))
        self.assertRegex(result["warnings"][0], "kept 2 of the rows.*not mounted")
