"""The default descriptors against docs/descriptors.md, followed in floating point with NumPy."""
import io
import itertools
import re
import unittest

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy.linalg import hadamard

from support import EXAMPLES, ROOT, connect, value

WEIGHTS = (ROOT / "src" / "feature" / "sliced" / "weights.c").read_text()
OFFSETS = np.arange(8) - 3.5
ENVELOPE = np.exp(-OFFSETS ** 2 / 4.5) / np.exp(-OFFSETS ** 2 / 4.5).sum()
BINOMIAL = np.array([0, 1, 5, 10, 10, 5, 1, 0]) / 32
ANGLES = np.arange(8) * np.pi / 8


def quantiles(values):
    ordered = np.repeat(np.sort(values, axis=None), 100)
    edges = np.array([3, 10, 22, 40, 60, 78, 90, 97]) * values.size
    return [part.mean() for part in np.split(ordered, edges)]


def ramp(values, thresholds):
    return list(-np.diff([np.maximum(values, t).mean() for t in thresholds], append=0))


def length(z):
    a, b = np.maximum(abs(z.real), abs(z.imag)), np.minimum(abs(z.real), abs(z.imag))
    return np.maximum(a, 7 * a / 8 + b / 2)


def gabor(frequency, angle):
    envelope = np.outer(ENVELOPE, ENVELOPE)
    phase = frequency * (OFFSETS * np.cos(angle) + OFFSETS[:, None] * np.sin(angle))
    wave = np.exp(2j * np.pi * phase)
    return envelope * (wave - (envelope * wave).sum())


def lag_measures(e, z):
    for lag in (1, 2, 4):
        def pairs(a, combine):
            both = np.append(combine(a[lag:], a[:-lag]), combine(a[:, lag:], a[:, :-lag]))
            return both.mean() if both.size else 0
        yield np.log(pairs(e, lambda a, b: abs(a - b)) + 8)
        yield pairs(z, lambda a, b: (a * b.conj()).real) / (np.mean(abs(z) ** 2) + 131072)


