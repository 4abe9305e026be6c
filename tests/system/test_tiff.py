"""TIFF: pages, bands, stacks, overviews, gaps, and which of libtiff's warnings lose pixels."""
import itertools
import math
import random
import struct
import tempfile
import unittest
from pathlib import Path

import tiffs as t
from encoders import png
from reading_support import BUILD, embed, failure, info, samples
from support import ROOT, connect, value
from tiffs import page, tiff

FIXTURES = ROOT / "tests" / "data" / "images"
RGB = {t.PHOTOMETRIC: 2}


def setUpModule():
    if not BUILD["tiff"]:
        raise unittest.SkipTest("needs libtiff")


def flat(level, side=1, tags=None, children=()):
    return page([[level] * side] * side, tags=tags, children=children)


def stack(count, description, kind="B"):
    """Page N is one pixel of value 10 N."""
    first = page([[10]], kind=kind, tags={t.DESCRIPTION: description})
    return tiff(first, *(page([[10 * n]], kind=kind) for n in range(2, count + 1)))


def ome(pixels, inside=""):
    return f'<?xml version="1.0"?><OME><Image><Pixels {pixels}>{inside}</Pixels></Image></OME>'


def band_names(role, *names):
    items = "".join(f'<Item name="X" sample="{index}" role="{role}">{name}</Item>'
                    for index, name in enumerate(names))
    return {t.GDAL_METADATA: f"<GDALMetadata>{items}</GDALMetadata>"}


class Pages(unittest.TestCase):
    def test_any_page_is_read(self):
        for big in False, True:
            file = tiff(flat(1), flat(9, tags=t.REDUCED), flat(2, 2), flat(3), big=big)
            self.assertEqual([samples(file, f"page={n}")[0] for n in (1, 2, 3)], [[1], [2, 2], [3]])
            self.assertEqual(info(file)["pages"], 3)
            self.assertIn("has 3 pages", failure(file, "page=4"))

    def test_a_thumbnail_is_not_the_picture(self):
        for file in (tiff(flat(9, tags=t.REDUCED), flat(1, 2)),
                     tiff(flat(9, tags={255: 2}), flat(1, 2)),
                     tiff(flat(9, tags=t.REDUCED, children=[flat(1, 2)]))):
            self.assertEqual(samples(file), [[1, 1], [1, 1]])
            self.assertEqual((info(file)["width"], info(file)["pages"]), (2, 1))
        self.assertEqual(samples(tiff(flat(9, tags=t.REDUCED))), [[9]])

    def test_a_thumbnail_does_not_stand_in_for_a_lost_picture(self):
        self.assertIn("cut off", failure(tiff(flat(9, tags=t.REDUCED), flat(1, 2))[:-9]))

    def test_camera_raw_is_still_refused(self):
        mosaic = flat(1, 2, {t.PHOTOMETRIC: 32803})
        self.assertIn("camera raw", failure(tiff(flat(9, tags=t.REDUCED, children=[mosaic]))))

    def test_damage_further_on_spares_the_first_page(self):
        file = tiff(flat(1), flat(2))[:-9]
        self.assertEqual(samples(file), [[1]])
        self.assertIn("cut off", failure(file, "page=2"))

    def test_a_loop_of_pages_counts_each_once(self):
        for count, target in (1, 0), (2, 0), (5, 2), (9, 8):
            before = tiff(*map(flat, range(target)))
            file = tiff(*map(flat, range(count)))
            link = file[len(before) - 4:len(before)]
            self.assertEqual(info(file[:-4] + link)["pages"], count)


