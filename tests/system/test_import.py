"""texsim_import on real folders: awkward files, second runs, transactions and the terminal."""
import os
import pty
import shutil
import subprocess
import sys

from import_support import ImportCase, contents, counts, noise, run_import
from support import EXAMPLES, ROOT, column, shell, value


class FilesTest(ImportCase):
    def paths(self):
        return [self.short(path) for path in column(self.db, "SELECT path FROM images ORDER BY id")]

    def test_bad_rows_are_reported_and_the_rest_imported(self):
        self.write("a.pgm", noise(1))
        self.write("sub/b.pgm", noise(2))
        self.write("text.png", "hello")
        os.mkfifo(self.folder / "pipe.png")
        os.symlink("loop.png", self.folder / "loop.png")
        source = self.write("list.csv", "path,n\n" + ",1\n".join([
            "a.pgm", "gone.png", "sub/../a.pgm", "sub", "pipe.png", "loop.png", "", "/dev/zero",
            "text.png", "sub/b.pgm"]))
        self.assertEqual(run_import(self.db, source), counts(imported=2, failed=8))
        self.assertEqual(self.paths(), ["a.pgm", "sub/b.pgm"])
        *errors, last = self.errors()
        self.assertEqual(errors, [
            (3, "gone.png", "cannot read 'gone.png': no such file"),
            (4, "a.pgm", "repeats the path on line 2"),
            (5, "sub", "cannot read 'sub': it is a folder"),
            (6, "pipe.png", "cannot read 'pipe.png': it is not a regular file"),
            (7, "loop.png", "cannot read 'loop.png': its symbolic links form a loop"),
            (8, None, "this row has no path"),
            (9, "/dev/zero", "cannot read '/dev/zero': it is not a regular file"),
        ])
        self.assertEqual(last[:2], (10, "text.png"))
        with self.fails("not a regular file"):
            run_import(self.db, self.folder / "pipe.png")

    def test_a_folder(self):
        for n, name in enumerate(["z.PGM", "sub/deep/é.pgm", "no_ending", ".hidden.pgm",
                                  "sub/a.pgm", ".git/x.pgm", "../outside/o.pgm", "../beside.pgm"]):
            self.write(f"root/{name}", noise(n))
        for name in ["notes.txt", "Thumbs.db", "README", "empty.jpg"]:
            self.write(f"root/{name}", "")
        self.write("root/paper.pdf", "%PDF-1.4")
        root = self.folder / "root"
        for name in ["pipe", "pipe.png"]:
            os.mkfifo(root / name)
        for name, target in [("self", "."), ("up", ".."), ("sub/back", ".."), ("again", "sub"),
                             ("out", "../outside"), ("../outside/in", "../root"), ("knot", "knot")]:
            os.symlink(target, root / name)
        self.assertEqual(run_import(self.db, root), counts(imported=5, failed=2))
        self.assertEqual(self.paths(), ["outside/o.pgm", "root/no_ending", "root/sub/a.pgm",
                                        "root/sub/deep/é.pgm", "root/z.PGM"])
        self.assertEqual([row[:2] for row in self.errors()],
                         [(2, "root/empty.jpg"), (4, "root/pipe.png")])

    def test_folders_that_all_link_to_each_other(self):
        for n in range(14):
            self.write(f"{n}/a.pgm", noise(n))
            for other in range(14):
                os.symlink(f"../{other}", self.folder / f"{n}/to{other}")
        self.assertEqual(run_import(self.db, self.folder / "0"), counts(imported=14))

    def test_a_name_that_is_not_utf8(self):
        try:
            self.write(os.fsdecode(b"caf\xe9.pgm"), noise(1))
        except OSError:
            self.skipTest("this file system refuses such names")
        self.assertEqual(run_import(self.db, self.folder), counts(failed=1))
        self.assertEqual(self.errors(), [
            (1, "caf?.pgm", "cannot read 'caf?.pgm': the name is not valid UTF-8")])

    def test_a_database_among_the_images_keeps_its_lock(self):
        self.library(2)
        db = self.open(self.folder / "library")
        db.execute("BEGIN IMMEDIATE")
        self.assertEqual(run_import(db, self.folder), counts(imported=2))
        self.assertEqual(run_import(db, self.write("own.csv", "path\nlibrary\n")), counts(failed=1))
        self.assertIn("locked", shell("BEGIN IMMEDIATE;", self.folder / "library").stderr)

    def test_a_forged_schema_cannot_hold_texsim_files(self):
        self.library(1)
        for name in ["forged", "texsim_files"]:
            db = self.open(self.folder / f"{name}.db")
            db.execute(f"CREATE VIEW v AS SELECT path FROM {name} WHERE source = '{self.folder}'")
            db.execute("PRAGMA writable_schema = ON")
            db.execute("INSERT INTO sqlite_master VALUES ('table', ?1, ?1, 0, ?2)",
                       (name, f"CREATE VIRTUAL TABLE {name} USING texsim_files"))
            with self.fails("cannot be part of a schema|unsafe use"):
                self.open(self.folder / f"{name}.db").execute("SELECT * FROM v")

    def test_hostile_text_stays_text(self):
        name = "x'); DROP TABLE t; --\".pgm"
        self.write(name, noise(1))
        source = self.write("it's.csv", f"a'\"b,n\n{name},'; --\n")
        table = 'images" [%s] main.x'
        self.assertEqual(run_import(self.db, source, f"table={table}, column='a''\"b'"), counts(1))
        quoted = table.replace('"', '""')
        self.assertEqual(
            self.db.execute(f'SELECT path, fields FROM "{quoted}" JOIN "{quoted}_knn" AS n '
                            'ON n.rowid = id').fetchall(),
            [(str(self.folder / name), '{"n":"\'; --"}')])


