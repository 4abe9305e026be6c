"""Which file a listed name means: one reading for the whole list, and never a silent guess."""
import os
from unittest import mock

from import_support import ImportCase, counts, import_result, noise, run_import
from support import column

NAMES = ["a1", "a2", "a3"]
TRAIN = [f"set/train/{name}.pgm" for name in NAMES]


class ListsTest(ImportCase):
    def setUp(self):
        super().setUp()
        self.files(*TRAIN)

    def files(self, *paths):
        for path in paths:
            self.write(path, noise(path))

    def listing(self, cells, at="set/list.csv", heading="id"):
        return self.write(at, f"{heading},label\n" + "".join(f"{cell},x\n" for cell in cells))

    def found(self, source, options=""):
        """The file of each row, or None."""
        return [self.short(path) for path in column(
            self.db, "SELECT iif(error ISNULL, path, NULL) FROM texsim_files(?, ?)",
            str(source), options + ", threads=1" if options else "threads=1")]

    def warnings(self, source, options=""):
        return self.short(" ".join(import_result(self.db, source, options).get("warnings", [])))

    def at_home(self):
        return mock.patch.dict(os.environ, HOME=str(self.folder / "set/train"))

    def test_every_spelling_of_the_same_files(self):
        url = (self.folder / "set/train").as_uri().replace("train", "tr%61in")
        for form in ["{}", "{}.pgm", "train/{}", "Train/{}.PGM", "D:\\scans\\train\\{}.pgm",
                     "C:\\Pictures\\{}.pgm", "/home/nobody/set/train/{}.pgm", "set/train/{}.pgm",
                     "\\\\server\\share\\train\\{}.pgm", '"""train\\{}.pgm"""', "'train/{}.pgm'",
                     url + "/{}.pgm", "file:///D:/train/{}.pgm", "./train//{}.pgm"]:
            for at in ["set/list.csv", "set/meta/list.csv"]:
                with self.subTest(form=form, at=at):
                    self.assertEqual(self.found(self.listing(map(form.format, NAMES), at)), TRAIN)

    def test_the_home_folder(self):
        with self.at_home():
            self.assertEqual(self.found(self.listing(f"~/{name}.pgm" for name in NAMES)), TRAIN)
            self.assertEqual(self.found("~"), TRAIN)
            self.assertEqual(self.found(self.listing(NAMES), "root=~"), TRAIN)

    def test_letter_case_beyond_ascii(self):
        self.files("set/été/камень.pgm")
        self.assertEqual(self.found(self.listing(["ÉTÉ/КАМЕНЬ.PGM"])), ["set/été/камень.pgm"])

    def test_the_reading_is_stated_unless_it_was_given(self):
        source = self.listing(f"{name}.pgm" for name in NAMES)
        self.assertRegex(self.warnings(source), "read from 'set/train'; root=")
        self.assertEqual(self.warnings(source, "root=train"), "")
        self.assertRegex(self.warnings(self.listing(NAMES), "root=train"), "without an ending")
        self.assertEqual(self.warnings(self.listing(NAMES), "root=train, ending=.PGM"), "")
        self.assertRegex(self.warnings(self.listing(["train/A1.pgm"])), "another letter case")

    def test_two_folders_that_fit_need_root(self):
        test = [path.replace("train", "test") for path in TRAIN]
        self.files(*test)
        source = self.listing(NAMES)
        with self.fails("fit both .*t(rain|est)' and .*root="):
            self.found(source)
        self.assertEqual(self.found(source, "root=test"), test)
        self.assertEqual(self.found(source, f"root={self.folder}/set/train"), TRAIN)
        self.assertEqual(self.found(self.listing(f"E:\\test\\{n}.pgm" for n in NAMES)), test)
        with self.fails("root is 'nowhere', which is not a folder"):
            self.found(source, "root=nowhere")

    def test_the_whole_list_decides(self):
        names = [f"n{n}" for n in range(70)]
        for name in names:
            os.link(self.folder / TRAIN[0], self.folder / f"set/train/{name}.pgm")
        self.files(*(f"set/test/{name}.pgm" for name in names[:30]), "set/n0.pgm")
        self.assertEqual(self.found(self.listing(names))[0], "set/train/n0.pgm")

    def test_a_missing_file_is_not_made_up_from_elsewhere(self):
        self.files("set/trash/a4.pgm", "set/masks/b.pgm")
        self.assertEqual(self.found(self.listing(NAMES + ["a4"])), TRAIN + [None])
        self.assertEqual(self.found(self.listing(["images/b.pgm"], heading="path")), [None])
        few = self.listing(["a1.pgm", "x.pgm", "y.pgm"])
        self.assertEqual(self.found(few), [None] * 3)
        self.assertRegex(self.warnings(few), "1 of the 3 .* 'set/train'; give root=")

    def test_names_in_class_folders(self):
        paths = ["set/all/oak/1.pgm", "set/all/ash/2.pgm", "set/all/elm/3.pgm"]
        self.files(*paths)
        self.assertEqual(self.found(self.listing("123")), paths)
        self.files("set/all/fir/3.pgm")
        self.assertEqual(self.found(self.listing("123")), paths[:2] + [None])

    def test_labels_that_are_also_names_are_not_the_ids(self):
        paths = [f"set/x/{n}.pgm" for n in range(6)]
        self.files(*paths)
        rows = "".join(f"{n % 2},{n}\n" for n in range(6))
        source = self.write("set/list.csv", "class,id\n" + rows)
        self.assertEqual(self.found(source), paths)

    def test_a_name_that_fits_two_files(self):
        self.write("set/train/a2.png", noise(1))
        source = self.listing(NAMES)
        self.assertRegex(import_result(self.db, source)["first_error"],
                         r"line 3: 'a2' could be .*a2.pgm.*a2.png.*ending=.*images_errors")
        self.assertEqual(self.found(source, "ending=pgm"), TRAIN)

    def test_a_file_belongs_to_the_row_that_names_it_exactly(self):
        source = self.listing(["train/A1.pgm", "train/a1.pgm", "train/A2.pgm"])
        if not (self.folder / "set/train/A1.pgm").exists():
            self.assertEqual(self.found(source), [None] + TRAIN[:2])

    def test_a_later_import_keeps_the_reading(self):
        source = self.listing(f"{name}.pgm" for name in NAMES)
        run_import(self.db, source)
        self.files(*(path.replace("train", "test") for path in TRAIN))
        self.assertEqual(run_import(self.db, source)["unchanged"], 3)
        os.rename(self.folder / "set/train", self.folder / "set/away")
        result = run_import(self.db, source)
        self.assertEqual((result["imported"], result["failed"], result["missing"]), (0, 3, 3))

    def test_patterns(self):
        self.files("set/train/deep/b.pgm", "set/top.pgm", "[odd]/c.pgm")
        for pattern, paths in [
            ("set/train/*.pgm", TRAIN),
            ("set/*/a[!2].pgm", [TRAIN[0], TRAIN[2]]),
            ("set/**/?.pgm", ["set/train/deep/b.pgm"]),
            ("set/**/top.pgm", ["set/top.pgm"]),
            ("set/tr*", TRAIN + ["set/train/deep/b.pgm"]),
            ("[odd]", ["[odd]/c.pgm"]),
        ]:
            with self.subTest(pattern):
                self.assertEqual(self.found(self.folder / pattern), paths)
        with self.fails("as a pattern it matches no image"):
            self.found(self.folder / "set/*.csv")

    def test_side_files_are_not_pictures(self):
        self.files(TRAIN[0] + ".ovr", TRAIN[0] + ".msk", TRAIN[0] + ".msk.ovr", "set/alone.msk")
        self.assertEqual(run_import(self.db, self.folder / "set"), counts(imported=4))
