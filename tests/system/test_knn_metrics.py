"""metric=l2 and metric=cosine give what ORDER BY texsim_distance does, to the last bit."""
import sqlite3
import unittest

from knn_support import Case, clustered
from support import column, value

METRICS = ("l2", "cosine")


class Metrics(Case):
    def test_known_distances(self):
        for metric, expected in (("l1", [3, 6, 7]), ("l2", [3, 5, 6]), ("cosine", [0, 1, 2])):
            self.open(metric=metric)
            self.add(self.f32([[6, 0], [0, 4], [-3, 0]]))
            self.assertEqual(column(self.db, "SELECT distance FROM t(?)", *self.f32([[3, 0]])),
                             expected)

    def test_an_unknown_metric_is_refused(self):
        with self.assertRaisesRegex(sqlite3.Error, "l1, l2, cosine"):
            self.open(metric="hamming")

    def test_bytes_and_floats(self):
        """70 floats have summaries in memory, 200 have them stored, and the rest have none."""
        for metric in METRICS:
            for pack, length in (("u8", 100), ("f32", 5), ("f32", 70), ("f32", 200)):
                with self.subTest(metric=metric, pack=pack, length=length):
                    self.open(metric=metric)
                    vectors = getattr(self, pack)(clustered(length, 600, length) + [[0] * length])
                    self.add(vectors[10:] + vectors[-2:])
                    self.add(vectors[3:10])
                    self.assert_exact(vectors[::200], ks=(1, 10, 250))
                    self.assertGreaterEqual(self.recall(vectors[:3], 2), 0.9)
                    nearest = self.rows(self.plain, vectors[0], 40)
                    within = "SELECT rowid, distance FROM t(?) WHERE distance <= ?"
                    self.assertEqual(self.rows(within, vectors[0], nearest[-1][1]), nearest)
                    self.command("integrity-check")

    def test_floats_of_any_size(self):
        base = clustered(1, 240, 200, classes=3)
        shapes = {
            "huge": lambda x, i, j: (x - 128) * 2.6e36,
            "subnormal": lambda x, i, j: x * 1.5e-45,
            "nearly parallel": lambda x, i, j: 1e7 + x,
            "of all lengths": lambda x, i, j: x * 10.0 ** (i % 60 - 30),
        }
        for name, shape in shapes.items():
            rows = [[shape(x, i, j) for j, x in enumerate(row)] for i, row in enumerate(base)]
            for metric in METRICS:
                with self.subTest(name, metric=metric):
                    self.open(metric=metric)
                    vectors = self.f32(rows)
                    self.add(vectors)
                    self.assert_exact(vectors[::67], ks=(1, 2, 30))
                    probed = "SELECT count(*) FROM t(?, 10) WHERE probes = 1"
                    self.assertEqual(value(self.db, probed, vectors[0]), 10)


if __name__ == "__main__":
    unittest.main()