class Bands(unittest.TestCase):
    def test_any_of_many(self):
        planes = t.Directory({**flat(0).tags, t.SAMPLES: 6, t.PLANAR: 2},
                             [bytes([level]) for level in range(10, 70, 10)])
        for file in tiff(page([[10, 20, 30, 40, 50, 60]], 6)), tiff(planes):
            self.assertEqual(samples(file), [[10]])
            self.assertEqual(samples(file, "bands=6"), [[60]])
            self.assertEqual(samples(file, "bands=5+2+5"), [[50, 20, 50]])
            self.assertEqual(info(file)["bands"], 6)
            self.assertIn("has 6 bands", failure(file, "bands=7"))

    def test_three_are_put_in_order(self):
        self.assertEqual(samples(tiff(page([[1, 2, 3]], 3, tags=RGB)), "bands=3+2+1"), [[3, 2, 1]])

    def test_named_bands_are_read_as_such(self):
        for role in "colorinterp", "description":
            names = band_names(role, "Blue", "green", "Undefined", "Red")
            file = tiff(page([[1, 2, 3, 4]], 4, tags=names))
            self.assertEqual(samples(file), [[4, 2, 1]])
            self.assertEqual(samples(file, "bands=3"), [[3]])
        for names in ("Blue", "Green", "Gray", "Gray"), ("Blue", "Green", "Red", "Red"):
            file = tiff(page([[1, 2, 3, 4]], 4, tags=band_names("colorinterp", *names)))
            self.assertEqual(samples(file), [[1]])

    def test_a_fourth_band_that_is_declared_alpha(self):
        file = tiff(page([[0, 20, 30, 51]], 4, tags={**RGB, t.EXTRA_SAMPLES: 2}))
        self.assertEqual(samples(file, "alpha=ignore"), [[0, 20, 30]])
        self.assertEqual(samples(file, "bands=4+1+2"), [[51, 0, 20]])
        self.assertEqual(samples(file, "bands=1"), [[204]])

    def test_imagej_channels(self):
        file = stack(6, "ImageJ=1.54\nimages=6\nchannels=3\nslices=2\n")
        self.assertEqual((info(file)["pages"], info(file)["bands"]), (6, 3))
        self.assertEqual(samples(file, "bands=3+1+2"), [[30, 10, 20]])
        self.assertEqual(samples(file, "page=2, bands=2"), [[50]])
        self.assertEqual(samples(file, "page=2"), [[20]])
        self.assertIn("has 2 pages", failure(file, "page=3, bands=1"))

    def test_an_imagej_stack_with_one_directory(self):
        first = page([[10]], tags={t.DESCRIPTION: "ImageJ=1.54\nimages=4\nchannels=2\nframes=2",
                                   t.STRIP_SIZES: 1})
        first.blocks = [bytes([10, 20, 30, 40])]
        self.assertEqual(samples(tiff(first), "page=3"), [[30]])
        self.assertEqual(samples(tiff(first), "page=2, bands=2+1+2"), [[40, 30, 40]])

    def test_ome_channels_in_every_order(self):
        sizes = {"C": 3, "Z": 2, "T": 2}
        for order in itertools.permutations("CZT"):
            file = stack(12, ome(f'DimensionOrder="XY{"".join(order)}" SizeC="3" SizeZ="2" '
                                 "SizeT='2'"))
            slowest_first = itertools.product(*(range(sizes[axis]) for axis in order[::-1]))
            channels = [position[2 - order.index("C")] for position in slowest_first]
            third = [10 * (n + 1) for n, channel in enumerate(channels) if channel == 2]
            self.assertEqual([samples(file, f"page={n}, bands=3")[0][0] for n in (1, 2, 3, 4)],
                             third, order)

    def test_ome_places_its_pages(self):
        pixels = 'DimensionOrder="XYCZT" SizeC="3" SizeZ="1" SizeT="1"'
        places = '<ome:TiffData IFD="2" FirstC="0"/><TiffData IFD="0" FirstC="1" PlaneCount="2"/>'
        self.assertEqual(samples(stack(3, ome(pixels, places)), "bands=1+2+3"), [[30, 10, 20]])
        self.assertIn("no page", failure(stack(3, ome(pixels, '<TiffData IFD="0"/>')), "bands=2"))
        self.assertIn("has 1 band", failure(stack(2, ome(pixels)), "bands=2"))

    def test_channels_must_be_alike(self):
        first = flat(1, tags={t.DESCRIPTION: "ImageJ=1\nchannels=2"})
        for second in flat(2, 2), page([[2]], kind="H"):
            self.assertIn("channels of different", failure(tiff(first, second), "bands=1+2+2"))

    def test_a_stated_depth_is_only_reported(self):
        for tags in {t.DESCRIPTION: ome('SignificantBits="12"')}, {t.MAX_SAMPLE: 4095}:
            facts = info(tiff(page([[801]], kind="H", tags=tags)))
            self.assertEqual((facts["white"], facts["stated_white"]), (1023, 4095))


