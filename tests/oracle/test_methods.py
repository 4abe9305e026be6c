"""The published methods against POT, scikit-image, SciPy and NumPy."""
import json
import unittest

import numpy as np
import ot
from bench.datasets import encode, grey
from PIL import Image
from scipy import signal
from scipy.spatial.distance import cdist
from skimage.feature import local_binary_pattern
from support import EXAMPLES, connect, value

db = connect()


def values(expression, *arguments):
    return np.array(json.loads(value(db, f"SELECT texsim_json({expression})", *arguments)))


def stored(points):
    return value(db, "SELECT texsim_vec(?)", json.dumps(points.tolist()))


class Exact(unittest.TestCase):
    def check(self, a, b):
        a, b = np.float32(a), np.float32(b)
        expected = ot.emd2([], [], cdist(a, b), numItermax=10**8)
        actual = value(db, "SELECT emd_exact(?, ?)", stored(a), stored(b))
        self.assertAlmostEqual(actual, expected, delta=1e-6 * expected + 1e-14)

    def test_random_sets(self):
        random = np.random.default_rng(1)
        for trial in range(300):
            n, m = random.integers(1, 90, 2)
            dims = random.choice([1, 2, 3, 64])
            a = random.normal(size=(n, dims))
            b = random.normal(random.choice([0, 2, 100]), size=(m if trial % 2 else n, dims))
            self.check(a, b)
            self.check(a.round(), b.round())  # duplicates and ties

    def test_nearly_equal_sets(self):
        random = np.random.default_rng(2)
        a = np.repeat(random.normal(size=(10, 2)), 12, axis=0)
        for noise in (1e-2, 1e-4, 1e-6):
            self.check(*(a + random.normal(0, noise, a.shape) for _ in range(2)))

    def test_large_sets(self):
        random = np.random.default_rng(3)
        self.check(random.random((1500, 2)), random.random((1201, 2)))

    def test_gabor_points(self):
        tiles = sorted(EXAMPLES.glob("tiles/*.png"))[::6]
        for expression in ("gabor_features(?)", "jl_project(gabor_features(?))"):
            sets = [values(expression, tile.read_bytes()) for tile in tiles]
            for a, b in zip(sets, sets[1:]):
                self.check(a, b)


def lbp_shares(pixels, radius):
    codes = local_binary_pattern(pixels, 8, radius)[radius:-radius, radius:-radius]
    return np.bincount(codes.astype(int).ravel(), minlength=256) / codes.size


def tied_share(pixels, radius):
    """Of pixels where a diagonal's four unequal sources interpolate to exactly the centre.

    We set that bit, and in scikit-image rounding decides it.
    """
    def step(y, x):
        return np.roll(pixels, (y, x), (0, 1)).astype(int) - pixels

    a, b = radius - 1, radius
    tied = [(step(y * a, x * a) == 0) & (step(y * b, x * b) == 0) & (step(y * a, x * b) != 0)
            & (step(y * a, x * b) == -step(y * b, x * a)) for y in (-1, 1) for x in (-1, 1)]
    return np.any(tied, axis=0)[radius:-radius, radius:-radius].mean()


class Lbp(unittest.TestCase):
    def differences(self, pixels):
        """For each histogram, the share of the pixels that would have to change their code."""
        ours = [values("lbp_embed(?, 'method=basic')", encode(pixels)),
                *values("lbp_embed(?)", encode(pixels)).reshape(3, 256) ** 2]
        return [np.abs(shares - lbp_shares(pixels, radius)).sum() / 2
                for shares, radius in zip(ours, (1, 1, 2, 3))]

    def test_noise(self):
        random = np.random.default_rng(4)
        for shape in ((7, 7), (8, 50), (61, 37)):
            self.assertLess(max(self.differences(random.integers(0, 256, shape, np.uint8))), 1e-6)

    def test_photographs(self):
        for name in ("brick", "grass", "gravel"):
            pixels = grey(EXAMPLES / f"{name}.png")
            allowed = (0, 0, tied_share(pixels, 2), tied_share(pixels, 3))
            for difference, ties in zip(self.differences(pixels), allowed):
                self.assertLess(difference, ties + 1e-6)


