"""What the import does for its pictures as a set: remembered reading options, and warnings."""
import random
import struct

from import_support import ImportCase, counts, noise, run_import
from support import value


def deep(seed, brightest):
    """A 16-bit PGM whose samples reach 1000, but for one."""
    generator = random.Random(seed)
    samples = [brightest] + [generator.randrange(1000) for _ in range(255)]
    return b"P5 16 16 65535\n" + struct.pack(">256H", *samples)


def cut_out():
    """A grey PAM whose second half is transparent."""
    pixels = b"".join(bytes([n, 255 * (n < 128)]) for n in range(256))
    header = b"P7\nWIDTH 16\nHEIGHT 16\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n"
    return header + pixels


class PicturesTest(ImportCase):
    def warnings(self, options=""):
        return self.short(" ".join(run_import(self.db, self.folder, options).get("warnings", [])))

    def test_scales_that_differ_are_reported_also_between_imports(self):
        self.write("a.pgm", deep(1, 1000))
        self.write("b.pgm", deep(2, 1020))
        self.write("eight_bits.pgm", noise(3))
        self.assertEqual(self.warnings(), "")
        self.write("c.pgm", deep(3, 4000))
        self.assertRegex(self.warnings(),
                         r"1 file, 'c.pgm' \(0 to 4095, against 0 to 1023\); white=")
        self.assertRegex(self.warnings("table=dark, white=900"), "8 bits of .*eight_bits.pgm")
        for n, cure in enumerate(["white=auto", "white=4095", "contrast=normalize"]):
            self.assertEqual(self.warnings(f"table=t{n}, {cure}"), "")

    def test_white_is_settled_once_and_recorded(self):
        self.write("a.pgm", deep(1, 1000))
        self.write("b.pgm", deep(2, 1000)[:-256] + b"\x0f\x00" * 128)
        self.assertEqual(run_import(self.db, self.folder, "white=auto, max_side=64"), counts(2))
        self.write("c.pgm", deep(3, 1000)[:-256] + b"\xf0\x00" * 128)
        self.assertEqual(run_import(self.db, self.folder, "white=auto, max_side=64"), counts(1, 2))
        self.assertEqual(value(self.db, "SELECT group_concat(value) FROM images_settings"),
                         "max_side=64, white=4095")
        self.assertEqual(value(self.db, "SELECT sum(vec = gabor_embed(texsim_file(path), "
                                        "'white=4095')) FROM images"), 3)
        with self.fails("does not match max_side=64, white=1023"):
            run_import(self.db, self.folder, "max_side=64, white=1023")

    def test_large_transparent_parts_are_reported(self):
        self.write("leaf.pam", cut_out())
        self.assertRegex(self.warnings(), "transparent .* 'leaf.pam'; alpha=mask.*alpha=ignore")
        for cure in "mask", "ignore":
            self.assertEqual(self.warnings(f"table=t_{cure}, alpha={cure}"), "")
