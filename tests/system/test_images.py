"""Decoding, seen through the lossless tiles that texsim_tiles makes of it."""
import json
import math
import os
import random
import sqlite3
import struct
import subprocess
import sys
import unittest
import zlib

import encoders
from encoders import pam, pfm, png, png_chunk, png_rows
from support import ROOT, connect, value

FIXTURES = ROOT / "tests" / "data" / "images"
DB = connect()
BUILD = json.loads(value(DB, "SELECT texsim_info()"))
RAMP = [[16 * y + x for x in range(16)] for y in range(16)]


def fixtures(pattern="*"):
    missing = {".tif": not BUILD["tiff"], ".webp": not BUILD["webp"]}
    return {path.name: path.read_bytes() for path in sorted(FIXTURES.glob(pattern))
            if not missing.get(path.suffix)}


def decoded(file, size=None):
    """The top-left square, of the whole height unless a size is given."""
    return png_rows(value(DB, "SELECT image FROM texsim_tiles(?1, coalesce(?2, "
                          "texsim_info(?1) ->> 'height'))", file, size))


def mapped(function, rows=RAMP):
    return [[function(sample) for sample in row] for row in rows]


def failure(file):
    try:
        DB.execute("SELECT count(*) FROM texsim_tiles(?, 65535)", (file,)).fetchall()
    except sqlite3.OperationalError as error:
        return str(error)
    return "no error"


