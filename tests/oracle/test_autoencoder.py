"""The autoencoder example learns, and its index finds what an exhaustive search does."""
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from support import EXTENSION, ROOT, column, connect, value


def run(*arguments):
    script = ROOT / "examples" / "autoencoder" / "autoencoder.py"
    return subprocess.run([sys.executable, script, "--extension", EXTENSION, *arguments],
                          capture_output=True, text=True)


class Autoencoder(unittest.TestCase):
    def test_trains_stores_and_searches(self):
        with tempfile.TemporaryDirectory() as folder:
            database = Path(folder, "tiles.db")
            done = run("--database", database)
            self.assertEqual(done.returncode, 0, done.stderr)
            before, after = map(float, re.search(r"(\S+) -> (\S+)", done.stdout).groups())
            self.assertLess(after, before / 2)
            self.assertGreaterEqual(int(re.search(r"first: (\d+)", done.stdout)[1]), 80)
            self.assertGreaterEqual(float(re.search(r"nearest: ([\d.]+),", done.stdout)[1]), 0.85)
            stored = "SELECT count(*) FROM tiles WHERE texsim_info(code) ->> 'length' = 32"
            db = connect(database)
            self.assertEqual(value(db, stored), 3 * 32 * 32)
            code = value(db, "SELECT code FROM tiles WHERE id = 7")
            plain = "SELECT id FROM tiles ORDER BY texsim_distance(code, ?, 'l2'), id LIMIT 9"
            self.assertEqual(column(db, "SELECT rowid FROM tiles_knn(?, 9)", code),
                             column(db, plain, code))

    def test_a_missing_file_is_named(self):
        done = run("absent.png")
        self.assertEqual(done.returncode, 1)
        self.assertIn("absent.png", done.stderr)
        self.assertNotIn("Traceback", done.stderr)
