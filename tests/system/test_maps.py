"""texsim_map's three uses, and masked regions, on pictures whose answer is known."""
import os
import random
import sqlite3
import statistics
import unittest
from unittest import mock

from support import column, connect, value

NOISE = random.Random(1).choices(range(40), k=1 << 16)


def weave(x, y):
    return 70 + (x + y) // 3 % 2 * 60 + NOISE[(251 * y + x) % len(NOISE)]


def grain(x, y):
    return 50 + 3 * NOISE[(257 * y + x) % len(NOISE)]


def picture(width, height, paint):
    """A PAM file. `paint` gives grey, or (grey, alpha), or (red, green, blue)."""
    pixels = [paint(x, y) for y in range(height) for x in range(width)]
    depth = len(pixels[0]) if isinstance(pixels[0], tuple) else 1
    kind = {1: "GRAYSCALE", 2: "GRAYSCALE_ALPHA", 3: "RGB"}[depth]
    header = f"P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {depth}\nMAXVAL 255\nTUPLTYPE {kind}\n"
    samples = pixels if depth == 1 else [sample for pixel in pixels for sample in pixel]
    return f"{header}ENDHDR\n".encode() + bytes(samples)


def spotted(left, top, side, inside=grain, outside=weave):
    return lambda x, y: (inside if 0 <= x - left < side and 0 <= y - top < side else outside)(x, y)


CLEAN = picture(160, 128, weave)
FLAWED = picture(160, 128, spotted(96, 40, 8))
HALVES = picture(160, 128, spotted(80, 0, 128))
PATCH = picture(64, 64, weave)


