"""Pictures of known content for the tests of texsim_search, made without an image library."""
import json
import random
import tempfile
import unittest
from pathlib import Path

from support import connect, value

COLUMNS = "id, distance, zoom, x, y, width, height"


def grain(seed, cell, width, height):
    """Rows of random squares. Pictures with one `cell` show one texture at one magnification."""
    source = random.Random(seed)
    rows = []
    while len(rows) < height:
        cells = source.randbytes(width // cell + 1)
        row = bytearray(len(cells) * cell)
        for offset in range(cell):
            row[offset::cell] = cells
        rows += [bytes(row[:width])] * cell
    return rows[:height]


def stripes(period, width, height):
    """Rows of diagonal bars, which no magnification of a grain resembles."""
    wave = bytes(220 if at % period < period // 2 else 30 for at in range(width + period))
    return [wave[y % period:y % period + width] for y in range(height)]


def paste(rows, patch, left, top):
    return [row[:left] + patch[y - top] + row[left + len(patch[0]):]
            if top <= y < top + len(patch) else row for y, row in enumerate(rows)]


def pgm(rows):
    return b"P5 %d %d 255\n" % (len(rows[0]), len(rows)) + b"".join(rows)


class SearchTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name).resolve()
        self.folder = self.scratch / "pictures"
        self.folder.mkdir()
        self.db = self.open(":memory:")

    def open(self, path):
        db = connect(path)
        self.addCleanup(db.close)
        return db

    def write(self, name, rows):
        (self.folder / f"{name}.pgm").write_bytes(pgm(rows))

    def load(self, options="", db=None):
        return json.loads(value(db or self.db, "SELECT texsim_import(?, ?)", str(self.folder),
                                options))

    def search(self, query, k=None, options="", db=None):
        return (db or self.db).execute(f"SELECT {COLUMNS} FROM texsim_search(?, ?, ?)",
                                       (query, k, options)).fetchall()
