"""JPEG's and PNG's special paths, animations, and the formats that need an optional library.

The files are those of tests/data/make_codecs.py. Most hold the same ramp of colours.
"""
import json
import math
import random
import sqlite3
import struct
import unittest
import zlib

import containers
import encoders
from containers import clap, coded_item, exr, gif, gif_frame, grid_item, heif, imir, irot, nclx
from support import ROOT, connect, value

FIXTURES = ROOT / "tests" / "data" / "codecs"
DB = connect()
BUILD = json.loads(value(DB, "SELECT texsim_info()"))
RAMP = [[(40 + 8 * x, 60 + 8 * y, 200 - 4 * x - 2 * y) for x in range(16)] for y in range(16)]
RAMP_ON_WHITE = [[tuple(255 - round((255 - c) * x / 15) for c in pixel)
                  for x, pixel in enumerate(row)] for row in RAMP]


def needs(name):
    return unittest.skipUnless(BUILD.get(name), f"needs the library for {name}")


def fixture(name):
    return (FIXTURES / name).read_bytes()


def fixtures(pattern):
    files = {path.name: (path.suffix[1:].replace("j2k", "jp2"), path.read_bytes())
             for path in sorted(FIXTURES.glob(pattern))}
    return {name: file for name, (kind, file) in files.items() if BUILD.get(kind, True)}


def info(file):
    return json.loads(value(DB, "SELECT texsim_info(?)", file))


def pixels(file, options=""):
    """Rows of pixels from 0 to 255, each a tuple if it is in colour."""
    rows = {}
    for x, y, tile in DB.execute("SELECT x, y, image FROM texsim_tiles(?, 1, 1, ?)",
                                 (file, options)):
        samples = [round(s / 257) if tile[24] == 16 else s for s in encoders.png_rows(tile)[0]]
        rows.setdefault(y, []).append(tuple(samples) if len(samples) > 1 else samples[0])
    return list(rows.values())


def greys(file, options=""):
    return [[pixel[0] for pixel in row] for row in pixels(file, options)]


def outcome(file, options=""):
    """A vector that any changed pixel changes, or the error."""
    try:
        return value(DB, "SELECT color_embed(?, ?)", file, "method=quadrants" + options)
    except sqlite3.OperationalError as error:
        return str(error)


def mean_error(actual, expected):
    errors = [abs(a - b) for rows in zip(actual, expected, strict=True)
              for pair in zip(*rows, strict=True) for a, b in zip(*pair)]
    return sum(errors) / len(errors)


def turned(rows):
    """A quarter turn anticlockwise."""
    return [list(column) for column in zip(*rows)][::-1]


class EveryFormat(unittest.TestCase):
    def test_lossless_files(self):
        for name, file in fixtures("*/exact*").items():
            self.assertEqual(pixels(file), RAMP_ON_WHITE if "alpha" in name else RAMP, name)

    def test_lossy_files(self):
        for name, file in fixtures("*/near*").items():
            self.assertLess(mean_error(pixels(file), RAMP), 3.5, name)  # subsampling costs 3

    @needs("jxl")
    def test_jpeg_xl_is_turned_upright(self):
        self.assertLess(mean_error(pixels(fixture("jxl/turned.jxl")), turned(RAMP)), 2)

    def test_info(self):
        formats = {"exact.avif": ("avif", 3, 8), "exact_alpha.avif": ("avif", 4, 8),
                   "near_limited_10.avif": ("avif", 3, 10), "near.heic": ("heic", 3, 8),
                   "exact.j2k": ("jp2", 3, 8), "exact_alpha.jxl": ("jxl", 4, 8),
                   "near_piz.exr": ("exr", 3, 16)}
        for name, file in fixtures("*/*").items():
            if name in formats:
                said = info(file)
                self.assertEqual([said[key] for key in ("width", "height")], [16, 16])
                self.assertEqual((said["format"], said["channels"], said["bits"]), formats[name])

    def test_a_cut_file_never_gives_other_pixels(self):
        for name, file in fixtures("*/*").items():
            whole = outcome(file)
            self.assertIsInstance(whole, bytes, name)
            for size in {*range(16, len(file), 47), *range(len(file) - 6, len(file))}:
                result = outcome(file[:size])
                if result != whole:
                    self.assertIn("cut off", str(result), (name, size))

    def test_what_cannot_be_read_is_named(self):
        for title in "JPEG, PNG", "HEIC, AVIF, JPEG 2000, JPEG XL, OpenEXR", " or TGA":
            self.assertIn(title, outcome(b"?" * 99))
        for name, start in {
            "CZI": b"ZISRAWFILE", "ND2": b"\xda\xce\xbe\x0a", "LIF": b"p\0\0\0\x99\1\0\0*",
            "DICOM": bytes(128) + b"DICM", "FITS": b"SIMPLE  =  T", "MRC": bytes(208) + b"MAP DD",
            "DM4": b"\0\0\0\4" + bytes(8) + b"\0\0\0\1\1", "HDF5": b"\x89HDF\r\n",
            "video": b"\0\0\0\x14ftypisom\0\0\0\0mp41", "CR3": b"\0\0\0\x10ftypcrx ",
        }.items():
            self.assertIn(name, outcome(start + bytes(99)))


