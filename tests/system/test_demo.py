"""What `make demo` runs."""
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import EXTENSION, ROOT, connect, value


class DemoTest(unittest.TestCase):
    def run_demo(self, folder):
        done = subprocess.run([ROOT / "examples" / "demo.sh", EXTENSION, folder],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout, re.findall(r"^(\S+)\.png +(\w+) +([\d.]+)", done.stdout, re.M)

    def test_finds_the_bricks_and_runs_twice(self):
        with tempfile.TemporaryDirectory(suffix=" it's") as folder:
            output, matches = self.run_demo(folder)
            self.assertIn('{"imported":60,"unchanged":0,"failed":0}', output)
            self.assertEqual(len(matches), 15)
            self.assertEqual([material for _, material, _ in matches[:12]], ["brick"] * 12)
            self.assertEqual(matches, sorted(matches, key=lambda match: float(match[2])))

            # examples/scenes/make_scenes.py puts the gravel from 440,210 on, and enlarges it by 2.
            x, y, zoom = re.search(r"snippet.jpg is in garden.jpg, at (\d+),(\d+), and (\S+) times",
                                   output).groups()
            self.assertTrue(int(x) >= 440 and int(y) >= 210 and float(zoom) == 2, output)
            drawing = Path(folder, "found.png").read_bytes()
            self.assertEqual(value(connect(), "SELECT texsim_info(?) ->> 'format'", drawing), "png")

            sheet = Path(folder, "matches.png")
            first = sheet.read_bytes()
            self.assertEqual(value(connect(), "SELECT texsim_info(?) ->> 'width'", first),
                             8 * (128 + 8) + 8)
            sheet.unlink()
            output, again = self.run_demo(folder)
            self.assertIn('{"imported":0,"unchanged":60,"failed":0}', output)
            self.assertEqual((again, sheet.read_bytes()), (matches, first))
