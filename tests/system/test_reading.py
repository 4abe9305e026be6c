"""The options that say how samples become a picture."""
import math
import random
import statistics
import tempfile
import unittest
from pathlib import Path

from encoders import hdr, pam, pfm, png
from reading_support import distance, embed, failure, info, samples
from support import column, connect

NOISE = random.Random(3)
SIDE = 48
TEXTURE = [[round(110 + 60 * math.sin(x / 2 + y / 5)) + NOISE.randrange(50) for x in range(SIDE)]
           for y in range(SIDE)]
NEAR = 300  # two crops of one texture are about 2,000 apart


def mapped(function, rows=TEXTURE):
    return [[function(sample) for sample in row] for row in rows]


def interleaved(*planes):
    return [[sample for pixel in zip(*rows) for sample in pixel] for rows in zip(*planes)]


def with_strays(rows, *values):
    rows = [list(row) for row in rows]
    for index, stray in enumerate(values):
        rows[7 + 9 * index][11] = stray
    return rows


class Options(unittest.TestCase):
    def test_bad_values_are_named(self):
        file = png([[1, 2, 3]], 3)
        for options, message in {
            "page=0": "option page", "page=2": "has 1 page", "bands=0": "option bands",
            "bands=1+2": "one band or three", "bands=1+2+3+1": "one band or three",
            "bands=1+": "option bands", "bands=red": "option bands", "bands=4": "has 3 bands",
            "white=0": "above black", "black=5, white=5": "above black", "white=x": "a number",
            "white=1e31": "a number", "black=255": "give white= too", "white=auto": "texsim_import",
            "alpha=black": "white, ignore, mask", "contrast=on": "keep, normalize",
            "decode=slow": "full, fast", "alpha=mask, method=moments": "method=sliced",
        }.items():
            self.assertIn(message, failure(file, options), options)
        self.assertIn("method=sliced", failure(file, "alpha=mask", "lbp_embed"))

    def test_the_defaults_can_be_spelt_out(self):
        file = png(TEXTURE)
        self.assertEqual(embed(file, "page=1, bands=1, black=0, white=255, contrast=keep, "
                               "alpha=white, decode=full"), embed(file))

    def test_bands(self):
        file = png([[10, 20, 30]], 3)
        self.assertEqual(samples(file, "bands=2"), [[20]])
        self.assertEqual(samples(file, "bands=3+1+1"), [[30, 10, 10]])
        self.assertEqual(samples(pfm([[0.2, 0.4, 1]], 3), "bands=2"), [[102]])

    def test_alpha_stays_unless_it_is_a_chosen_band(self):
        file = png([[0, 20, 30, 51]], 4)
        self.assertEqual(samples(file, "bands=1"), [[204]])
        self.assertEqual(samples(file, "bands=4"), [[51]])
        self.assertEqual(samples(file, "bands=4+2+3"), [[51, 20, 30]])


class Levels(unittest.TestCase):
    def test_black_and_white_are_linear_and_clip(self):
        rows = [[90, 100, 101], [150, 199, 200], [250, 0, 133]]
        expected = mapped(lambda v: math.floor(min(max(v - 100, 0), 100) * 655.35 + 0.5), rows)
        for file in png(rows), png(rows, bits=16), pfm(rows):
            self.assertEqual(samples(file, "black=100, white=200"), expected)
        self.assertEqual(samples(pfm(mapped(lambda v: v / 4 - 50, rows)), "black=-25, white=0"),
                         expected)

    def test_white_leaves_alpha_alone(self):
        for bits, opaque in (8, 255), (16, 65535):
            self.assertEqual(samples(png([[17, opaque]], 2, bits), "white=51"), [[85]])

    def test_bytes_keep_their_scale_beside_deeper_files(self):
        self.assertEqual(samples(png([[51]]), "black=9, white=1023"), [[51]])
        self.assertEqual(samples(png([[51]]), "white=1020"), [[3277]])

    def test_black_alone_keeps_the_white(self):
        self.assertEqual(samples(png([[153]]), "black=51"), [[32768]])

    def test_white_makes_one_pixel_harmless(self):
        rows = mapped(lambda v: 4 * v + 1)
        plain, hot = png(rows, bits=16), png(with_strays(rows, 65535), bits=16)
        self.assertGreater(distance(embed(plain), embed(hot)), 10 * NEAR)
        self.assertLess(distance(embed(plain), embed(hot, "white=1023")), NEAR)
        self.assertEqual(embed(plain), embed(plain, "white=1023"))

    def test_linear_light_is_scaled_before_its_gamma(self):
        two = hdr(1, 1, bytes([128, 128, 128, 130]))
        self.assertEqual(samples(two, "white=4"), [[round(65535 * 0.5 ** (1 / 2.2))] * 3])

    def test_info_reports_the_scale(self):
        for file, options, scale in (
            (png([[7]]), (), (0, 255, "depth")), (pam([[7]], maximum=15), (), (0, 15, "depth")),
            (png([[1001]], bits=16), (), (0, 1023, "guessed")),
            (pfm([[-2.5, 300]]), (), (-2.5, 300, "guessed")),
            (pfm([[3, 2001]]), (), (0, 4095, "guessed")),
            (png([[1001]], bits=16), ("black=9, white=2000",), (9, 2000, "option")),
        ):
            facts = info(file, *options)
            self.assertEqual((facts["black"], facts["white"], facts["scale"]), scale)

    def test_info_needs_only_a_sound_header(self):
        facts = info(b"P5 9 9 65535 x")
        self.assertEqual((facts["width"], facts["pages"], facts["bands"]), (9, 1, 1))
        self.assertNotIn("white", facts)