class Jpeg(unittest.TestCase):
    SEQUENTIAL, PROGRESSIVE = fixture("jpeg/restarts.jpg"), fixture("jpeg/progressive.jpg")

    def test_irregular_files_give_the_same_pixels(self):
        stray = b"\x12\xff\0" + bytes(range(1, 200))
        for file in self.SEQUENTIAL, self.PROGRESSIVE:
            expected = pixels(file)
            self.assertLess(mean_error(expected, RAMP), 3)
            for bent in (file[:-2], file[:-2] + b"trailer\xff\xd8\xff\xc0", file[:-2] + stray,
                         file[:-2] + stray + file[-2:],
                         file.replace(b"\xff\xd0", stray + b"\xff\xd0"),
                         file.replace(b"\xff\xd0", stray[3:] + b"\xff\xd0")):
                self.assertEqual(pixels(bent), expected)

    def test_a_motion_jpeg_frame_and_odd_scan_parameters(self):
        file = self.SEQUENTIAL
        bare = file[:file.index(b"\xff\xc4")] + file[file.index(b"\xff\xdd"):]
        for bent in bare, bare[:-2], file.replace(b"\x11\0\x3f\0", b"\x11\1\0\x21"):
            self.assertNotEqual(bent, file)
            self.assertEqual(pixels(bent), pixels(file))

    def test_lost_data_is_still_refused(self):
        large, file = fixture("jpeg/large.jpg"), self.SEQUENTIAL
        last_scan = self.PROGRESSIVE.rindex(b"\xff\xc4")
        first, second = file.index(b"\xff\xd0"), file.index(b"\xff\xd1")
        for broken in (self.PROGRESSIVE[:last_scan], file[:first - 3] + file[first:-2],
                       file[:first] + b"\xff\xd1" + file[first + 2:-2], file[:second] + b"x" * 99,
                       *(large[:-lost] + bytes(4000) for lost in range(9, 900, 31))):
            self.assertRegex(str(outcome(broken)), "cut off|damaged")

    def test_a_huffman_table_holds_at_most_256_codes(self):
        def with_unused_table(codes):
            table = b"\x13" + bytes(14) + bytes([codes - 255, 255]) + bytes(codes)
            return (self.SEQUENTIAL[:2] + b"\xff\xc4" + struct.pack(">H", 2 + len(table)) + table
                    + self.SEQUENTIAL[2:])

        self.assertEqual(outcome(with_unused_table(256)), outcome(self.SEQUENTIAL))
        for codes in 257, 510:
            self.assertIn("a Huffman table is wrong", str(outcome(with_unused_table(codes))))

    @needs("decode_fast")
    def test_fast_decoding(self):
        def sheet(file, options):
            return value(DB, "SELECT texsim_montage(?, NULL, ?)", file, "gap=0, " + options)

        file = fixture("jpeg/large.jpg")
        fast = sheet(file, "size=16, decode=fast")
        self.assertNotEqual(fast, sheet(file, "size=16"))
        self.assertLess(mean_error(pixels(fast), RAMP), 2)
        self.assertEqual(sheet(file[:-2], "size=16, decode=fast"), fast)
        self.assertEqual(sheet(file, "size=33, decode=fast"), sheet(file, "size=33"))
        self.assertEqual(info(sheet(file, "size=17, decode=fast"))["width"], 17)
        self.assertIn("cut off", str(outcome(file[:-99] + file[-2:], ", max_side=16, decode=fast")))