class Overviews(unittest.TestCase):
    def assert_reads(self, file, side, level, options="decode=fast"):
        self.assertEqual(embed(file, f"max_side={side}, {options}", "color_embed"),
                         embed(png([[level]]), "", "color_embed"), (side, options))

    def test_the_smallest_that_suffices_is_read(self):
        levels = [flat(100, 8, t.REDUCED), flat(200, 4, t.REDUCED)]
        slide = tiff(flat(10, 16, {t.DESCRIPTION: "Aperio Library"}), flat(200, 4), flat(100, 8))
        for file in tiff(flat(10, 16), *levels), tiff(flat(10, 16, children=levels)), slide:
            for side, level in (3, 200), (4, 200), (5, 100), (8, 100), (9, 10), (0, 10):
                self.assert_reads(file, side, level)
            self.assert_reads(file, 4, 10, "decode=full")
            self.assertEqual(info(file)["pages"], 1)

    def test_other_small_pictures_are_not_overviews(self):
        label = page([[200] * 8] * 4, tags=t.REDUCED)
        deeper = page([[200] * 8] * 8, kind="H", tags=t.REDUCED)
        for others in [label], [deeper], [flat(200, 8)], [flat(200, 16), flat(200, 8, t.REDUCED)]:
            self.assert_reads(tiff(flat(10, 16), *others), 4, 10)


class Gaps(unittest.TestCase):
    def sparse(self, kind, tags=None):
        own = page([[0] * 2] * 2, kind=kind, tags={t.ROWS_PER_STRIP: 1, **(tags or {})}).tags
        return tiff(t.Directory(own, [None, struct.pack(f"<2{kind}", 40, 60)]))

    def test_what_a_sparse_file_lacks_has_no_data(self):
        for file, filler in ((self.sparse("B"), 0), (self.sparse("B", {t.GDAL_NODATA: "255"}), 255),
                             (self.sparse("f"), 50), (self.sparse("H", {t.GDAL_NODATA: "0"}), 50)):
            self.assertEqual(samples(file), [[filler, filler], [40, 60]])
            self.assertEqual(info(file, "")["no_data"], 0.5)

    def test_a_short_list_of_strips_is_damage(self):
        tags = flat(0, 3, {t.ROWS_PER_STRIP: 1}).tags
        self.assertIn("missing", failure(tiff(t.Directory(tags, [b"abc", b"def"]))))

    def test_a_declared_byte_masks_only_whole_pixels(self):
        file = tiff(page([[0, 0, 0, 0, 9, 9], [9] * 6], 3, tags={**RGB, t.GDAL_NODATA: "0"}))
        self.assertEqual(samples(file), [[0, 0, 0, 0, 9, 9], [9] * 6])
        self.assertEqual(info(file, "")["no_data"], 0.25)

    def test_a_mask_undoes_premultiplied_alpha(self):
        file = tiff(page([[120, 153]], 2, tags={t.EXTRA_SAMPLES: 1}))
        self.assertEqual(samples(file, "alpha=mask"), [[200]])

    def test_every_way_of_marking_gaps_gives_one_mask(self):
        noise = random.Random(2)
        rows = [[noise.randrange(1, 256) * (x < 16) for x in range(24)] for _ in range(24)]
        mask = t.Directory({**t.MASK, t.WIDTH: 24, t.HEIGHT: 24, t.BITS: 1}, [b"\xff\xff\0" * 24])
        cutout = png([[s for v in row for s in (v, 255 * (v > 0))] for row in rows], 2)
        for file in tiff(page(rows), mask), tiff(page(rows, tags={t.GDAL_NODATA: "0"})):
            self.assertEqual(embed(file, "alpha=mask"), embed(cutout, "alpha=mask"))
            self.assertEqual(embed(file), embed(png(rows)))


