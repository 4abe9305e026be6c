"""Overlays, sheets and tiles, read back by Pillow and measured by NumPy and scikit-image."""
import unittest

import numpy as np
from PIL import Image
from skimage.color import deltaE_ciede2000, rgb2lab

from pixel_files import decoded, encoded
from support import EXAMPLES, connect, value

GRAVEL = np.asarray(Image.open(EXAMPLES / "gravel.png"))[:96, :160]
OVERLAY = "SELECT texsim_overlay(?, x, y, width, height, score, ?) FROM cells"


class Drawing(unittest.TestCase):
    def setUp(self):
        self.db = connect()
        self.addCleanup(self.db.close)

    def overlay(self, image, cells, options):
        self.db.executescript("DROP TABLE IF EXISTS cells;"
                              "CREATE TABLE cells(x, y, width, height, score)")
        self.db.executemany("INSERT INTO cells VALUES (?, ?, ?, ?, ?)", cells)
        return decoded(value(self.db, OVERLAY, image, options))

    def scale(self):
        ramp = [(x, 0, 1, 1, x) for x in range(256)]
        return self.overlay(encoded(np.zeros((1, 256), np.uint8)), ramp, "opacity=1, legend=off")[0]

    def test_the_scale_is_perceptually_even(self):
        """By CIE's measures, which owe nothing to the Oklab space that it was made in."""
        lab = rgb2lab(self.scale()[None, ::15])[0]
        lightness = lab[:, 0]
        self.assertGreater(np.ptp(lightness), 75)
        self.assertLess(np.abs(lightness - np.linspace(*lightness[[0, -1]], len(lab))).max(), 3)
        steps = deltaE_ciede2000(lab[1:], lab[:-1])
        self.assertLess(steps.std() / steps.mean(), 0.25)

    def test_a_heat_map_is_the_mean_of_the_cells_over_the_grey_picture(self):
        random = np.random.default_rng(5)
        cells = [(*map(int, random.integers((0, 0, 1, 1), (160, 96, 50, 50))), random.normal())
                 for _ in range(60)]
        total, count = np.zeros((2, *GRAVEL.shape))
        for x, y, width, height, score in cells:
            total[y:y + height, x:x + width] += np.clip(score, -1, 2)
            count[y:y + height, x:x + width] += 1
        steps = np.rint((total / count.clip(1) + 1) / 3 * 255).astype(int)
        grey = GRAVEL[..., None]
        expected = np.where(count[..., None] > 0, (self.scale()[steps] / 2 + grey / 2), grey)
        drawn = self.overlay(encoded(GRAVEL), cells, "low=-1, high=2, opacity=0.5")
        self.assertLessEqual(np.abs(drawn[:96] - expected).max(), 2)

    def test_the_legend_has_the_maps_colours_in_order(self):
        flat = encoded(np.full((10, 272), 90, np.uint8))
        for options in ("", "bright=low"):
            drawn = self.overlay(flat, [(8 + x, 0, 1, 10, x) for x in range(256)], options)
            np.testing.assert_array_equal(drawn[20, 8:264], drawn[5, 8:264])

    def test_boxes_are_in_the_upright_picture(self):
        turned = Image.Exif()
        turned[0x112] = 6
        box = [(100, 20, 40, 30, None)]
        np.testing.assert_array_equal(self.overlay(encoded(np.rot90(GRAVEL), exif=turned), box, ""),
                                      self.overlay(encoded(GRAVEL), box, ""))

    def drawings(self, image, options):
        """The picture's top-left 96 pixels square, by each function."""
        sheet, overlay, tile = self.db.execute(
            """SELECT texsim_montage(?1, NULL, 'gap=0, ' || ?2),
                      texsim_overlay(?1, NULL, NULL, NULL, NULL, NULL, ?2), image
               FROM texsim_tiles(?1, 96, 96, ?2)""", (image, options)).fetchone()
        return decoded(sheet)[:, :96], decoded(overlay)[:, :96, 0], decoded(tile)

    def test_all_three_show_the_chosen_band_and_page(self):
        bands = encoded(np.dstack([GRAVEL // 2, GRAVEL, 255 - GRAVEL]))
        pages = encoded(255 - GRAVEL, "TIFF", save_all=True,
                        append_images=[Image.fromarray(GRAVEL)])
        for image, options in [(bands, "bands=2, rotation=invariant"), (pages, "page=2")]:
            for drawn in self.drawings(image, options):
                np.testing.assert_array_equal(drawn, GRAVEL[:, :96])

    def test_normalised_drawings_do_not_depend_on_exposure(self):
        dim = GRAVEL // 4
        for dark, light in zip(self.drawings(encoded(dim), "contrast=normalize"),
                               self.drawings(encoded(dim * 3 + 20), "contrast=normalize")):
            self.assertLess(np.abs(dark - light.astype(float)).max() / light.max(), 0.02)

    def test_masked_pixels_are_chequered_or_transparent(self):
        y, x = np.mgrid[:96, :160]
        opaque = np.hypot(x - 48, y - 48) < 40
        cut_out = encoded(np.dstack([GRAVEL, opaque * np.uint8(255)]))
        sheet, overlay, tile = self.drawings(cut_out, "alpha=mask")
        expected = np.where(opaque, GRAVEL, np.where((x // 8 + y // 8) % 2, 204, 255))[:, :96]
        np.testing.assert_array_equal(sheet, expected)
        np.testing.assert_array_equal(overlay, expected)
        inside = opaque[:, :96]
        np.testing.assert_array_equal(tile[..., 1], inside * 255)
        np.testing.assert_array_equal(tile[..., 0][inside], GRAVEL[:, :96][inside])