class Maps(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.db = connect()

    def cells(self, *arguments, db=None):
        marks = ", ".join("?" * len(arguments))
        return (db or self.db).execute(f"SELECT * FROM texsim_map({marks})", arguments).fetchall()

    def scores(self, *arguments):
        return {(x, y): score for x, y, _, _, score in self.cells(*arguments)}

    def peak(self, *arguments):
        scores = self.scores(*arguments)
        return max(scores, key=scores.get)

    def test_cells_tile_the_picture(self):
        for width, height, limit in ((1, 1, 0), (9, 30, 0), (45, 8, 0), (70, 51, 33)):
            image = picture(width, height, grain)
            for reference, use in ((None, "whole"), (PATCH, "whole"), (PATCH, "windows")):
                cells = self.cells(image, reference, f"compare={use}, max_side={limit}")
                covered = [(x, y) for left, top, across, down, _ in cells
                           for x in range(left, left + across) for y in range(top, top + down)]
                self.assertEqual(sorted(covered),
                                 [(x, y) for x in range(width) for y in range(height)])
                self.assertTrue(all(0 <= cell[4] < 1e5 for cell in cells))

    def test_a_small_flaw_is_the_peak_wherever_it_lies(self):
        self.assertEqual(self.peak(FLAWED), (96, 40))
        self.assertEqual(self.peak(FLAWED, None, "rotation=invariant"), (96, 40))
        self.assertEqual(self.peak(picture(100, 84, spotted(92, 76, 8))), (96, 80))

    def test_a_large_flaw_stands_out_to_its_middle(self):
        scores = self.scores(picture(160, 128, spotted(48, 32, 56)))
        outside = [score for (x, _), score in scores.items() if not 24 <= x < 128]
        self.assertGreater(scores[72, 56], 1.5 * max(outside))

    def test_a_flaw_is_not_excused_by_its_own_parts(self):
        """It scores nearly as against a sample: 0.84 of that, and 0.70 if its parts can match."""
        image = picture(192, 160, spotted(64, 64, 40, lambda x, y: 100, lambda x, y: 90))
        by_sample = self.scores(image, picture(192, 160, lambda x, y: 90), "compare=windows")
        self.assertGreater(self.scores(image)[80, 80], 0.78 * by_sample[80, 80])

    def test_a_flawless_picture_has_no_high_score_even_at_its_edges(self):
        scores = self.scores(CLEAN).values()
        self.assertLess(max(scores), 1.5 * statistics.median(scores))
        self.assertLess(2 * max(scores), max(self.scores(FLAWED).values()))
        self.assertEqual(set(self.scores(picture(40, 40, lambda x, y: 90)).values()), {0})

    def test_a_stain_of_the_same_lightness_is_a_flaw(self):
        def tinted(shift):
            return lambda x, y: (weave(x, y) + 2 * shift, weave(x, y) - shift, weave(x, y))
        image = picture(96, 96, spotted(24, 56, 8, tinted(15), tinted(0)))
        self.assertEqual(self.peak(image), (24, 56))
        self.assertLess(2 * self.scores(image, None, "color=off")[24, 56],
                        self.scores(image)[24, 56])

    def test_a_sample_says_what_is_flawless(self):
        self.assertEqual(set(self.scores(HALVES, HALVES, "compare=windows").values()), {0})
        self.assertEqual(self.peak(FLAWED, PATCH, "compare=windows"), (96, 40))
        scores = self.scores(HALVES, CLEAN, "compare=windows")
        self.assertGreater(scores[128, 64], 5 * scores[24, 64])

    def test_likeness_changes_at_the_border_between_textures(self):
        to_weave = self.scores(HALVES, PATCH)
        to_grain = self.scores(HALVES, picture(64, 64, grain))
        self.assertEqual({cell for cell in to_weave if to_weave[cell] < to_grain[cell]},
                         {(x, y) for x in range(0, 80, 8) for y in range(0, 128, 8)})

    def test_likeness_is_in_the_units_of_emd_l1(self):
        distances = column(self.db, "SELECT emd_l1(vec, gabor_embed(?)) FROM texsim_regions(?, ?)",
                           PATCH, CLEAN, "size=40, stride=8")
        for score in self.scores(CLEAN, PATCH).values():
            self.assertTrue(min(distances) <= score <= max(distances))

    def test_a_vector_stands_for_its_image_and_brings_its_options(self):
        for options in ("", "color=on", "rotation=invariant", "contrast=normalize"):
            vector = value(self.db, "SELECT gabor_embed(?, ?)", PATCH, options)
            self.assertEqual(self.cells(HALVES, vector), self.cells(HALVES, PATCH, options))

    def test_the_reference_is_reduced_with_the_picture(self):
        vector = value(self.db, "SELECT gabor_embed(?, 'max_side=32')", PATCH)
        self.assertEqual(self.cells(HALVES, vector, "max_side=80"),
                         self.cells(HALVES, PATCH, "max_side=80"))

    def test_a_mask_leaves_places_out_and_its_outline_is_no_flaw(self):
        flawed = spotted(40, 40, 8)
        image = picture(160, 96, lambda x, y: (flawed(x, y), 255 * (x < 96)))
        self.assertEqual(self.peak(image, None, "alpha=mask"), (40, 40))
        self.assertEqual(max(self.scores(image, None, "alpha=mask")), (80, 88))
        self.assertEqual(max(self.scores(image, PATCH, "alpha=mask")), (88, 88))
        part = picture(64, 64, lambda x, y: (weave(x + 48, y), 255 * (x < 48)))
        self.assertLess(value(self.db, """
            SELECT emd_l1(vec, gabor_embed(?, 'alpha=mask'))
            FROM texsim_regions(?, 'size=64, stride=48, alpha=mask') WHERE x = 48 AND y = 0""",
                              part, image), 100)

    def test_every_cpu_path_gives_the_same_scores(self):
        for arguments in ((FLAWED,), (HALVES, PATCH), (FLAWED, PATCH, "compare=windows")):
            expected = self.cells(*arguments)
            for cap in ("scalar", "avx2"):
                with mock.patch.dict(os.environ, TEXSIM_CPU=cap):
                    self.assertEqual(self.cells(*arguments, db=connect()), expected)

    def test_errors_name_the_cause(self):
        colors = value(self.db, "SELECT color_embed(?)", PATCH)
        plain = value(self.db, "SELECT gabor_embed(?)", PATCH)
        for arguments, message in (
                ((CLEAN, "size=32"), r"texsim_map\(image, NULL, options\)"),
                ((CLEAN, b""), "the reference is empty"),
                ((CLEAN, b"no image at all"), "the reference: "),
                ((CLEAN, colors), "the reference is color-sliced"),
                ((CLEAN, plain, "color=on"), "but these options give"),
                ((CLEAN, None, "compare=windows"), "flawless sample"),
                ((CLEAN, plain, "compare=windows"), "flawless sample"),
                ((CLEAN, None, "size=32"), "max_side"),
                ((CLEAN, None, "method=moments"), "method=sliced")):
            with self.subTest(message), self.assertRaisesRegex(sqlite3.Error, message):
                self.cells(*arguments)
