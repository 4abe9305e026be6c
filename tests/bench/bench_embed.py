"""The descriptors' time on each CPU path, and their cost as images grow.

OpenCV is set against method=moments, which does the same work: 32 complex Gabor filters at every
pixel, and the mean and deviation of each one's magnitude. The default descriptor filters a pyramid,
at a sixth as many outputs, and measures other things too, so it has no ratio.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from common import best_seconds, data_folder, print_table
from datasets import TILE, encode, grey
from embedding import connections, picture
from support import connect, value

MOMENTS = "gabor_embed(image, 'method=moments')"
EXPRESSIONS = (MOMENTS, "gabor_embed(image)", "gabor_embed(image, 'rotation=invariant')",
               "gabor_embed(image, 'color=on')", "color_embed(image)")
ROUNDS = 7
ENVELOPE = 0.56  # the deviation of a filter's Gaussian, in wavelengths

# Prints how far one statement raises the peak memory of a new process.
PEAK_GROWTH = """
import re, sys
from support import connect
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
db = connect()
before = peak()
db.execute(sys.argv[1], sys.argv[2:]).fetchall()
print(peak() - before)
"""


def opencv_bank():
    """A function of a tile, with the filters of method=moments. Their spectra and all buffers are
    made once, in 32-bit floats, and the tile is not padded."""
    cv2.setNumThreads(1)
    u, v = np.meshgrid(np.fft.fftfreq(TILE), np.fft.fftfreq(TILE))
    spectra = []
    for frequency in (0.4, 0.2, 0.1, 0.05):
        for angle in np.arange(8) * np.pi / 8:
            offset = np.hypot(u - frequency * np.cos(angle), v - frequency * np.sin(angle))
            # The constant keeps denormal numbers, which are slow, out of the transforms.
            gain = np.exp(-0.5 * (offset * 2 * np.pi * ENVELOPE / frequency) ** 2) + 1e-12
            spectra.append(np.dstack([gain, gain]).astype(np.float32))
    product, response = np.empty((2, TILE, TILE, 2), np.float32)
    real, imaginary, magnitude = np.empty((3, TILE, TILE), np.float32)

    def describe(tile):
        spectrum = cv2.dft(tile, flags=cv2.DFT_COMPLEX_OUTPUT)
        moments = []
        for gain in spectra:
            cv2.idft(cv2.multiply(spectrum, gain, product), response)
            cv2.split(response, [real, imaginary])
            moments.append(cv2.meanStdDev(cv2.magnitude(real, imaginary, magnitude)))
        return moments

    return describe


def tile_table(data):
    """The contestants take turns, so that a slow spell of the machine falls on all alike."""
    greys = [grey(data / "brodatz" / f"D{n}.gif")[:TILE, :TILE] for n in range(1, 113, 4)]
    colors = [np.asarray(Image.open(data / "corel1000" / f"{n}.jpg"))[:TILE, :TILE]
              for n in range(0, 1000, 36)]
    floats = [tile.astype(np.float32) for tile in greys[:4]]
    describe = opencv_bank()
    work = {"OpenCV": (lambda: [describe(tile) for tile in floats], len(floats))}
    paths = connections()
    for path, db in paths.items():
        for table, tiles in (("greys", greys), ("colors", colors)):
            db.execute(f"CREATE TABLE {table}(image)")
            db.executemany(f"INSERT INTO {table} VALUES (?)", [(encode(tile),) for tile in tiles])
        for expression in EXPRESSIONS:
            table = "colors" if "color" in expression else "greys"
            sql = f"SELECT count({expression}) FROM {table}"
            work[path, expression] = (lambda db=db, sql=sql: value(db, sql), value(db, sql))
    rounds = [{name: best_seconds(run, 1) / count for name, (run, count) in work.items()}
              for _ in range(ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in work}
    print_table(
        f"One 128x128 tile, one thread, in microseconds; OpenCV takes {1e6 * best['OpenCV']:.0f}",
        ["Path", "`method=moments`: times as fast as OpenCV",
         *(f"`{expression}`" for expression in EXPRESSIONS)],
        [[path, f"{best['OpenCV'] / best[path, MOMENTS]:.1f}",
          *(f"{1e6 * best[path, expression]:.0f}" for expression in EXPRESSIONS)]
         for path in paths])


def peak_megabytes(path):
    """Beyond that of a colour histogram, which reads and decodes the file and needs no more."""
    ours, baseline = (
        int(subprocess.check_output([sys.executable, "-c", PEAK_GROWTH, f"SELECT {call}", path]))
        for call in ("gabor_embed(texsim_file(?), 'max_side=0')",
                     "color_embed(texsim_file(?), 'max_side=0, method=rgb')"))
    return (ours - baseline) / 1024


def growth_table(data):
    db = connect()
    rows, previous = [], None
    for side in (506, 1600, 5060):
        file = encode(picture(data, side))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "large.pgm")
            path.write_bytes(file)
            seconds = best_seconds(
                lambda: value(db, "SELECT gabor_embed(texsim_file(?), 'max_side=0')", str(path)))
            peak = peak_megabytes(path)
        rows.append([f"{side}x{side}", f"{1e3 * seconds:.1f}",
                     f"{seconds / previous:.1f}" if previous else "",
                     f"{peak:.1f}"])
        previous = seconds
    print_table("Ten times the pixels, at max_side=0",
                ["Image", "Milliseconds", "Times the row above",
                 "Peak MiB beyond decoding"], rows)


if __name__ == "__main__":
    tile_table(data_folder())
    growth_table(data_folder())