class SecondRunTest(ImportCase):
    def test_any_way_to_the_same_files_is_unchanged(self):
        source = self.library(3)
        run_import(self.db, source)
        before = contents(self.db)
        os.symlink("tiles", self.folder / "link")
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder / "tiles")
        for again in [source, "../list.csv", ".", "../link/"]:
            self.assertEqual(run_import(self.db, again), counts(unchanged=3))
        self.assertEqual(contents(self.db), before)

    def test_changed_files_and_fields_keep_their_ids(self):
        source = self.library(4)
        run_import(self.db, source)
        for name, data, later in [("0000", noise(9), 1), ("0001", noise(8, 20), 0)]:
            mtime = (self.folder / f"tiles/{name}.pgm").stat().st_mtime_ns + later * 1000
            os.utime(self.write(f"tiles/{name}.pgm", data), ns=(mtime, mtime))
        source.write_text(source.read_text().replace(",2\n", ",two\n"))
        self.assertEqual(run_import(self.db, source), counts(imported=2, unchanged=2))
        fresh = self.open(":memory:")
        run_import(fresh, source)
        self.assertEqual(contents(self.db), contents(fresh))
        self.assert_sound(self.db)

    def test_tables_named_as_sql_names_rows(self):
        source = self.library(3)
        for n, table in enumerate(["new", "old", "excluded"]):
            run_import(self.db, source, f"table={table}")
            self.write("tiles/0001.pgm", noise(n, 20 + n))
            self.assertEqual(run_import(self.db, source, f"table={table}"), counts(1, 2))
            self.assertEqual(column(self.db, f"SELECT width FROM {table}"), [16, 20 + n, 16])
            self.assertEqual(column(self.db, f"SELECT id FROM {table}_displaced"), [2])

    def test_errors_are_those_of_each_sources_latest_run(self):
        first = self.write("first.csv", "path\na.pgm\n")
        second = self.write("second.csv", "path\n\nb.pgm\n")
        for source in [first, second, first]:
            self.assertEqual(run_import(self.db, source), counts(failed=1))
        self.assertEqual([row[1] for row in self.errors()], ["a.pgm", "b.pgm"])
        self.write("a.pgm", noise(1))
        self.assertEqual(run_import(self.db, first), counts(imported=1))
        self.assertEqual(column(self.db, "SELECT source FROM images_errors"), [str(second)])

    def test_a_file_that_goes_bad_keeps_its_row(self):
        source = self.library(2)
        run_import(self.db, source)
        before = contents(self.db)
        self.write("tiles/0000.pgm", "P5")
        (self.folder / "tiles/0001.pgm").unlink()
        self.assertEqual(run_import(self.db, source), counts(failed=2, missing=1))
        self.assertEqual(contents(self.db), before)

    def test_every_thread_count_stores_the_same_bytes(self):
        source = self.library(600)
        self.write("tiles/0003.pgm", noise(3, 300))
        self.write("tiles/0070.pgm", "")
        dumps = set()
        for threads in [1, 2, 7]:
            db = self.open(":memory:")
            self.assertEqual(run_import(db, source, f"threads={threads}"), counts(599, failed=1))
            dumps.add(db.serialize())
        self.assertEqual(len(dumps), 1)
        self.assertEqual(value(db, "SELECT sum(vec = gabor_embed(texsim_file(path))) FROM images"),
                         599)
        self.assert_sound(db)