def fine_measures(padded, mean, energy):
    def per_pixel(a):
        return np.kron(a, np.ones((2, 2)))

    height, width = per_pixel(mean).shape

    def rise(x, y):
        return padded[3 + y:, 3 + x:][:height, :width] - padded[3:, 3:][:height, :width]

    detail = padded[3:, 3:][:height, :width] - per_pixel(mean)
    deviation = abs(detail).reshape(height // 2, 2, -1, 2).mean((1, 3))
    spread = per_pixel(energy + deviation / 4 + 32)
    circle = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
    rises = np.array([rise(x, y) / 2 + 0.2071068 * (rise(x, 0) + rise(0, y)) if x and y
                      else rise(x, y) for x, y in circle])
    yield from ramp(256 * detail / spread, range(-768, 577, 192))
    for bits, counted in ((rises > 20, detail <= 20), (rises > 20, detail > 20),
                          (rises > spread, True), (rises < -spread, True)):
        count, arcs = bits.sum(0), (bits & ~np.roll(bits, 1, 0)).sum(0)
        classes = np.where(arcs <= 1, count, 10 + np.sign(count - 4))
        yield from (np.sqrt(np.mean((classes == c) & counted) + 0.001) for c in range(12))


def texture_measures(luma):
    level, isotropic, harmonics = 64 * (luma - 128.0), [], []
    for depth in range(4):
        padded = np.pad(level, (3, 4), "symmetric")
        windows = sliding_window_view(padded, (8, 8))[::2, ::2]
        responses = [2 * np.tensordot([gabor(f, a) for a in ANGLES], windows, ([1, 2], [2, 3]))
                     for f in (0.276, 0.39)]
        bands = np.maximum(length(np.array(responses)), 20)
        for band in bands:
            ring = np.fft.ifft(np.log(band.mean((1, 2))))
            isotropic += [ring[0].real, *(abs(ring[1:3]) ** 2 + 5e-5) ** 0.25]
            harmonics.append(ring[1:4])
        energy = bands[0].mean(0)
        fraction, exponent = np.frexp(energy)
        e = 256 * (exponent + 2 * fraction - 2)
        line, cross = (np.tensordot(np.exp(1j * h * ANGLES), bands[0], 1) / 4 for h in (2, 4))
        z = 4096 * line / energy
        isotropic += [
            *quantiles(e // 16), *ramp(length(z), (0, 1200, 2400, 3600)),
            *ramp(4096 * length(cross) / energy, (0, 1200, 2400)),
            *ramp(4096 * responses[0].real.mean(0) / energy, (-3200, -1600, 0, 1600)),
            length(line).mean() / energy.mean(), length(cross).mean() / energy.mean(),
            *lag_measures(e, z)]
        if depth < 3:
            isotropic += fine_measures(padded, windows @ ENVELOPE @ ENVELOPE, bands.mean((0, 1)))
        level = windows @ BINOMIAL @ BINOMIAL
        if depth == 0:
            isotropic = quantiles(np.rint(level / 64 + 128)) + isotropic
    harmonics = np.transpose(harmonics)
    return np.array(isotropic), np.stack([harmonics.real, harmonics.imag], 1).ravel()


def color_measures(rgb):
    even = np.pad(rgb, [(0, len(rgb) % 2), (0, rgb.shape[1] % 2), (0, 0)], "edge")
    r, g, b = even.reshape(len(even) // 2, 2, -1, 2, 3).mean((1, 3)).reshape(-1, 3).T
    hue = np.array([r - g, 0.45 * (r + g - 2 * b)])
    points = np.vstack([0.2 * (r + 2 * g + b) - 102, 120 * hue / (60 + np.hypot(*hue))])
    directions = [d for d in itertools.product((-1, 0, 1), repeat=3) if d > (0, 0, 0)]
    slices = [quantiles(np.rint(128 + np.dot(d, points) / np.linalg.norm(d))) for d in directions]
    nodes = ([-80, 0, 80], range(-60, 61, 30), range(-60, 61, 30))
    shares = [[np.interp(axis, at, hat) for hat in np.eye(len(at))]
              for axis, at in zip(points, nodes)]
    return np.append(slices, np.sqrt(np.einsum("in,jn,kn->ijk", *shares) / len(r)))


def whiten(name, measures):
    centre, scale, weights = (
        np.array(re.search(rf"{name}_{part}\[\] = {{(.*?),\s*}}", WEIGHTS, re.S)[1]
                 .replace("F", "").split(","), float) for part in ("centre", "scale", "weights"))
    gain = float(re.search(rf"ts_{name}_whitening = {{\d+, \d+, (.*?),", WEIGHTS)[1])
    inputs = np.clip((measures - centre) * scale, -4095, 4095)
    return gain * weights.reshape(-1, len(inputs)) @ inputs


def splitmix(state):
    x = (state + 0x9E3779B97F4A7C15) % 2 ** 64
    return mix(x), x


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2 ** 64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2 ** 64
    return x ^ x >> 31


def spread_out(components, stream, amplitude):
    state, signed = mix(splitmix(1)[0] ^ stream), np.zeros(128)
    for i, component in enumerate(components / np.linalg.norm(components)):
        draw, state = splitmix(state)
        signed[i] = -component if draw >> 63 else component
    return np.clip(128 + amplitude * hadamard(128) @ signed, 0, 255)


def expected_vectors(rgb):
    isotropic, oriented = texture_measures(rgb @ [0.299, 0.587, 0.114])
    colors = color_measures(rgb)
    yield "color_embed", "", np.append(colors[:117], 255 * colors[117:])
    invariant = whiten("isotropic", isotropic)
    for options, texture in (("", np.append(invariant[:96], whiten("oriented", oriented))),
                             ("rotation=invariant, ", invariant)):
        for color, rest in (("off", spread_out(texture, 1, 36)),
                            ("on", spread_out(whiten("color", colors), 1, 28))):
            whole = np.append(spread_out(texture, 0, 36), rest)
            yield "gabor_embed", f"{options}color={color}", whole


class Sliced(unittest.TestCase):
    def test_bytes_follow_the_definition(self):
        db = connect()
        paths = [EXAMPLES / "query.jpg", *sorted(EXAMPLES.rglob("*.png"))[::3][:11]]
        self.assertGreater(len(paths), 4)
        sizes = itertools.cycle([(128, 128), (97, 75), (161, 54), (66, 127)])
        for path, size in zip(paths, sizes):
            image, file = Image.open(path).convert("RGB").resize(size), io.BytesIO()
            image.save(file, "PPM")
            for function, options, expected in expected_vectors(np.asarray(image, float)):
                with self.subTest(path=path.name, function=function, options=options):
                    actual = value(db, f"SELECT texsim_raw({function}(?, ?))", file.getvalue(),
                                   options)
                    # Unrelated images differ by about 40 a byte. This allows for integer rounding.
                    error = abs(np.frombuffer(actual, np.uint8) - expected).mean()
                    self.assertLess(error, 0.5 if function == "color_embed" else 2)


if __name__ == "__main__":
    unittest.main()
