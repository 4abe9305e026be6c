"""TIFFs from other writers, and scenes that are too large to hold, against NumPy."""
import io
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import cv2
import numpy as np
import tifffile
from PIL import Image

import tiffs
from encoders import png_rows
from reading_support import DB, embed, info, samples
from support import connect, value

NOISE = np.random.default_rng(1)


def written(array, **options):
    stream = io.BytesIO()
    tifffile.imwrite(stream, array, **options)
    return stream.getvalue()


def netpbm(array):
    """The same samples in a format that is always decoded whole."""
    height, width = array.shape[:2]
    if array.dtype.kind == "f":
        return b"Pf %d %d -1\n" % (width, height) + array[::-1].astype("<f4").tobytes()
    header = b"P%d %d %d %d\n" % (3 + array.ndim, width, height, np.iinfo(array.dtype).max)
    return header + array.astype(array.dtype.newbyteorder(">")).tobytes()


def large(kind, top, channels=1):
    """Over 64 MiB of samples. The last rows alone reach `top`."""
    side = int((68e6 / channels / np.dtype(kind).itemsize) ** 0.5)
    patch = NOISE.integers(0, top // 5, (701, 703, channels)).astype(kind)
    array = np.tile(patch, (13, 13, 1))[:side, :side + 11].squeeze()
    array[-9:] *= 5
    return array


class Writers(unittest.TestCase):
    def test_stacks_of_channels(self):
        array = NOISE.integers(0, 256, (2, 3, 4, 5, 5), np.uint8)
        for options in ({"imagej": True, "metadata": {"axes": "TZCYX"}},
                        {"imagej": True, "truncate": True, "metadata": {"axes": "TZCYX"}},
                        *({"ome": True, "metadata": {"axes": axes + "YX"}}
                          for axes in ("TZC", "CTZ", "ZCT"))):
            file = written(array, photometric="minisblack", **options)
            channels = np.moveaxis(array, options["metadata"]["axes"].index("C"), 0)
            self.assertEqual((info(file)["pages"], info(file)["bands"]), (24, len(channels)))
            for number, plane in enumerate(channels[1].reshape(-1, 5, 5), 1):
                self.assertEqual(samples(file, f"page={number}, bands=2"), plane.tolist(), options)

    def test_a_pyramid_of_channels(self):
        full, half = (NOISE.integers(0, 256, (3, side, side), np.uint8) for side in (64, 32))
        stream = io.BytesIO()
        with tifffile.TiffWriter(stream, ome=True, bigtiff=True) as writer:
            options = {"photometric": "minisblack", "tile": (16, 16), "compression": "zlib"}
            writer.write(full, subifds=1, metadata={"axes": "CYX"}, **options)
            writer.write(half, subfiletype=1, **options)
        for decode, level in ("full", full), ("fast", half):
            self.assertEqual(
                embed(stream.getvalue(), f"bands=3+1+2, color=on, max_side=30, decode={decode}"),
                embed(netpbm(np.dstack(level[[2, 0, 1]])), "color=on, max_side=30"))

    def test_log_luv(self):
        rgb = NOISE.uniform(0.2, 0.9, (16, 16, 3)).astype(np.float32)
        _, file = cv2.imencode(".tif", rgb[..., ::-1], [cv2.IMWRITE_TIFF_COMPRESSION, 34676])
        self.assertEqual(tifffile.TiffFile(io.BytesIO(file)).pages[0].photometric, 32845)
        expected = cv2.imdecode(file, cv2.IMREAD_UNCHANGED)[..., ::-1]
        ours = np.reshape(samples(file.tobytes()), rgb.shape) / 65535
        self.assertLess(np.abs(ours - expected).max(), 1e-4)

    def test_ycbcr_in_blocks(self):
        ycbcr = NOISE.integers(60, 200, (37, 37, 3), np.uint8)
        expected = np.asarray(Image.fromarray(ycbcr, "YCbCr").convert("RGB"), float)
        for options in {"tile": (16, 16)}, {"rowsperstrip": 5}:
            file = written(ycbcr, photometric="ycbcr", subsampling=(1, 1), compression="zlib",
                           **options)
            self.assertLessEqual(np.abs(np.reshape(samples(file), ycbcr.shape) - expected).max(), 2)


CAPPED_IMPORT = """
import resource, sys, support
db = support.connect()
resource.setrlimit(resource.RLIMIT_AS, (256 << 20, 256 << 20))
db.execute("SELECT texsim_import(?, 'threads=1')", (sys.argv[1],))
print(*db.execute("SELECT width, height, hex(vec) FROM images").fetchone())
"""


class Scenes(unittest.TestCase):
    def check(self, array, **options):
        file, side = written(array, **options), 300
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "scene.tif").write_bytes(file)
            db = connect()
            db.execute("SELECT texsim_import(?, 'color=on')", (folder,))
            self.assertEqual(value(db, "SELECT vec FROM images"), embed(netpbm(array), "color=on"))
        tiles = "SELECT image FROM texsim_tiles(?, ?, 1900)"
        for ours, expected in zip(DB.execute(tiles, (file, side)).fetchall(),
                                  DB.execute(tiles, (netpbm(array), side)).fetchall(), strict=True):
            self.assertTrue(png_rows(ours[0]) == png_rows(expected[0]))

    def test_tiles_of_colour(self):
        self.check(large("u1", 255, 3), tile=(512, 256))

    def test_one_plain_strip_with_its_bytes_swapped(self):
        self.check(large("u2", 4000), byteorder=">")

    def test_one_deflated_strip_of_floats(self):
        array = large("f4", 4000) / 7 - 30
        array[:900, :2000] = np.nan
        self.check(array, compression="zlib", compressionargs={"level": 0}, rowsperstrip=9999)

    def test_many_deflated_strips(self):
        self.check(large("u2", 4000, 3), compression="zlib", compressionargs={"level": 0},
                   rowsperstrip=37)

    @unittest.skipUnless(sys.platform == "linux", "needs a cap on address space")
    def test_past_the_limit_for_bytes_in_little_memory(self):
        levels = NOISE.integers(0, 200, (72, 72), np.uint8)
        flat = [bytes([level]) * 256 ** 2 for level in range(200)]
        with tempfile.TemporaryDirectory() as folder:
            tiffs.write_tiled(Path(folder, "scene.tif"), 72 * 256, 72 * 256,
                              lambda x, y: flat[levels[y // 256, x // 256]])
            run = subprocess.run([sys.executable, "-c", CAPPED_IMPORT, folder], text=True,
                                 capture_output=True)
        expected = embed(netpbm(np.kron(levels, np.ones((8, 8), np.uint8))))
        self.assertEqual(run.stdout.split(), ["18432", "18432", expected.hex().upper()], run.stderr)
