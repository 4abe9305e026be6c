"""texsim_map refuses a picture of too many cells, and names the way out."""
import sqlite3
import unittest

from support import connect, value


class Limit(unittest.TestCase):
    def test_a_picture_past_the_limit_needs_max_side(self):
        db, image = connect(), b"P4 8200 8200\n" + bytes(1025 * 8200)
        with self.assertRaisesRegex(sqlite3.Error, "max_side=8192"):
            value(db, "SELECT count(*) FROM texsim_map(?)", image)
        self.assertEqual(
            value(db, "SELECT count(*) FROM texsim_map(?, NULL, 'max_side=80')", image), 100)