def magnitudes(pixels, frequencies):
    """By direct 2-D convolution, at every second pixel."""
    planes = []
    for frequency in frequencies:
        deviation = 0.56 / frequency
        radius = int(np.ceil(3 * deviation))
        y, x = np.mgrid[-radius:radius + 1, -radius:radius + 1]
        envelope = np.exp(-(x * x + y * y) / (2 * deviation**2))
        envelope /= envelope.sum()
        padded = np.pad(pixels / 255, radius, "symmetric")
        for angle in np.arange(8) * np.pi / 8:
            wave = np.exp(2j * np.pi * frequency * (x * np.cos(angle) + y * np.sin(angle)))
            kernel = envelope * (wave - (envelope * wave).sum())
            planes.append(np.abs(signal.fftconvolve(padded, kernel, "valid"))[::2, ::2])
    return np.array(planes)


def moments(planes):
    return np.stack([planes.mean((1, 2)), planes.std((1, 2))], 1).ravel()


def window_starts(size):
    last = max(size - 32, 0) // 8
    return [8 * (i * last // 15) for i in range(16)] if last > 15 else range(0, 8 * last + 1, 8)


class Gabor(unittest.TestCase):
    def crops(self):
        photograph = np.tile(grey(EXAMPLES / "gravel.png"), (1, 5))
        for height, width in ((128, 128), (3, 5), (31, 129), (261, 150), (20, 2500)):
            yield photograph[:height, :width]

    def check(self, actual, expected):
        """Compares means and root mean squares, the two sums that the deviation comes from."""
        def sums(pairs):
            mean, deviation = np.reshape(pairs, (-1, 2)).T
            return mean, np.hypot(mean, deviation)

        self.assertEqual(np.shape(actual), np.shape(expected))
        np.testing.assert_allclose(sums(actual), sums(expected), atol=1e-7)

    def test_points(self):
        for pixels in self.crops():
            planes = magnitudes(pixels, (0.25, 0.18, 0.13, 0.09, 0.06))
            expected = [moments(planes[:, y // 2:y // 2 + 16, x // 2:x // 2 + 16])
                        for y in window_starts(pixels.shape[0])
                        for x in window_starts(pixels.shape[1])]
            actual = values("gabor_features(?, 'scales=5, max_side=0')", encode(pixels))
            self.check(actual, expected)

    def test_moments(self):
        for pixels in self.crops():
            actual = values("gabor_embed(?, 'method=moments, max_side=0')", encode(pixels))
            expected = moments(magnitudes(pixels, (0.4, 0.2, 0.1, 0.05)))
            self.check(actual**2, expected)


class Colour(unittest.TestCase):
    pixels = np.tile(np.asarray(Image.open(EXAMPLES / "tiles/tissue-01.png").convert("RGB")),
                     (1, 9, 1))[:77, :1111]

    def test_quadrants(self):
        sums = np.array([quarter.sum((0, 1))[::-1] for rows in np.split(self.pixels, [38])
                         for quarter in np.split(rows, [555], axis=1)])
        actual = values("color_embed(?, 'method=quadrants')", encode(self.pixels))
        np.testing.assert_allclose(actual, (sums / sums.sum(1, keepdims=True)).ravel(), rtol=1e-6)

    def test_rgb(self):
        for bins in (1, 2, 3, 4, 7, 40):
            counts = np.histogramdd(self.pixels.reshape(-1, 3), bins, [(0, 256)] * 3)[0].ravel()
            actual = values("color_embed(?, ?)", encode(self.pixels), f"method=rgb, bins={bins}")
            np.testing.assert_allclose(actual, counts / counts.sum(), rtol=1e-6)
