"""A database from elsewhere, a failed write or an unusual host neither exposes nor damages data."""
import ctypes
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from support import EXAMPLES, EXTENSION, column, connect, value

MODULES = ("texsim_knn", "texsim_lsh(tables=4)")


class Scratch(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def connect(self, *arguments, **options):
        db = connect(*arguments, **options)
        self.addCleanup(db.close)
        return db


class HostileSchemas(Scratch):
    def forge(self, *definitions):
        """A database with a table t(a), one row in it, and these in its schema."""
        path = Path(tempfile.mkdtemp(dir=self.folder), "forged.db")
        db = sqlite3.connect(path, isolation_level=None)
        db.executescript("PRAGMA synchronous = OFF; CREATE TABLE t(a); INSERT INTO t VALUES (1);"
                         "PRAGMA writable_schema = ON")
        for sql in definitions:
            if " VIEW " in sql:
                db.execute("INSERT INTO sqlite_master VALUES ('view', 'v', 'v', 0, ?)", (sql,))
            else:
                db.execute("UPDATE sqlite_master SET sql = ? WHERE name = 't'", (sql,))
        db.close()
        return path

    def victims(self, path, trusted=True):
        """Connections that read the schema after loading texsim, before it, and attached."""
        for order in ("after", "before", "attached"):
            db = sqlite3.connect(":memory:" if order == "attached" else path, isolation_level=None)
            self.addCleanup(db.close)
            db.execute(f"PRAGMA trusted_schema = {trusted}")
            if order == "attached":
                db.execute("ATTACH ? AS other", (str(path),))
            if order == "before":
                db.execute("SELECT a FROM t").fetchall()
            db.enable_load_extension(True)
            db.load_extension(EXTENSION)
            yield db

    def assert_refused(self, definition, statement, trusted=True):
        for db in self.victims(self.forge(definition), trusted):
            with self.subTest(definition), self.assertRaisesRegex(sqlite3.Error, "unsafe use of"):
                db.execute(statement).fetchall()

    def test_generated_column_reads_no_file(self):
        names = ["texsim_file", '"TEXSIM_FILE" /* ( */ ', "[texsim_file]--\n"]
        if sqlite3.sqlite_version_info >= (3, 37):
            names.append("\ufefftexsim_file \ufeff")
        for name in names:
            self.assert_refused(f"CREATE TABLE t(a, b AS ({name}('{__file__}')))",
                                "SELECT b FROM t")

    def test_quote_in_a_parameter_hides_no_call(self):
        self.assert_refused(f"CREATE TABLE t(a DEFAULT ($x(')), b AS (texsim_file('{__file__}')))",
                            "SELECT b FROM t")

    def test_check_runs_no_import_or_tuning(self):
        for call in (f"texsim_import('{EXAMPLES}')", "texsim_tune('label')"):
            self.assert_refused(f"CREATE TABLE t(a CHECK ({call} NOTNULL))",
                                "INSERT INTO t VALUES (2)")

    def test_window_clause_of_a_view_reads_no_file(self):
        for source in (f"texsim_file('{__file__}')", f"(SELECT 1 FROM texsim_files('{EXAMPLES}'))"):
            for clause in (f"FILTER (WHERE {source})", f"OVER (ORDER BY {source})"):
                self.assert_refused(f"CREATE VIEW v AS SELECT count(*) {clause} FROM t",
                                    "SELECT * FROM v")

    def test_fts4_option_reads_no_file(self):
        db = self.connect()
        try:
            db.execute("CREATE VIRTUAL TABLE f USING fts4(a,compress=trim, uncompress=texsim_file)")
            db.execute("INSERT INTO f VALUES (?)", (__file__,))
            db.execute("SELECT a FROM f").fetchall()
        except sqlite3.Error as error:
            if "no such module" in str(error):
                self.skipTest("this SQLite has no FTS4")
        else:
            self.fail("the file was read")

    def test_decoders_follow_trusted_schema(self):
        image = (EXAMPLES.parent.parent / "tests/data/images/grey.png").read_bytes()
        definition = f"CREATE TABLE t(a, b AS (lbp_embed(x'{image.hex()}')))"
        self.assert_refused(definition, "SELECT b FROM t", trusted=False)
        for db in self.victims(self.forge(definition)):
            self.assertEqual(value(db, "SELECT b = lbp_embed(?) FROM t", image), 1)

    def test_names_that_are_no_calls_do_no_harm(self):
        db = self.connect()
        db.executescript("""
            CREATE TABLE texsim_file(a PRIMARY KEY, b DEFAULT 'texsim_file(1)' /* texsim_file( */);
            CREATE TABLE u(a REFERENCES texsim_file(a)); INSERT INTO u VALUES (1);
            CREATE INDEX i ON texsim_file(b)""")
        self.assertEqual(value(db, "SELECT texsim_file(?) FROM u", __file__),
                         Path(__file__).read_bytes())


@unittest.skipIf(os.name == "nt", "locks belong to a handle")
class Locks(Scratch):
    @staticmethod
    def others_can_write(path):
        """Whether another process could take any of the locks on a database or its -shm file."""
        script = ("import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+b'), "
                  "fcntl.LOCK_EX | fcntl.LOCK_NB)")
        return subprocess.run([sys.executable, "-ISc", script, path],
                              stderr=subprocess.DEVNULL).returncode == 0

    def test_open_databases_are_not_read_by_any_name(self):
        main, other, new = (self.folder / name for name in ("main.db", "other.db", "new.db"))
        db = self.connect(main)
        db.executescript(f"PRAGMA synchronous = OFF; CREATE TABLE t(a); ATTACH '{other}' AS other;"
                         "PRAGMA other.journal_mode = WAL; CREATE TABLE other.t(a);"
                         "BEGIN IMMEDIATE")
        self.connect(new).execute("BEGIN IMMEDIATE")  # still empty, and another connection's
        (self.folder / "soft.png").symlink_to(main)
        os.link(main, self.folder / "hard.png")
        for path in self.folder.iterdir():
            if not path.name.endswith("-journal"):
                with self.subTest(path.name), self.assertRaisesRegex(sqlite3.Error, "has open"):
                    value(db, "SELECT texsim_file(?)", str(path))
        for path in (main, new, f"{other}-shm"):
            self.assertFalse(self.others_can_write(path), path)
        db.close()
        self.assertTrue(self.others_can_write(main))
        self.assertEqual(value(self.connect(), "SELECT texsim_file(?)", str(main)),
                         main.read_bytes())

    def test_other_open_files_are_read(self):
        with open(self.folder / "open.bin", "w+b", buffering=0) as file:
            for size in (0, 4096):
                file.write(b"x" * size)
                read = value(self.connect(), "SELECT texsim_file(?)", file.name)
                self.assertEqual(read, b"x" * size)


def vector(number):
    return str(list(random.Random(number).randbytes(32)))


def insert(db, number, rowid=None):
    db.execute("INSERT INTO t(rowid, vec) VALUES (?, texsim_vec(?, 'u8'))",
               (rowid or number, vector(number)))


def nearest(db, number):
    return column(db, "SELECT rowid FROM t(texsim_vec(?, 'u8'), 1)", vector(number))


def shadow_tables(db):
    return column(db, "SELECT name FROM sqlite_master WHERE name GLOB 't_*' AND type = 'table'")


def stored(db):
    return [db.execute(f"SELECT * FROM {name}").fetchall() for name in shadow_tables(db)]


class FailedWrites(Scratch):
    def sabotaged(self, module):
        """A table of 3 rows. The write to a shadow table that `countdown` reaches fails."""
        db = self.connect()
        self.countdown = -1

        def tick():
            self.countdown -= 1
            return self.countdown == 0
        db.create_function("tick", 0, tick)
        db.execute(f"CREATE VIRTUAL TABLE t USING {module}")
        for number in (1, 2, 3):
            insert(db, number)
        for name in shadow_tables(db):
            for event in ("INSERT", "DELETE"):
                db.execute(f"CREATE TEMP TRIGGER fail_{event}_{name} BEFORE {event} ON {name} "
                           "WHEN tick() BEGIN SELECT RAISE(ABORT, 'sabotage'); END")
        return db

    def test_failure_at_each_shadow_write_leaves_nothing(self):
        new = f"texsim_vec('{vector(9)}', 'u8')"
        statements = (f"INSERT INTO t(rowid, vec) VALUES (9, {new})",
                      f"REPLACE INTO \"T\"(rowid, vec) VALUES (2, {new})",
                      f"INSERT INTO t(rowid, vec) SELECT 9, {new}",
                      f"UPDATE t SET vec = {new} WHERE rowid = 2", "DELETE FROM t WHERE rowid = 2",
                      "INSERT INTO t(t) VALUES ('optimize')",
                      "INSERT INTO t(t) VALUES ('delete-all')")
        openings = ("BEGIN", "SAVEPOINT a",
                    f"BEGIN; INSERT INTO t(rowid, vec) SELECT 8, {new}; SAVEPOINT a")
        for module in MODULES:
            for opening in openings:
                db = self.sabotaged(module)
                for statement in statements:
                    with self.subTest(module=module, opening=opening, statement=statement):
                        self.assert_atomic(db, opening, statement)

    def assert_atomic(self, db, opening, statement):
        for step in range(1, 100):
            db.executescript(opening)
            before = stored(db)
            self.countdown = step
            try:
                db.execute(statement)
                self.assertGreater(self.countdown, 0)
                self.assertGreater(step, 1)
                return
            except sqlite3.Error as error:
                self.assertIn("sabotage", str(error))
                self.assertTrue(db.in_transaction)
                self.assertEqual(stored(db), before)
                self.assertEqual(nearest(db, 2), [2])
            finally:
                self.countdown = -1
                db.rollback()
        self.fail("the statement never succeeded")

    def test_length_limit_leaves_a_sound_table(self):
        db = self.connect()
        db.executescript("CREATE VIRTUAL TABLE t USING texsim_lsh(tables=1); BEGIN")
        for number in range(1, 400):
            insert(db, 1, rowid=number * 2)
        db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 1500)  # enough for the postings, not the rowids
        with self.assertRaisesRegex(sqlite3.Error, "too big"):
            db.execute("INSERT INTO t(t) VALUES ('optimize')")
        db.execute("COMMIT")
        db.execute("INSERT INTO t(t) VALUES ('integrity-check')")
        self.assertEqual(value(db, "SELECT count(*) FROM t"), 399)

    def test_commit_is_refused_where_no_journal_could_be_had(self):
        db = self.sabotaged(MODULES[1])
        db.set_authorizer(lambda *request: sqlite3.SQLITE_DENY * ("texsim_atomic" in request))
        before = stored(db)
        db.execute("BEGIN")
        insert(db, 8)
        self.countdown = 2
        self.assertRaisesRegex(sqlite3.Error, "sabotage", db.execute,
                               "INSERT INTO t(t) VALUES ('optimize')")
        self.assertRaisesRegex(sqlite3.Error, "failed midway", db.execute, "COMMIT")
        self.assertEqual(stored(db), before)
        insert(db, 9)
        self.assertEqual(nearest(db, 9), [9])