class Survey(unittest.TestCase):
    def assert_settles(self, files, options):
        with tempfile.TemporaryDirectory() as folder:
            for number, file in enumerate(files):
                Path(folder, f"{number}.{'pfm' if file[:1] == b'P' else 'png'}").write_bytes(file)
            db = connect()
            db.execute("SELECT texsim_import(?, 'white=auto')", (folder,))
            self.assertEqual(column(db, "SELECT vec FROM images ORDER BY path"),
                             [embed(file, options) for file in files])

    def test_the_deepest_file_decides(self):
        dim, bright = (png(mapped(lambda v: gain * v + 1), bits=16) for gain in (4, 15))
        self.assert_settles([dim, bright, dim, png(TEXTURE)], "white=4095")

    def test_a_stray_decides_only_within_two_bits(self):
        dim = mapped(lambda v: 4 * v + 1)
        self.assert_settles([png(with_strays(dim, 4001), bits=16)], "white=4095")
        self.assert_settles([png(with_strays(dim, 65535), bits=16)], "white=1023")

    def test_floats_far_from_zero_get_a_black(self):
        self.assert_settles([pfm([[-500.5, -400] * 9] * 9), pfm([[-450, -300.25] * 9] * 9)],
                            "black=-500.5, white=-300.25")


class Contrast(unittest.TestCase):
    def assert_near(self, first, second, options="contrast=normalize", within=NEAR):
        self.assertLess(distance(embed(first, options), embed(second, options)), within)

    def test_exposure_and_offset_are_removed(self):
        for file in (png(mapped(lambda v: 3 * v + 32768), bits=16), pfm(mapped(lambda v: v / 999)),
                     png(interleaved(mapped(lambda v: 0), mapped(lambda v: 0), TEXTURE), 3)):
            self.assert_near(file, png(TEXTURE))

    def test_strays_do_not_move_it(self):
        hot = png(with_strays(mapped(lambda v: 4 * v), 65535, 60000), bits=16)
        wild = pfm(with_strays(mapped(lambda v: v / 300), 1e12, -1e9))
        self.assert_near(hot, png(with_strays(TEXTURE, 255, 255)))
        self.assert_near(wild, png(with_strays(TEXTURE, 255, 0)))

    def test_a_few_marks_on_a_flat_ground_are_the_picture(self):
        ground = mapped(lambda v: 0)
        self.assert_near(png(with_strays(ground, 1, 1)), png(with_strays(ground, 255, 255)),
                         within=1)

    def test_colour_is_normalised_too(self):
        rows = interleaved(TEXTURE, TEXTURE[::-1], mapped(lambda v: 255 - v))
        self.assert_near(png(mapped(lambda v: 5 * v + 9000, rows), 3, 16), png(rows, 3),
                         "contrast=normalize, color=on", 60)

    def test_the_mean_and_deviation(self):
        # Two equally common levels lie one deviation from their mean.
        board = [[(x + y) % 2 for x in range(SIDE)] for y in range(SIDE)]
        expected = png(mapped(lambda v: 96 + 64 * v, board))
        for function in "gabor_embed", "color_embed":
            normalised = embed(png(mapped(lambda v: 3 + 9 * v, board)), "contrast=normalize",
                               function)
            self.assertEqual(normalised[8:], embed(expected, "", function)[8:])

    def test_it_is_part_of_the_kind(self):
        for function, method in (("gabor_embed", "sliced"), ("gabor_embed", "quadtree"),
                                 ("color_embed", "rgb"), ("lbp_embed", "basic")):
            vectors = [embed(png(TEXTURE), f"method={method}, contrast={contrast}", function)
                       for contrast in ("keep", "normalize")]
            self.assertRaisesRegex(Exception, "cannot compare", distance, *vectors)


class Alpha(unittest.TestCase):
    LEFT = [[255 * (x < 36) for x in range(SIDE)] for _ in range(SIDE)]

    def test_ignored(self):
        for bits in 8, 16:
            file = png(interleaved(TEXTURE, self.LEFT), 2, bits)
            self.assertEqual(embed(file, "alpha=ignore"), embed(png(TEXTURE)))

    def test_what_is_masked_has_no_effect(self):
        other = [row[:36] + [255] * 12 for row in TEXTURE]
        gaps = [row[:36] + [math.nan] * 12 for row in TEXTURE]
        for options in "alpha=mask", "alpha=mask, max_side=31", "alpha=mask, contrast=normalize":
            vectors = {embed(png(interleaved(rows, self.LEFT), 2), options)
                       for rows in (TEXTURE, other)}
            self.assertEqual(len(vectors), 1, options)
            self.assertLess(distance(vectors.pop(), embed(pfm(gaps), options)), 60, options)

    def test_a_mask_is_nearer_to_the_crop_than_white_is(self):
        file, crop = png(interleaved(TEXTURE, self.LEFT), 2), png([row[:36] for row in TEXTURE])
        self.assertLess(2 * distance(embed(file, "alpha=mask"), embed(crop)),
                        distance(embed(file), embed(crop)))

    def test_half_opaque_counts_as_opaque(self):
        def veiled(alpha):
            return png(interleaved(TEXTURE, mapped(lambda v: alpha)), 2)
        self.assertEqual(embed(veiled(128), "alpha=mask"), embed(png(TEXTURE)))
        self.assertIn("nothing to describe", failure(veiled(127), "alpha=mask"))

    def test_info_reports_the_shares(self):
        alphas = [0, 51, 255, 255]
        facts = info(png([[sample for alpha in alphas for sample in (9, alpha)]], 2), "")
        self.assertAlmostEqual(facts["transparent"], 1 - statistics.mean(alphas) / 255)
        self.assertEqual(info(pfm([[1, 2, 3, math.nan]]), "")["no_data"], 0.25)