class Codings(unittest.TestCase):
    def test_log_luminance(self):
        # LogL is 256 (log2 Y + 64), run-length coded with the high bytes first.
        codes = [int(256 * (math.log2(y) + 64)) for y in (0.25, 0.5, 0.75, 1)]
        runs = bytes([4, *(code >> 8 for code in codes), 4, *(code & 255 for code in codes)])
        tags = {t.WIDTH: 4, t.HEIGHT: 4, t.BITS: 16, t.SAMPLE_FORMAT: 2, t.COMPRESSION: 34676,
                t.PHOTOMETRIC: 32844}
        for got, expected in zip(samples(tiff(t.Directory(tags, [runs * 4])))[0], (1, 2, 3, 4)):
            self.assertAlmostEqual(got / 65535, expected / 4, delta=0.003)

    def test_a_fax_that_stops_early(self):
        tags = {t.WIDTH: 8, t.HEIGHT: 16, t.BITS: 1, t.COMPRESSION: 4, t.PHOTOMETRIC: 0}
        end = b"\0\x10\x01"  # a blank line is one set bit
        self.assertEqual(failure(tiff(t.Directory(tags, [b"\xff\xff" + end]))), "no error")
        self.assertIn("damaged", failure(tiff(t.Directory(tags, [b"\xff" + bytes(9)]))))

    def test_untidy_jpeg_is_read_unless_pixels_are_lost(self):
        def wrapped(jpeg):
            tags = {t.WIDTH: 19, t.HEIGHT: 17, t.BITS: 8, t.SAMPLES: 3, t.COMPRESSION: 7,
                    t.PHOTOMETRIC: 6}
            return tiff(t.Directory(tags, [jpeg]))

        jpeg = (FIXTURES / "lossy.jpg").read_bytes()
        padded = jpeg.replace(b"\xff\xda", b"\0\0\xff\xda")
        for untidy in (padded, jpeg[:-2], jpeg[:-2] + bytes(40) + jpeg[-2:],
                       jpeg.replace(b"\0\x3f\0", b"\0\0\0"),
                       jpeg.replace(b"JFIF\0\1", b"JFIF\0\7")):
            self.assertNotEqual(untidy, jpeg)
            self.assertEqual(embed(wrapped(untidy)), embed(wrapped(jpeg)))
        for short in jpeg[:-20], padded[:-20], padded[:-20] + jpeg[-2:]:
            self.assertIn("damaged", failure(wrapped(short)))


class Paths(unittest.TestCase):
    def imported(self, write):
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, "scene.tif"))
            db = connect()
            value(db, "SELECT texsim_import(?)", folder)
            return db.execute("SELECT width, height, vec FROM images").fetchone()

    def test_a_path_may_have_a_longer_side_than_bytes_may(self):
        levels = [37 * n % 251 for n in range(512)]

        def tile_at(x, y):
            return bytes([levels[x // 256]]) * 256 ** 2

        row = self.imported(lambda path: t.write_tiled(path, 131072, 256, tile_at))
        self.assertEqual(row, (131072, 256, embed(png([levels]))))
        self.assertIn("give its path", failure(tiff(flat(0, tags={t.WIDTH: 65536}))))