class Png(unittest.TestCase):
    def test_the_quick_path_agrees_with_the_other(self):
        """A suggested palette changes no pixel, but sends the file to stb_image."""
        noise, palette = random.Random(1), encoders.png_chunk(b"PLTE", bytes(3))
        sql = "SELECT image FROM texsim_tiles(?, ?, 1, 'alpha=ignore')"
        for kind, channels in (0, 1), (4, 2), (2, 3), (6, 4):
            for bits, side in (8, 5), (8, 53), (16, 35):
                size = side * channels * bits // 8
                stream = zlib.compress(b"".join(bytes([noise.randrange(5)]) + noise.randbytes(size)
                                                for _ in range(side)))
                quick, other = (encoders.png_file(side, side, bits, kind, stream, after=extra)
                                for extra in (b"", palette))
                self.assertEqual(value(DB, sql, quick, side), value(DB, sql, other, side))
                self.assertEqual(outcome(quick), outcome(other))

    def test_odd_streams(self):
        def png(stream):
            return encoders.png_file(2, 1, 8, 0, stream)

        self.assertEqual(pixels(png(zlib.compress(b"\0\7\x09 and more"))), [[7, 9]])
        for stream in zlib.compress(b"\5\7\7"), zlib.compress(b"\0\7"), b"\x78\0" + bytes(9):
            self.assertIn("damaged", str(outcome(png(stream))))


class Animations(unittest.TestCase):
    def test_gif_disposal_and_transparency(self):
        file = gif(3, 2, gif_frame([[1, 2], [3, 4]]), gif_frame([[5], [9]], 1, 0, 2, 9),
                   gif_frame([[6, 7]], 0, 1, 3), gif_frame([[8]], 2, 0))
        self.assertEqual(info(file)["pages"], 4)
        for page, expected in enumerate([[[1, 2, 255], [3, 4, 255]], [[1, 5, 255], [3, 4, 255]],
                                         [[1, 255, 255], [6, 7, 255]],
                                         [[1, 255, 8], [3, 255, 255]]], 1):
            self.assertEqual(greys(file, f"page={page}"), expected)
        self.assertIn("has 4 pages", outcome(file, ", page=5"))

    def test_a_gif_frame_must_lie_on_the_canvas(self):
        for x, y in (2, 0), (0, 2):
            file = gif(2, 2, gif_frame([[1]]), gif_frame([[2]], x, y))
            self.assertIn("outside", str(outcome(file, ", page=2")))

    def test_an_interlaced_gif(self):
        self.assertLess(mean_error(pixels(fixture("animation/interlaced.gif")), RAMP), 1)

    @needs("webp")
    def test_webp_frames_lie_over_earlier_ones(self):
        file, expected = fixture("animation/animation.webp"), [list(row) for row in RAMP]
        self.assertEqual(pixels(file), expected)
        for page, x, y, pixel in (2, 4, 2, (1, 2, 3)), (3, 9, 8, (4, 5, 6)):
            expected[y][x] = pixel
            self.assertEqual(pixels(file, f"page={page}"), expected)
        self.assertIn("has 3 pages", outcome(file, ", page=4"))

    @needs("jxl")
    def test_jpeg_xl_frames_lie_over_earlier_ones(self):
        file = fixture("jxl/animation.jxl")
        self.assertEqual([greys(file, f"page={page}") for page in (1, 2, 3)],
                         [[[1, 2], [3, 4]], [[1, 5], [3, 4]], [[1, 5], [6, 4]]])
        self.assertIn("has 3 pages", outcome(file, ", page=4"))

    @needs("webp")
    def test_a_disposed_webp_frame_is_cleared(self):
        file = bytearray(fixture("animation/animation.webp"))
        file[file.index(b"ANMF") + 23] |= 1
        shown = pixels(bytes(file), "page=2")
        self.assertEqual((shown[2][4], shown[15][15]), ((1, 2, 3), (255, 255, 255)))

    @needs("webp")
    def test_a_webp_frame_must_lie_on_the_canvas(self):
        file = fixture("animation/animation.webp")
        at = file.rindex(b"ANMF") + 8
        self.assertIn("outside", str(outcome(file[:at] + b"\x08" + file[at + 1:], ", page=3")))


