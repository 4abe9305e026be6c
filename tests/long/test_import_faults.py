"""An import that is killed, interrupted or out of disk loses nothing, and resumes."""
import itertools
import os
import random
import signal
import sqlite3
import threading
import time

from support import connect, value
from system.import_support import ImportCase, contents, counts, noise, run_import

FILES = 260
JOURNALS = ["delete", "wal"]


class FaultTest(ImportCase):
    def prepare(self, files):
        self.source = self.library(files)
        self.write("tiles/0001.pgm", "")
        run_import(self.db, self.source)
        self.expected = contents(self.db)

    def create(self, name, journal):
        path = self.folder / f"{name}.db"
        db = connect(path)
        db.execute(f"PRAGMA journal_mode = {journal}")
        db.close()
        return path

    def kept_rows(self, db):
        """Checks that the database holds the start of the right result, or nothing at all."""
        self.assertFalse(db.in_transaction)
        if not value(db, "SELECT count(*) FROM sqlite_master"):
            return 0
        rows = contents(db)
        self.assertEqual(rows, self.expected[:len(rows)])
        self.assert_sound(db)
        return len(rows)

    def assert_resumes(self, db):
        kept = self.kept_rows(db)
        self.assertEqual(run_import(db, self.source), counts(len(self.expected) - kept, kept, 1))
        self.assertEqual(self.kept_rows(db), len(self.expected))
        self.assertEqual(self.errors(db), self.errors())

    def statements_in_an_import(self):
        db = self.open(":memory:")
        steps = itertools.count()
        db.set_trace_callback(lambda _: next(steps))
        run_import(db, self.source)
        return next(steps)

    def import_until_killed(self, path, statement, delay):
        """The kill comes `delay` after a chosen statement, so it lands anywhere, commits too."""
        reader, writer = os.pipe()
        child = os.fork()
        if child == 0:
            try:
                db = connect(path)
                steps = itertools.count()
                db.set_trace_callback(lambda _: next(steps) == statement and os.write(writer, b"!"))
                run_import(db, self.source)
            finally:
                os._exit(0)
        os.close(writer)
        os.read(reader, 1)
        time.sleep(delay)
        os.kill(child, signal.SIGKILL)
        os.close(reader)
        return os.WIFSIGNALED(os.waitpid(child, 0)[1])

    def test_kill(self):
        self.prepare(FILES)
        total = self.statements_in_an_import()
        generator = random.Random(6)
        for journal in JOURNALS:
            kills = 0
            for trial in range(int(os.environ.get("KILL_TRIALS", 2))):
                path = self.create(f"{journal}{trial}", journal)
                kept = 0
                for reach in [100, total // 2, total // 2, total // 4]:
                    kills += self.import_until_killed(
                        path, generator.randrange(reach), generator.random() * 0.002)
                    db = connect(path)
                    before, kept = kept, self.kept_rows(db)
                    self.assertGreaterEqual(kept, before)
                    db.close()
                self.assert_resumes(self.open(path))
            self.assertGreater(kills, 0)

    def test_full_disk(self):
        self.prepare(FILES)
        needed = value(self.db, "PRAGMA page_count")
        for journal in JOURNALS:
            db = self.open(self.create(journal, journal))
            history = []
            for pages in range(2, needed * 3 // 4, max(needed // 12, 1)):
                db.execute(f"PRAGMA max_page_count = {pages}")
                with self.fails("full"):
                    run_import(db, self.source)
                db.execute("PRAGMA max_page_count = 1000000")
                history.append(self.kept_rows(db))
            self.assertEqual(history, sorted(history))
            self.assertGreater(history[-1], 0)
            self.assert_resumes(db)

    def test_an_interrupt_at_any_statement(self):
        self.prepare(3)
        for statement in range(self.statements_in_an_import()):
            with self.subTest(statement):
                db = connect()
                steps = itertools.count()
                db.set_trace_callback(lambda _: next(steps) == statement and db.interrupt())
                try:
                    run_import(db, self.source, "threads=1")
                except sqlite3.OperationalError as error:
                    self.assertEqual(error.sqlite_errorcode, sqlite3.SQLITE_INTERRUPT)
                db.set_trace_callback(None)
                self.assert_resumes(db)
                db.close()

    def test_an_interrupt_stops_the_workers(self):
        large = self.write("large.pgm", noise(1, 2000))
        for n in range(2000):
            os.link(large, self.folder / f"{n}.pgm")
        for sql in ["SELECT texsim_import(?, ?)", "SELECT count(vec) FROM texsim_files(?, ?)"]:
            timer = threading.Timer(0.05, self.db.interrupt)
            self.db.create_function("after_timer", 1, lambda x: timer.start() or x)
            with self.fails("interrupted"):
                value(self.db, sql.replace("?", "after_timer(?)", 1), str(self.folder),
                      "max_side=0, threads=3")
            timer.join()
            self.assertFalse(self.db.in_transaction)