class StaleCaches(Scratch):
    def table_of(self, module, number):
        db = self.connect()
        db.execute(f"CREATE VIRTUAL TABLE t USING {module}")
        insert(db, 1, rowid=number)
        return db

    def test_deserialize_replaces_the_caches(self):
        for module in MODULES:
            db = self.table_of(module, 1)
            for number in (2, 3, 4):
                self.assertEqual(nearest(db, 1), [number - 1])
                db.deserialize(self.table_of(module, number).serialize())
            db.deserialize(self.table_of(module, 5).serialize())
            insert(db, 2)
            db.execute("INSERT INTO t(t) VALUES ('integrity-check')")
            self.assertEqual((nearest(db, 1), nearest(db, 2)), ([5], [2]))

    def test_deserialize_with_other_options_gives_no_wrong_rows(self):
        db = self.table_of("texsim_lsh(seed=1)", 1)
        nearest(db, 1)
        db.deserialize(self.table_of("texsim_lsh(seed=2)", 2).serialize())
        try:
            self.assertEqual(nearest(db, 1), [2])
        except sqlite3.Error as error:
            self.assertIn("prepare the statement again", str(error))

    def test_uncommitted_reads_follow_each_write_and_rollback(self):
        for module in MODULES:
            name = f"file:{self.folder.name}{module[:10]}?mode=memory&cache=shared"
            writer, reader = self.connect(name, uri=True), self.connect(name, uri=True)
            reader.execute("PRAGMA read_uncommitted = ON")
            writer.execute(f"CREATE VIRTUAL TABLE t USING {module}")
            insert(writer, 1)
            for numbers, ending in (((2,), "ROLLBACK"), ((3, 4), "COMMIT")):
                writer.execute("BEGIN")
                for number in numbers:
                    insert(writer, number)
                    self.assertEqual(nearest(reader, number), [number])
                writer.execute(ending)
            insert(reader, 5)
            writer.execute("INSERT INTO t(t) VALUES ('integrity-check')")
            self.assertEqual(sorted(set(column(writer, "SELECT rowid FROM t"))), [1, 3, 4, 5])

    def test_other_connections_notice_delete_all(self):
        for module in MODULES:
            path = self.folder / f"{module[:10]}.db"
            writer, reader = self.connect(path), self.connect(path)
            writer.executescript(f"PRAGMA synchronous = OFF; CREATE VIRTUAL TABLE t USING {module}")
            insert(writer, 1)
            self.assertEqual(nearest(reader, 1), [1])
            writer.executescript("BEGIN; INSERT INTO t(t) VALUES ('delete-all')")
            insert(writer, 1, rowid=2)
            writer.execute("COMMIT")
            self.assertEqual(nearest(reader, 1), [2])
            writer.execute("INSERT INTO t(t) VALUES ('delete-all')")
            self.assertEqual(nearest(reader, 1), [])
            writer.execute("INSERT INTO t(vec) VALUES (texsim_vec('[1]'))")  # another kind