@needs("avif")
class Heif(unittest.TestCase):
    def tile(self, *properties, **fields):
        return coded_item(fixture("heif/exact.avif"), nclx(0, True), *properties, **fields)

    def test_turns_mirrors_and_crops_apply_in_their_order(self):
        def cropped(rows):
            return [row[5:11] for row in rows[1:11]]

        steps = {irot(1): turned, irot(2): lambda rows: turned(turned(rows)),
                 imir(0): lambda rows: rows[::-1], imir(1): lambda rows: [r[::-1] for r in rows],
                 clap(6, 10, 0, -4): cropped}
        one, two, flip, mirror, crop = steps
        for order in ([one], [one, two], [one, flip], [one, mirror], [crop, one, mirror],
                      [flip, one, crop], [one, flip, crop], [two, crop], [mirror, crop]):
            expected = RAMP
            for step in order:
                expected = steps[step](expected)
            self.assertEqual(pixels(heif([self.tile(*order)])), expected)
        self.assertEqual(pixels(heif([self.tile(clap(6, 10, 12, 0))])), RAMP)

    def test_a_phones_photograph(self):
        """Its gain map belongs to two items, one of which is no picture."""
        items = [self.tile(hidden=True)] * 4 + [
            grid_item(2, 2, 20, 18, [1, 2, 3, 4], irot(3)),
            self.tile(references={"thmb": [5]}),
            self.tile(containers.auxc("urn:example:gainmap"), references={"auxl": [5, 8]}),
            containers.Item("tmap", b"\0", references={"dimg": [5, 7]}),
            containers.Item("Exif", bytes(4) + encoders.exif(6), references={"cdsc": [5, 8]})]
        file = heif(items, primary=5)
        stored = [(row * 2)[:20] for row in (RAMP * 2)[:18]]
        self.assertEqual(pixels(file), turned(turned(turned(stored))))
        self.assertEqual([info(file).get(key, 1) for key in ("width", "height", "pages")],
                         [18, 20, 1])

    def test_premultiplied_alpha(self):
        """The alpha item is the ramp again, whose first plane is green."""
        file = heif([self.tile(references={"prem": [2]}),
                     self.tile(containers.auxc(containers.ALPHA), references={"auxl": [1]})])
        red, alpha, blue = RAMP[15][10]
        self.assertEqual(pixels(file)[15][10], (red + 255 - alpha, 255, blue + 255 - alpha))

    def test_the_primary_picture_is_the_first_page(self):
        file = heif([self.tile(irot(1)), self.tile()], primary=2)
        self.assertEqual((pixels(file), pixels(file, "page=2")), (RAMP, turned(RAMP)))

    def test_sizes_that_do_not_agree(self):
        def sized(width, height):
            tile = self.tile()
            return tile._replace(properties=(tile.properties[0], containers.ispe(width, height)))

        for items, cause in [([sized(17, 16)], "damaged"), ([sized(16, 17)], "damaged"),
                             ([sized(16384, 16384)], "cut off"), ([sized(70000, 1)], "limit"),
                             ([grid_item(1, 1, 17, 16, [2]), self.tile()], "cover"),
                             ([grid_item(2, 1, 20, 16, [2]), self.tile()], "lacks tiles"),
                             ([grid_item(2, 1, 32, 16, [2, 3]), self.tile(), sized(8, 16)],
                              "differ"), ([grid_item(1, 1, 8, 8, [1])], "not HEVC")]:
            self.assertIn(cause, str(outcome(heif(items))))

    def test_a_tile_with_no_data_is_refused(self):
        file = bytearray(heif([self.tile()]))
        extent_count_at = file.index(b"iloc") + 19
        file[extent_count_at] = 0
        self.assertIn("a picture has no data", str(outcome(bytes(file))))


