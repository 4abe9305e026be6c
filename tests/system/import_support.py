"""What the import tests share: a scratch folder, small images and ways to check a database."""
import json
import random
import sqlite3
import tempfile
import unittest
from pathlib import Path

from support import column, connect, value


def noise(seed, side=16):
    """A PGM file of seeded noise."""
    return b"P5 %d %d 255\n" % (side, side) + random.Random(seed).randbytes(side * side)


def counts(imported=0, unchanged=0, failed=0, **others):
    return {"imported": imported, "unchanged": unchanged, "failed": failed, **others}


def import_result(db, source, options=""):
    return json.loads(value(db, "SELECT texsim_import(?, ?)", str(source), options))


def run_import(db, source, options=""):
    """The result without `first_error`, which must be there exactly when a row has failed."""
    result = import_result(db, source, options)
    assert bool(result.pop("first_error", None)) == (result["failed"] > 0), result
    return result


def contents(db):
    return db.execute("SELECT * FROM images ORDER BY id").fetchall()


class ImportCase(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name).resolve()
        self.db = self.open(":memory:")

    def open(self, path, **options):
        db = connect(path, **options)
        self.addCleanup(db.close)
        return db

    def write(self, name, data):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    def library(self, count, side=16):
        """A CSV of `count` different images."""
        for n in range(count):
            self.write(f"tiles/{n:04}.pgm", noise(n, side))
        rows = "".join(f"tiles/{n:04}.pgm,{n}\n" for n in range(count))
        return self.write("list.csv", "path,n\n" + rows)

    def short(self, text):
        return text and text.replace(f"{self.folder}/", "")

    def errors(self, db=None):
        rows = (db or self.db).execute("SELECT line, path, error FROM images_errors ORDER BY line")
        return [(line, self.short(path), self.short(error)) for line, path, error in rows]

    def fails(self, pattern):
        return self.assertRaisesRegex(sqlite3.Error, pattern)

    def assert_sound(self, db):
        """Every check passes, and both indexes hold exactly the table's vectors."""
        self.assertEqual(column(db, "PRAGMA integrity_check"), ["ok"])
        for index in ("images_lsh", "images_knn"):
            db.execute(f"INSERT INTO {index}({index}) VALUES ('integrity-check')")
        rows = db.execute("SELECT id, vec FROM images WHERE vec NOTNULL ORDER BY id").fetchall()
        self.assertEqual(sorted(db.execute("SELECT rowid, vec FROM images_knn")), rows)
        self.assertEqual(column(db, "SELECT rowid FROM images_lsh WHERE table_no = 0 ORDER BY 1"),
                         [id for id, _ in rows])
        for id, vec in rows[-5:]:
            self.assertIn(id, column(db, "SELECT rowid FROM images_lsh(?, 100000)", vec))