class Damage(Scratch):
    def damaged(self, module):
        db = self.connect()
        db.execute(f"CREATE VIRTUAL TABLE t USING {module}")
        insert(db, 1)
        self.assertEqual(value(db, "PRAGMA integrity_check"), "ok")
        db.execute(f"DELETE FROM t_{'rowids' if 'knn' in module else 'pending'}")
        return db

    @unittest.skipIf(sqlite3.sqlite_version_info < (3, 44), "the pragma ignores virtual tables")
    def test_integrity_check_reaches_both_indexes(self):
        for module in MODULES:
            self.assertIn(f"{module[:10]} table main.t",
                          value(self.damaged(module), "PRAGMA integrity_check"))

    def test_delete_all_makes_a_damaged_table_usable(self):
        for module in MODULES:
            for harm in ("", "DELETE FROM t_config", "DROP TABLE t_config"):
                db = self.damaged(module)
                db.executescript(f"{harm}; BEGIN; INSERT INTO t(t) VALUES ('delete-all'); COMMIT")
                insert(db, 2)
                db.execute("INSERT INTO t(t) VALUES ('integrity-check')")
                self.assertEqual(set(column(db, "SELECT rowid FROM t")), {2})


@unittest.skipUnless(Path("/proc/self/maps").exists(), "cannot find SQLite's library")
class TwoCopiesOfSQLite(Scratch):
    def test_second_is_served_only_once_the_first_is_done(self):
        maps = Path("/proc/self/maps").read_text().split()
        library = next(word for word in maps if "libsqlite3" in word)
        second = ctypes.CDLL(shutil.copy(library, self.folder / "second.so"))
        handle, message = ctypes.c_void_p(), ctypes.c_char_p()
        second.sqlite3_open(b":memory:", ctypes.byref(handle))
        self.addCleanup(second.sqlite3_close, handle)
        second.sqlite3_enable_load_extension(handle, 1)

        def load():
            return second.sqlite3_load_extension(handle, EXTENSION.encode(), None,
                                                 ctypes.byref(message))
        first = self.connect()
        self.assertEqual(load(), sqlite3.SQLITE_ERROR)
        self.assertIn(b"another copy of SQLite", message.value)
        first.execute("CREATE VIRTUAL TABLE t USING texsim_knn")
        insert(first, 1)
        self.assertEqual(nearest(first, 1), [1])
        first.close()
        self.assertEqual(load(), sqlite3.SQLITE_OK)
        self.assertEqual(second.sqlite3_exec(handle, b"SELECT texsim_vec('[1]')", None, None, None),
                         sqlite3.SQLITE_OK)