@needs("jp2")
class Jpeg2000(unittest.TestCase):
    def test_a_missing_tile_is_refused(self):
        file = fixture("jp2/exact.j2k")
        self.assertIn("cut off", str(outcome(file[:file.rindex(b"\xff\x90")] + b"\xff\xd9")))

    def test_a_huge_claim_is_refused(self):
        file = fixture("jp2/exact.j2k")
        for side, tile, cause in (16384, 16384, "cut off"), (4000, 8, "65,535 tiles"):
            size = struct.pack(">II8xII", side, side, tile, tile)
            self.assertIn(cause, str(outcome(file[:8] + size + file[32:])))

    def test_the_depth_says_where_white_is(self):
        """Samples are coded around the middle of their range, which a ninth bit moves up by 128."""
        file = fixture("jp2/exact.j2k").replace(b"\7\1\1" * 3, b"\x08\1\1" * 3)
        self.assertEqual(pixels(file)[0][0],
                         tuple(round((c + 128) * 255 / 511) for c in RAMP[0][0]))

    def test_bands(self):
        file = fixture("jp2/exact.j2k")
        self.assertEqual(pixels(file, "bands=2"), [[pixel[1] for pixel in row] for row in RAMP])
        self.assertIn("bands", str(outcome(file, ", bands=4")))


@needs("exr")
class OpenExr(unittest.TestCase):
    @staticmethod
    def shown(light):
        return round(255 * light ** (1 / 2.2))

    def test_light_in_each_type_of_sample(self):
        light = [0, 2 ** -15, 0.25, 1]
        for sample in "ef":
            file = exr({"Y": [light + [-1]] * 9}, sample=sample, origin=(-2, 7), zipped=True)
            self.assertEqual(pixels(file), [[*map(self.shown, light), 0]] * 9)
        self.assertEqual(pixels(exr({"id": [[7, 200]]}, sample="I")), [[7, 200]])

    def test_a_short_uncompressed_row_is_refused(self):
        file = exr({"Y": [[0.5] * 4]})
        self.assertIn("cut off", str(outcome(file[:-12] + struct.pack("<I", 4) + file[-8:])))

    def test_alpha_is_premultiplied(self):
        file = exr({"Y": [[0.125, 0]], "A": [[0.5, 0]]})
        self.assertAlmostEqual(pixels(file)[0][0], (self.shown(0.25) + 255) / 2, delta=1)
        self.assertEqual(pixels(file)[0][1], 255)

    def test_layers_bands_and_parts(self):
        layers = {f"{layer}.{name}": [[light]] for layer, lights in [("Albedo", (1, 1, 1)),
                  ("View.Combined", (0.25, 0.5, 0))] for name, light in zip("RGB", lights)}
        file = exr({**layers, "Depth.Z": [[77]]}, {"Z": [[100, math.inf, 200]]})
        self.assertEqual(pixels(file), [[(self.shown(0.25), self.shown(0.5), 0)]])
        self.assertEqual(pixels(file, "bands=2"), [[self.shown(0.5)]])
        self.assertEqual(pixels(file, "bands=7"), [[77]])
        self.assertEqual(pixels(file, "page=2"), [[100, 150, 200]])
        self.assertIn("has 2 pages", outcome(file, ", page=3"))