class TransactionTest(ImportCase):
    def setUp(self):
        super().setUp()
        self.source = self.library(200)
        self.path = self.folder / "test.db"
        self.db = self.open(self.path, timeout=0)
        self.other = self.open(self.path, timeout=0)

    def test_batches_are_committed_along_the_way(self):
        seen = set()

        def look(sql):
            if sql.startswith('-- INSERT INTO "images" '):
                seen.add(value(self.other, "SELECT count(*) FROM images"))
        self.db.set_trace_callback(look)
        run_import(self.db, self.source)
        self.assertTrue(1 < len(seen) < 10, seen)
        self.assertFalse(self.db.in_transaction)
        self.assertEqual(value(self.other, "SELECT count(*) FROM images"), 200)

    def test_a_transaction_is_left_to_the_caller(self):
        self.db.execute("BEGIN")
        self.assertEqual(run_import(self.db, self.source), counts(200))
        self.assertEqual(value(self.other, "SELECT count(*) FROM sqlite_master"), 0)
        self.db.execute("ROLLBACK")
        self.assertEqual(value(self.db, "SELECT count(*) FROM sqlite_master"), 0)

    def test_inside_other_statements(self):
        self.db.executescript("CREATE TABLE log(x); INSERT INTO log VALUES (1), (2)")
        for n, sql in enumerate([
            "SELECT texsim_import(?1, ?2) FROM log",
            "INSERT INTO log SELECT texsim_import(?1, ?2)",
            "INSERT INTO log VALUES (texsim_import(?1, ?2))",
        ]):
            with self.subTest(sql):
                self.db.execute(sql, (str(self.source), f"table=t{n}")).fetchall()
                self.assertFalse(self.db.in_transaction)
                self.assertEqual(value(self.other, f"SELECT count(*) FROM t{n}_knn"), 200)

    def test_a_locked_database_is_a_clean_failure(self):
        run_import(self.db, self.write("empty.csv", ""))
        for lock in ["BEGIN IMMEDIATE", "BEGIN; SELECT * FROM images"]:
            self.other.executescript(lock)
            with self.fails("locked.*busy_timeout"):
                run_import(self.db, self.source)
            self.assertFalse(self.db.in_transaction)
            self.other.execute("COMMIT")
        self.assertEqual(run_import(self.db, self.source), counts(200))
        self.assert_sound(self.db)

    def test_a_refused_row_keeps_the_earlier_batches(self):
        run_import(self.db, self.write("empty.csv", ""))
        self.db.execute("CREATE TRIGGER veto AFTER INSERT ON images WHEN new.id = 100 "
                        "BEGIN SELECT raise(ABORT, 'vetoed'); END")
        with self.fails("texsim_import: vetoed"):
            run_import(self.db, self.source)
        self.assertIn(value(self.other, "SELECT count(*) FROM images"), range(50, 100))
        self.assert_sound(self.other)


class ShellTest(ImportCase):
    def test_the_shells_own_way_gives_the_same_vectors(self):
        shutil.copy(ROOT / "sql" / "schema.sql", self.folder)
        self.library(5)
        done = shell(""".load texsim
.read schema.sql
.import --csv list.csv listed
INSERT INTO images(path, vec) SELECT path, gabor_embed(readfile(path)) FROM listed;
SELECT texsim_import('list.csv', 'table=other');
SELECT count(*) FROM other, images_knn(other.vec, 1) n WHERE n.rowid = id AND distance = 0;
""", cwd=self.folder)
        self.assertEqual((done.stdout, done.stderr),
                         ('{"imported":5,"unchanged":0,"failed":0}\n5\n', ""))

    def stderr_of(self, options, on_terminal):
        reader, writer = pty.openpty() if on_terminal else os.pipe()
        code = ("import sys, support; "
                "support.connect().execute('SELECT texsim_import(?, ?)', sys.argv[1:])")
        subprocess.run([sys.executable, "-c", code, str(EXAMPLES / "textures.csv"), options],
                       stderr=writer, check=True)
        os.write(writer, b"$")
        text = b""
        while not text.endswith(b"$"):
            text += os.read(reader, 4096)
        os.close(reader)
        os.close(writer)
        return text[:-1].decode()

    def test_progress_shows_on_a_terminal_only(self):
        bar = (r"^\r\[[#-]{20}\] +\d+% 1/\d+, [\d.]+ files/s, \d:\d\d:\d\d left .*"
               r"\r\[#{20}\] 100% (\d+)/\1, [\d.]+ files/s, \d:\d\d:\d\d in all *\r?\n$")
        self.assertRegex(self.stderr_of("", True), bar)
        self.assertRegex(self.stderr_of("progress=on", False), bar)
        self.assertEqual(self.stderr_of("", False), "")
        self.assertEqual(self.stderr_of("progress=off", True), "")