class Formats(unittest.TestCase):
    def test_the_same_pixels_give_the_same_vectors(self):
        sql = ("SELECT gabor_embed(?1), gabor_embed(?1, 'max_side=16'), color_embed(?1), "
               "color_embed(?1, 'max_side=16')")
        for picture in "colour", "grey", "bits", "alpha":
            files = fixtures(picture + "*")
            expected = DB.execute(sql, (files[picture + ".png"],)).fetchone()
            self.assertGreater(len(files), 3)
            for name, file in files.items():
                self.assertEqual(DB.execute(sql, (file,)).fetchone(), expected, name)

    def test_the_pixels_are_those_written(self):
        grey = [[7 * (x // 2 + 3 * (y // 2)) for x in range(17)] for y in range(17)]
        colour = [[c for v in row for c in (v, 250 - 6 * v // 7, 40 + 3 * v // 7)] for row in grey]
        self.assertEqual(decoded((FIXTURES / "grey.png").read_bytes()), grey)
        for name, file in fixtures("colour*").items():
            self.assertEqual(decoded(file), colour, name)
        for name, file in fixtures("lossy*").items():
            samples = sum(decoded(file), [])
            scale = 257 if max(samples) > 255 else 1
            errors = [abs(a / scale - b) for a, b in zip(samples, sum(colour, []))]
            self.assertLess(sum(errors) / len(errors), 5, name)  # subsampling alone costs 4

    def test_every_orientation(self):
        upright = {1: [[1, 2], [3, 4]], 2: [[2, 1], [4, 3]], 3: [[4, 3], [2, 1]],
                   4: [[3, 4], [1, 2]], 5: [[1, 3], [2, 4]], 6: [[3, 1], [4, 2]],
                   7: [[4, 2], [3, 1]], 8: [[2, 4], [1, 3]], 0: [[1, 2], [3, 4]],
                   9: [[1, 2], [3, 4]]}
        for number, expected in upright.items():
            for order in "<>":
                tag = png_chunk(b"eXIf", encoders.exif(number, order))
                self.assertEqual(decoded(png(upright[1], after=tag)), expected, number)

    def test_alpha_is_laid_on_white(self):
        self.assertEqual(decoded(png([[0, 0, 0, 51], [100, 255, 55, 102]], 2)),
                         [[255, 204], [100, 175]])
        apple = encoders.png_file(1, 1, 8, 6, zlib.compress(bytes([0, 10, 20, 30, 51]))[2:],
                                  before=png_chunk(b"CgBI", bytes(4)))
        self.assertEqual(decoded(apple), [[234, 224, 214]])

    def test_around_a_gif_frame_is_transparent(self):
        gif = (b"GIF89a\2\0\2\0\x80\1\0" + bytes([9, 8, 7, 255, 0, 0])
               + b",\0\0\0\0\1\0\1\0\0\2\2\x44\1\0;")
        self.assertEqual(decoded(gif), [[9, 8, 7, 255, 255, 255], [255] * 6])

    @unittest.skipUnless(BUILD["tiff"], "needs libtiff")
    def test_packed_tiff_samples(self):
        self.assertEqual(decoded(encoders.tiff(2, 2, b"\x1f\xe0", 4)), [[17, 255], [238, 0]])
        self.assertEqual(decoded(encoders.tiff(2, 2, bytes.fromhex("001fff800123"), 12)),
                         mapped(lambda v: round(v * 65535 / 4095), [[1, 0xFFF], [0x800, 0x123]]))

    def test_a_large_document_of_one_bit(self):
        header = struct.pack(">4sH6xHIIHH16xH", b"8BPS", 2, 1, 2, 2, 1, 0, 1)
        self.assertEqual(decoded(header + struct.pack(">II", 2, 2) + b"\0\x80\0\x40"),
                         [[0, 255], [255, 0]])

    def test_pnm_headers(self):
        for header in (b"P5 2 2 255\n", b"P5\n#a\n2 #b\n2\n255#c\n", b"P5\r\n2 2\r\n255\r\n",
                       b"P5\t2\t2\t255\r"):
            self.assertEqual(decoded(header + b"\n #4"), [[10, 32], [35, 52]], header)
        self.assertEqual(decoded(b"P2 2 2 15 0 1 14 15"), [[0, 17], [238, 255]])
        self.assertEqual(decoded(b"P5 1 1 1000 \1\xf5"), [[round(501 * 65535 / 1000)]])
        self.assertEqual(decoded(pam([[0, 255, 51, 51]], 4, kind="CMYK")), [[204, 0, 163]])


class Levels(unittest.TestCase):
    def test_widened_bytes_are_bytes_again(self):
        for bits in 8, 10, 12, 14, 16:
            for widen in (lambda v: v << bits - 8, lambda v: round(v * (2 ** bits - 1) / 255)):
                self.assertEqual(decoded(png(mapped(widen), bits=16)), RAMP, bits)

    def test_a_dark_picture_stays_dark(self):
        dark = mapped(lambda v: v // 5)
        for factor in 16, 4095 / 255, 256, 257:
            file = png(mapped(lambda v: round(v * factor), dark), bits=16)
            self.assertEqual(decoded(file), dark, factor)

    def test_every_bit_is_kept(self):
        for bits in 10, 12, 14, 16:
            white = 2 ** bits - 1
            rows = mapped(lambda v: (v * 7919) % white)
            self.assertEqual(decoded(png(rows, bits=16)),
                             mapped(lambda v: round(v * 65535 / white), rows), bits)

    def test_twelve_bits_at_the_top(self):
        self.assertEqual(decoded(png([[819 << 4]], bits=16)), [[51]])

    def test_a_declared_maximum_holds(self):
        self.assertEqual(decoded(pam([[5]], maximum=4095)), [[80]])

    def test_hidden_colours_do_not_set_the_scale(self):
        self.assertEqual(decoded(png([[4095, 65535, 60000, 0], [0, 65535, 819, 65535]], 2, 16)),
                         [[255, 255], [0, 51]])

    def test_a_dark_tile_keeps_the_scale_of_its_image(self):
        tile = value(DB, "SELECT image FROM texsim_tiles(?, 1)", png([[1001, 65000]], bits=16))
        self.assertEqual(decoded(tile), [[1001]])

    def test_floats(self):
        for scale in (lambda v: v / 255, float, lambda v: v * 16, lambda v: v / 4 - 20,
                      lambda v: v * 1e-6, lambda v: 1e6 + v * 100, lambda v: v / 250):
            self.assertEqual(decoded(pfm(mapped(scale))), RAMP)
        self.assertEqual(decoded(pfm([[0.5, 100], [10, 20]])), [[129, 25700], [2570, 5140]])

    def test_missing_samples_become_the_mean(self):
        for missing in math.nan, math.inf, -3.4e38, -9999, -32768:
            self.assertEqual(decoded(pfm([[missing, 10], [20, 60]])), [[30, 10], [20, 60]])
        self.assertEqual(decoded(pfm([[math.nan]])), [[0]])

    def test_hdr_exposure(self):
        for exponent, level in (128, 0.5), (140, 0.25), (100, 0.25):
            file = encoders.hdr(1, 1, bytes([128, 128, 128, exponent]))
            self.assertEqual(decoded(file), [[round(65535 * level ** (1 / 2.2))] * 3])


def jpeg_claiming(name, width, height):
    file = (FIXTURES / name).read_bytes()
    at = file.index(b"\xff\xc2" if "progressive" in name else b"\xff\xc0") + 5
    return file[:at] + struct.pack(">HH", height, width) + file[at + 4:]


def huge_claims(side):
    gif = (FIXTURES / "grey.gif").read_bytes()
    size = struct.pack("<HH", side, side)
    psd = encoders.psd([[[0]]], 1, packed=True)
    files = [
        jpeg_claiming("lossy.jpg", side, side), jpeg_claiming("lossy_progressive.jpg", side, side),
        encoders.png_file(side, side, 8, 6, zlib.compress(bytes(5000))),
        gif[:6] + size + gif[10:], gif.replace(struct.pack("<HH", 19, 17), size),
        encoders.bmp(side, side, 24, bytes(99)), encoders.bmp(side, side, 8, b"\0\1", 1, b"abcd"),
        encoders.bmp(side, side, 8, b"\1\0" + b"\0\2\0\xff" * 257, 1, b"abcd"),
        encoders.tga(side, side, 2, 24, bytes(99)), encoders.tga(side, side, 10, 24, b"\xff" * 99),
        psd[:14] + struct.pack(">II", side, side) + psd[22:], encoders.hdr(side, side, bytes(99)),
        *(f"P{kind} {side} {side} 1 1 1 1\n".encode() for kind in "123456fF"),
    ]
    if BUILD["tiff"]:
        files += [encoders.tiff(side, side, bytes(99), 16, scheme) for scheme in (1, 5, 8, 32773)]
        files.append(encoders.tiff(side, side, bytes(99), 1, 4))
    if BUILD["webp"]:
        webp = (FIXTURES / "colour.webp").read_bytes()
        files.append(webp[:21] + struct.pack("<I", 16383 << 14 | 16383) + webp[25:])
    return files


CAPPED = """
import resource, sqlite3, sys, support
db = support.connect()
resource.setrlimit(resource.RLIMIT_AS, (256 << 20, 256 << 20))
for line in sys.stdin:
    try:
        print(support.value(db, "SELECT length(gabor_embed(?))", bytes.fromhex(line)))
    except sqlite3.OperationalError as error:
        print(error)
"""


class Refusals(unittest.TestCase):
    def test_a_cut_file_never_gives_other_pixels(self):
        for name, file in fixtures().items():
            for size in {*range(0, len(file), 13), *range(len(file) - 20, len(file))}:
                message = failure(file[:size])
                if message != "no error":
                    self.assertRegex(message, "cut off" if size > 20 else "cut off|empty|known",
                                     (name, size))
                elif "text" not in name:  # whose last number may lose a digit unseen
                    self.assertEqual(decoded(file[:size]), decoded(file), (name, size))

    def test_a_short_scan_before_the_end_marker(self):
        for name, file in fixtures("*.jpg").items():
            for lost in 4, 12:
                self.assertRegex(failure(file[:-2 - lost] + b"\xff\xd9"), "cut off|damaged", name)
            self.assertEqual(decoded(file[:-2] + b"\0\0\xff\xff\xd9 trailer"), decoded(file), name)
        self.assertIn("cut off", failure(jpeg_claiming("lossy.jpg", 19, 40)))

    def test_a_missing_restart_marker(self):
        file = (FIXTURES / "lossy.jpg").read_bytes()
        self.assertIn("cut off", failure(file[:2] + b"\xff\xdd\0\4\0\1" + file[2:]))
        self.assertEqual(decoded(file[:2] + b"\xff\xdd\0\4\0\4" + file[2:]), decoded(file))

    def test_gif_codes_that_end_early(self):
        gif = b"GIF89a\2\0\2\0\x80\0\0" + bytes(6) + b",\0\0\0\0\2\0\2\0\0\2\2\x44\1\0;"
        self.assertIn("cut off", failure(gif))

    def test_damage(self):
        good = png(RAMP)
        self.assertIn("checksum", failure(good[:60] + bytes([good[60] ^ 1]) + good[61:]))
        bomb = encoders.png_file(1, 1, 8, 0, zlib.compress(bytes(8 << 20)))
        self.assertIn("damaged", failure(bomb))
        jpeg = (FIXTURES / "lossy_progressive.jpg").read_bytes()
        head, marker, tail = jpeg.rpartition(b"\xff\xda")
        self.assertIn("damaged", failure(head + b"\xff\x02\0\2" + marker + tail))
        self.assertIn("over the maximum", failure(b"P5 1 1 15 \x10"))
        self.assertIn("whole number", failure(b"P2 1 1 15 x"))
        self.assertIn("at least 1x1", failure(b"P5 0 1 255 x"))
        self.assertIn("run is empty", failure(encoders.hdr(8, 1, b"\2\2\0\x08" + bytes(99))))

    def test_what_we_cannot_read_is_named(self):
        jpeg = (FIXTURES / "lossy.jpg").read_bytes()
        flat = b"8BIM\x04\x21\0\0\0\0\0\6\0\0\0\1\0\0"
        for name, file in {
            "DDS": b"DDS |\0\0\0",
            "SVG": b"<?xml version='1.0'?>\n<svg/>", "PDF": b"%PDF-1.7", "empty": b"",
            "HTML": b"<!DOCTYPE html><svg>", "Git LFS": b"version https://git-lfs.example",
            "arithmetic": jpeg.replace(b"\xff\xc0", b"\xff\xc9"),
            "lossless": jpeg.replace(b"\xff\xc0", b"\xff\xc3"),
            "12-bit": jpeg.replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"),
            "rare coding": encoders.bmp(1, 1, 0, jpeg, 4), "Lab": encoders.psd([[[0]]] * 3, 9),
            "no merged image": encoders.psd([[[0]]], 1, resources=flat),
        }.items():
            self.assertIn(name, failure(file))

    def test_junk_is_no_image(self):
        noise = random.Random(1)
        for file in (b"BMW,Audi,Fiat,Ford,Kia\n", b"P1 is a priority", bytes(999), b"\2" * 999,
                     b"\1" * 999, *(b"\0\0\2" + noise.randbytes(99) for _ in range(500))):
            self.assertIn("not an image", failure(file))

    def test_limits(self):
        for file in huge_claims(65535)[:-1] + [b"P5 65536 1 255 x", b"P5 16385 16384 255 x"]:
            self.assertIn("over the limit", failure(file))
        self.assertEqual(decoded(b"P5 65535 1 255 " + bytes(65535)), [[0]])

    @unittest.skipIf("asan" in os.environ.get("LD_PRELOAD", "") or sys.platform != "linux",
                     "needs a cap on address space")
    def test_huge_claims_are_refused_before_allocating(self):
        files = huge_claims(16384)
        run = subprocess.run([sys.executable, "-c", CAPPED], text=True, capture_output=True,
                             input="".join(file.hex() + "\n" for file in files))
        self.assertEqual(len(run.stdout.splitlines()), len(files), run.stderr)
        for file, message in zip(files, run.stdout.splitlines()):
            self.assertIn("cut off", message, file[:16])
