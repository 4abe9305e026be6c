"""Decoding, reduction and PNG writing against Pillow, tifffile and NumPy."""
import io
import sqlite3
import unittest

import numpy as np
import tifffile
from PIL import Image, ImageCms, ImageOps

from encoders import png_rows
from support import DATA, ROOT, connect, value

DB = connect()
NOISE = np.random.default_rng(1)
CMS_NO_OPTIMIZE = 0x100  # Little CMS would otherwise interpolate in a coarse table


def ours(file, size=65535):
    sheet = value(DB, "SELECT texsim_montage(?, NULL, ?)", file, f"gap=0, size={size}")
    return np.asarray(Image.open(io.BytesIO(sheet)).convert("RGB"), float)


def pillows(file):
    image = Image.open(io.BytesIO(file))
    if image.mode.startswith("I"):
        samples = np.asarray(image, float)
        white = min(2 ** bits - 1 for bits in (8, 10, 12, 14, 16) if samples.max() < 2 ** bits)
        grey = samples * 255 / white
        return np.dstack([np.where(samples == image.info.get("transparency"), 255, grey)] * 3)
    if image.format != "TIFF":  # which Pillow turns as it loads
        image = ImageOps.exif_transpose(image)
    rgba = np.asarray(image.convert("RGBA"), float)
    return 255 - (255 - rgba[..., :3]) * rgba[..., 3:] / 255


def saved(array, form, mode=None, **options):
    stream = io.BytesIO()
    image = Image.fromarray(array)
    (image.convert(mode) if mode else image).save(stream, form, **options)
    return stream.getvalue()


def tiff(array, **options):
    stream = io.BytesIO()
    tifffile.imwrite(stream, array, **options)
    return stream.getvalue()


def overlaps(old, new):
    """The share of each old pixel in each new one."""
    edges = np.arange(new + 1)[:, None] * old / new
    return np.diff(np.clip(edges - np.arange(old), 0, 1), axis=0) * new / old


