"""Lenses, groups and layouts against NumPy, SciPy and scikit-learn, following the manual."""
import io
import json
import struct
import unittest

import numpy as np
from PIL import Image
from scipy.fft import dctn
from scipy.linalg import eigh, hadamard
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from support import EXAMPLES, ROOT, connect, value

MASK = 2 ** 64 - 1
STEP = 0x9E3779B97F4A7C15


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def hash_step(a, b):
    return mix(mix(a + STEP & MASK) ^ b)


SIGNS = np.array([1 - 2 * (mix(hash_step(2, 0) + (i + 1) * STEP & MASK) >> 63) for i in range(256)])


class Lens:
    """A stored lens, read as docs/learning.md says."""

    def __init__(self, stored):
        n = struct.unpack_from("<H", stored, 10)[0] + 1
        p, k, self.softness, self.pull, self.sharpness, *self.fade = struct.unpack_from(
            "<HH5f", stored, 16)
        file = io.BytesIO(stored[64:])

        def read(dtype, *shape):
            size = int(np.prod(shape)) * np.dtype(dtype).itemsize
            return np.frombuffer(file.read(size), dtype).reshape(shape).astype(float)
        self.centres, self.scales = read("<f8", n), read("<f8", n)
        self.offsets, self.stretches = read("<f4", k), read("<f4", k)
        self.weights, self.prototypes = read("<i2", n, p), read("<i2", p, k) / 8192

    def apply(self, x):
        """The bytes before rounding, and the share of the pull that acted."""
        y = (x - self.centres) * self.scales @ self.weights
        z = y * np.sqrt((1 + self.softness ** 2) / (y @ y + self.softness ** 2))
        scores = z @ self.prototypes + self.offsets
        roots = 1 + self.sharpness * (scores - scores.max()) / 16
        weights = np.where(roots > 1 / 8, roots, 0) ** 16
        gap = y - self.stretches[scores.argmax()] * self.prototypes[:, scores.argmax()]
        share = np.interp(gap @ gap, self.fade, [1, 0])
        v = np.pad(z, (0, 256 - len(z)))
        v[::-1][:len(weights)] += self.pull * share * weights / np.linalg.norm(weights)
        return 128 + 36 * hadamard(256) @ (SIGNS * v) / np.hypot(1, self.pull), share


class Learning(unittest.TestCase):
    def setUp(self):
        self.db = connect()
        self.addCleanup(self.db.close)
        self.random = np.random.RandomState(0)

    def load(self, points, labels):
        self.db.execute("CREATE TABLE items(vec, label)")
        self.db.executemany("INSERT INTO items VALUES (texsim_vec(?), ?)",
                            zip((json.dumps(point.tolist()) for point in points), labels.tolist()))

    def test_the_checksum_is_as_specified(self):
        stored = (ROOT / "tests" / "data" / "format-1.lens").read_bytes()
        sums = np.cumsum(np.frombuffer(stored[:-8], "<u4"), dtype=np.uint64)
        self.assertEqual(hash_step(int(sums[-1]), int(sums.sum())),
                         int.from_bytes(stored[-8:], "little"))

    def test_applying_follows_the_format(self):
        labels = np.arange(100) % 5
        points = self.random.randn(5, 254)[labels] / 2 + self.random.randn(100, 254)
        self.load(points, labels)
        stored = value(self.db, "SELECT texsim_learn(vec, label, 'shrinkage=0.5') FROM items")
        shares = []
        for noise in np.linspace(0, 4, 30):
            x = points[0] + noise * self.random.randn(254)
            actual = value(self.db, "SELECT texsim_raw(texsim_apply(texsim_vec(?), ?))",
                           json.dumps(x.tolist()), stored)
            expected, share = Lens(stored).apply(x)
            np.testing.assert_allclose(list(actual), expected.clip(0, 255), atol=0.51)
            shares.append(share)
        self.assertTrue(0 in shares and 1 in shares and len(set(shares)) > 2)

    def test_the_metric_weighs_the_discriminant_axes(self):
        """Against a generalised eigenproblem, for either shrinkage target and either floor."""
        labels = np.arange(200) % 4
        points = self.random.randn(4, 12)[labels] + self.random.randn(200, 12) @ (
            self.random.randn(12, 12))
        self.load(points, labels)
        lens = Lens(value(self.db, "SELECT texsim_learn(vec, label, 'shrinkage=0.2') FROM items"))
        projection = lens.scales[:, None] * lens.weights
        actual = projection @ projection.T
        means = np.array([points[labels == label].mean(0) for label in range(4)])
        within, between = (np.cov(rows.T, bias=True) for rows in (points - means[labels], means))
        variances = points.var(0)
        targets = (np.full(12, within.trace() / 12),
                   np.diag(within) + 0.05 * variances * np.mean(np.diag(within) / variances))
        errors = []
        for target in targets:
            values, axes = eigh(between, 0.8 * within + 0.2 * np.diag(target))
            for floor in (0.4, 0.005):
                metric = axes * (values / (1 + values) + floor) @ axes.T
                metric /= np.trace(metric @ (within + between))
                errors.append(np.linalg.norm(metric - actual) / np.linalg.norm(metric))
        self.assertLess(min(errors), 1e-3)
        np.testing.assert_allclose(lens.centres, means.mean(0), atol=1e-5)

    def test_groups_of_overlapping_clouds_are_those_of_k_means(self):
        labels = np.arange(3000) % 6
        points = 0.7 * self.random.randn(6, 40)[labels] + self.random.randn(3000, 40)
        self.load(points, labels)
        found = json.loads(value(self.db, "SELECT texsim_cluster(rowid, vec) FROM items"))
        expected = KMeans(6, n_init=3, random_state=0).fit_predict(points)
        self.assertGreater(adjusted_rand_score(list(found.values()), expected), 0.99)

    def layout(self, pixels):
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "PPM")
        return np.frombuffer(value(self.db, "SELECT texsim_raw(color_embed(?, 'method=layout'))",
                                   file.getvalue()), np.float32)

    def test_a_layout_is_of_cosine_coefficients_and_survives_every_turn(self):
        pixels = np.asarray(Image.open(EXAMPLES / "gravel.png").convert("L"))[:90, :130]
        c = dctn(pixels.astype(float))
        expected = []
        for v in range(1, 16):
            for u in range(v + 1):
                a, b = (c[v, u], c[u, v]) if (u + v) % 2 == 0 else (abs(c[v, u]), abs(c[u, v]))
                pair = [abs(a + b) if u % 2 or v % 2 else a + b, abs(a - b)]
                expected += [np.hypot(u, v) ** 0.5 * each for each in pair[:1 + (u != v)]]
        for view in (pixels, pixels.T):
            for turns in range(4):
                np.testing.assert_allclose(self.layout(np.rot90(view, turns)),
                                           expected / np.linalg.norm(expected), atol=1e-6)
        self.assertFalse(self.layout(np.full((9, 40), 200, np.uint8)).any())


if __name__ == "__main__":
    unittest.main()
