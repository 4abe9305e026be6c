"""Index writes meet a full disk, kill -9 and readers in other processes, in both journal modes."""
import multiprocessing
import random
import sqlite3
import tempfile
import time
import unittest
from pathlib import Path

from support import column, connect, value

JOURNALS = ("wal", "delete")
BATCH = 120
SCHEMA = """
CREATE TABLE plain(id INTEGER PRIMARY KEY, vec);
CREATE VIRTUAL TABLE lsh USING texsim_lsh(tables=4);
CREATE VIRTUAL TABLE knn USING texsim_knn;
CREATE TRIGGER added AFTER INSERT ON plain BEGIN
  INSERT INTO lsh(rowid, vec) VALUES (new.id, new.vec);
  INSERT INTO knn(rowid, vec) VALUES (new.id, new.vec);
END;
CREATE TRIGGER removed AFTER DELETE ON plain BEGIN
  DELETE FROM lsh WHERE rowid = old.id;
  DELETE FROM knn WHERE rowid = old.id;
END;
"""


def open_database(path):
    db = connect(path, timeout=600)
    db.execute("PRAGMA synchronous = OFF")  # the kernel keeps what a killed process wrote
    return db


def batches_in(db):
    return value(db, "SELECT coalesce(max(id), 0) FROM plain") // BATCH


def ids_after(batches):
    """Each batch deletes every tenth row of the one before."""
    return [i for i in range(1, batches * BATCH + 1) if i % 10 != 1 or i > (batches - 1) * BATCH]


def write_batch(db):
    db.execute("BEGIN IMMEDIATE")
    number = batches_in(db)
    source = random.Random(number)
    db.execute("DELETE FROM plain WHERE id % 10 = 1")
    db.executemany("INSERT INTO plain VALUES (?, texsim_vec(?, 'u8'))",
                   [(number * BATCH + i + 1, source.randbytes(64)) for i in range(BATCH)])
    if number % 4 == 3:
        db.execute("INSERT INTO knn(knn) VALUES ('optimize')")
        db.execute("INSERT INTO lsh(lsh) VALUES ('optimize')")
    db.execute("COMMIT")
    return number + 1


def keep_writing(path, committed, batches):
    db = open_database(path)
    db.execute("PRAGMA cache_size = 5")  # so that pages reach the file in mid-transaction
    for _ in range(batches):
        committed.value = write_batch(db)


class IndexFaults(unittest.TestCase):
    def create(self, journal):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        path = Path(folder.name, "test.db")
        db = open_database(path)
        db.executescript(f"PRAGMA journal_mode = {journal}; {SCHEMA}")
        write_batch(db)
        db.close()
        return path

    def start_writer(self, path, batches):
        context = multiprocessing.get_context("spawn")
        committed = context.RawValue("i", 0)
        writer = context.Process(target=keep_writing, args=(path, committed, batches))
        writer.start()
        self.addCleanup(writer.kill)
        return writer, committed

    def assert_agree(self, db):
        """Both indexes hold just the rows of some whole number of batches."""
        ids = ids_after(batches_in(db))
        self.assertEqual(column(db, "SELECT id FROM plain ORDER BY 1"), ids)
        self.assertEqual(column(db, "SELECT rowid FROM lsh WHERE table_no = 3 ORDER BY 1"), ids)
        query = value(db, "SELECT vec FROM plain WHERE id = 2")
        self.assertEqual(column(db, "SELECT rowid FROM knn(?)", query),
                         column(db, "SELECT id FROM plain ORDER BY emd_l1(vec, ?), id", query))

    def assert_sound(self, db):
        self.assertEqual(value(db, "PRAGMA integrity_check"), "ok")
        db.execute("INSERT INTO lsh(lsh) VALUES ('integrity-check')")
        db.execute("INSERT INTO knn(knn) VALUES ('integrity-check')")
        self.assert_agree(db)

    def test_full_disk_loses_nothing(self):
        for journal in JOURNALS:
            with self.subTest(journal):
                db = open_database(self.create(journal))
                pages = value(db, "PRAGMA page_count")
                batches, refusals = 1, 0
                while batches < 9:
                    db.execute(f"PRAGMA max_page_count = {pages}")
                    try:
                        batches = write_batch(db)
                    except sqlite3.OperationalError as error:
                        self.assertIn("full", str(error))
                        db.rollback()
                        refusals += 1
                        pages += 1
                    self.assertEqual(batches_in(db), batches)
                    self.assert_sound(db)
                self.assertGreater(refusals, 10)

    def test_kill_loses_nothing_committed(self):
        moments = random.Random(1)
        for journal in JOURNALS:
            with self.subTest(journal):
                path = self.create(journal)
                for _ in range(5):
                    writer, committed = self.start_writer(path, 1000)
                    while committed.value == 0 and writer.is_alive():
                        time.sleep(0.001)
                    time.sleep(moments.uniform(0, 0.03))
                    writer.kill()
                    writer.join()
                    self.assertEqual(writer.exitcode, -9)
                    db = open_database(path)
                    self.assertIn(batches_in(db) - committed.value, (0, 1))
                    self.assert_sound(db)
                    db.close()

    def test_reader_sees_whole_commits_of_another_process(self):
        for journal in JOURNALS:
            with self.subTest(journal):
                path = self.create(journal)
                db = open_database(path)
                writer, _ = self.start_writer(path, 20)
                while writer.is_alive():
                    db.execute("BEGIN")
                    self.assert_agree(db)
                    db.execute("COMMIT")
                    time.sleep(0.002)
                self.assertEqual((writer.exitcode, batches_in(db)), (0, 21))
                self.assert_sound(db)