class Images(unittest.TestCase):
    def assert_close(self, actual, expected, worst, mean=None):
        self.assertEqual(actual.shape, expected.shape)
        self.assertLessEqual(np.abs(actual - expected).max(), worst)
        self.assertLessEqual(np.abs(actual - expected).mean(), mean or worst)

    @unittest.skipUnless(DATA, "needs DATA")
    def test_public_samples(self):
        refused = {"testimgari.jpg": "arithmetic", "testorig12.jpg": "12-bit"}
        twins = {"pal4rle.bmp": "pal4.bmp", "rgb32bf.bmp": "rgb24.bmp"}  # Pillow 9 fails on these
        suffixes = {".png", ".jpg", ".bmp", ".tif", ".tiff", ".webp"}
        paths = [path for path in sorted((DATA / "formats").rglob("*")) if path.suffix in suffixes]
        self.assertGreater(len(paths), 200)
        for path in paths:
            file = path.read_bytes()
            with self.subTest(path.name):
                if path.name in refused:
                    self.assertRaisesRegex(sqlite3.Error, refused[path.name], ours, file)
                elif path.name in twins:
                    twin = path.with_name(twins[path.name]).read_bytes()
                    self.assert_close(ours(file), pillows(twin), 0)
                elif path.suffix == ".jpg":  # decoders may round differently
                    self.assert_close(ours(file), pillows(file), 4, 0.5)
                else:  # Pillow truncates 16-bit colour, and we round it
                    deep = value(DB, "SELECT texsim_info(?) ->> 'bits'", file) == 16
                    self.assert_close(ours(file), pillows(file), 2 if deep else 0.5)

    def test_jpeg_variants(self):
        photograph = np.asarray(Image.open(ROOT / "examples/images/query.jpg").convert("RGB"))
        for width, height in (1, 1), (8, 8), (17, 33), (100, 75):
            for mode in "L", "RGB", "CMYK":
                for options in ({}, {"progressive": True}, {"optimize": True, "quality": 5},
                                {"subsampling": 0, "quality": 100}, {"subsampling": 1}):
                    file = saved(photograph[:height, :width], "JPEG", mode, **options)
                    # At 4:2:2, stb_image weights the chroma of the last two columns its own way.
                    end = -2 if options == {"subsampling": 1} and width > 2 else None
                    self.assert_close(ours(file)[:, :end], pillows(file)[:, :end], 4, 1)

    def test_lossy_fixtures(self):
        for path in (ROOT / "tests/data/images").glob("lossy*"):
            if path.suffix != ".hdr":
                self.assert_close(ours(path.read_bytes()), pillows(path.read_bytes()), 4, 0.5)

    def test_gif_tables_that_fill_up(self):
        for colours in 2, 5, 256:
            for interlace in False, True:
                grey = NOISE.integers(0, colours, (300, 200), np.uint8)
                self.assert_close(ours(saved(grey, "GIF", interlace=interlace))[..., 0], grey, 0)

    def test_tiff_layouts(self):
        rgb = NOISE.integers(0, 256, (37, 50, 3))
        for kind, scale in (("u1", 1), ("u2", 257), ("u2", 16), ("i2", 1), ("u4", 1), ("i8", 1),
                            ("f2", 1), ("f4", 1 / 255), ("f8", 1)):
            samples = (rgb * scale).astype(kind)
            for options in ({}, {"tile": (16, 32)}, {"byteorder": ">", "rowsperstrip": 7},
                            {"compression": "zlib", "bigtiff": True}, {"compression": "lzma"}):
                with self.subTest(kind=kind, **options):
                    self.assert_close(ours(tiff(samples, photometric="rgb", **options)), rgb, 0)
                    planes = np.moveaxis(samples, 2, 0)
                    self.assert_close(ours(tiff(planes, photometric="rgb", planarconfig="separate",
                                                **options)), rgb, 0)
                    pages = tiff(planes, photometric="minisblack", **options)
                    self.assert_close(ours(pages)[..., 0], rgb[..., 0], 0)

    def test_tiff_bands_and_missing_data(self):
        bands = NOISE.integers(0, 256, (9, 9, 7), np.uint8)
        file = tiff(bands, photometric="minisblack", planarconfig="contig")
        self.assert_close(ours(file)[..., 0], bands[..., 0], 0)
        heights = np.array([[65535, 160], [320, 3840]], np.uint16)
        file = tiff(heights, extratags=[(42113, "s", 0, "65535")])
        self.assert_close(ours(file)[..., 0], np.array([[90, 10], [20, 240]]), 0)
        signed = np.array([[-128, -1], [0, 127]], np.int8)
        self.assert_close(ours(tiff(signed))[..., 0], signed + 128.0, 0)

    def test_tiff_colour_spaces(self):
        white_and_black = np.array([[[255, 0, 0], [0, 0, 0]]], np.uint8)
        self.assert_close(ours(tiff(white_and_black, photometric="cielab")),
                          np.array([[[255] * 3, [0] * 3]]), 0)
        self.assertRaisesRegex(sqlite3.Error, "colour space", ours,
                               tiff(white_and_black, photometric="icclab"))
        tag = b"\x06\x01\x03\x00\x01\x00\x00\x00"  # the colour space, as one short
        log_luv = tiff(white_and_black, photometric="rgb").replace(tag + b"\2\0", tag + b"\x4d\x80")
        self.assertRaisesRegex(sqlite3.Error, "LogLuv", ours, log_luv)
        dng = tiff(white_and_black, photometric="rgb", extratags=[(50706, "B", 4, (1, 4, 0, 0))])
        self.assertRaisesRegex(sqlite3.Error, "camera raw", ours, dng)

    def test_lab_agrees_with_little_cms(self):
        lab = NOISE.integers([0, -60, -60], [256, 60, 60], (40, 40, 3))
        file = tiff(lab.astype(np.uint8), photometric="cielab")
        transform = ImageCms.buildTransform(*map(ImageCms.createProfile, ("LAB", "sRGB")), "LAB",
                                            "RGB", flags=CMS_NO_OPTIMIZE)
        expected = np.asarray(transform.apply(Image.open(io.BytesIO(file))), float)
        self.assert_close(ours(file), expected, 1, 0.1)
        wide = tiff((lab * [257, 256, 256]).astype(np.uint16), photometric="cielab")
        self.assert_close(ours(wide), expected, 1, 0.1)

    def test_sixteen_bits_survive_a_tile(self):
        samples = NOISE.integers(0, 65536, (40, 40, 3), np.uint16)
        tile = value(DB, "SELECT image FROM texsim_tiles(?, 20, 5) WHERE x = 15 AND y = 5",
                     tiff(samples))
        self.assertEqual(png_rows(tile), samples[5:25, 15:35].reshape(20, -1).tolist())
        Image.open(io.BytesIO(tile)).verify()

    def test_reduction_is_area_averaging(self):
        for height, width, size in (40, 60, 30), (97, 61, 50), (513, 20, 512), (3, 900, 7):
            rgb = NOISE.integers(0, 256, (height, width, 3), np.uint8)
            small = ours(saved(rgb, "PNG"), size)
            down, across = overlaps(height, small.shape[0]), overlaps(width, small.shape[1])
            self.assertEqual(max(small.shape[:2]), size)
            self.assert_close(small, np.dstack([down @ c @ across.T for c in
                                                np.moveaxis(rgb, 2, 0)]), 0.51)

    def test_compression_of_runs_and_rare_bytes(self):
        runs = np.repeat(np.arange(300) % 256, np.arange(1, 301)).astype(np.uint8)
        fibonacci = np.round(1.618 ** np.arange(22)).astype(int)
        skewed = NOISE.permutation(np.repeat(np.arange(22), fibonacci)).astype(np.uint8)
        for row in runs, skewed:
            self.assert_close(ours(saved(row[None], "PNG"))[0, :, 0], row, 0)
