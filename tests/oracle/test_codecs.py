"""The optional formats and the quick paths, against FFmpeg, libavif, OpenCV and Pillow.

Debian has no decoder of JPEG XL but libjxl, so those files are compared with their sources.
"""
import io
import itertools
import json
import os
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageCms, ImageOps, ImageSequence

import containers
import encoders
from containers import coded_item, grid_item, heif
from support import EXAMPLES, connect, value

os.environ["OPENCV_IO_ENABLE_OPENEXR"] = "1"
DB = connect()
FOLDER = tempfile.TemporaryDirectory()
NOISE = np.random.default_rng(1)


def scene(width, height):
    """A texture in luma, under colours that change slowly and differ in every corner."""
    grey = np.asarray(Image.open(EXAMPLES / "brick.png").convert("L").resize((width, height)))
    y, x = np.mgrid[0:1:height * 1j, 0:1:width * 1j]
    return (grey[..., None] * 0.5 + 120 * np.dstack([x, y, (1 - x) * y])).astype(np.uint8)


RGB = scene(96, 64)
RGBA = np.dstack([RGB, np.tile(np.linspace(40, 255, 96), (64, 1)).astype(np.uint8)])


def run(command, *inputs):
    """Runs a tool on (name, bytes) inputs, and returns the file `out.*` that the command names."""
    for name, file in inputs:
        Path(FOLDER.name, name).write_bytes(file)
    output = Path(FOLDER.name, next(word for word in command.split() if word.startswith("out.")))
    output.unlink(missing_ok=True)
    done = subprocess.run(command.split(), cwd=FOLDER.name, capture_output=True, text=True)
    assert done.returncode == 0, command + done.stdout + done.stderr
    return output.read_bytes()


def saved(array, form="PNG", **options):
    stream = io.BytesIO()
    Image.fromarray(array).save(stream, form, **options)
    return stream.getvalue()


def source(array):
    return "in.png", saved(array)


def on_white(image):
    rgba = np.asarray(image.convert("RGBA"), float)
    return 255 - (255 - rgba[..., :3]) * rgba[..., 3:] / 255


def pillows(file):
    return on_white(Image.open(io.BytesIO(file)))


def ours(file, options="", side=65535):
    return pillows(value(DB, "SELECT texsim_montage(?, NULL, ?)", file,
                         f"gap=0, size={side}" + (options and ", " + options)))


def ffmpegs(name, file, decoder):
    return pillows(run(f"ffmpeg -c:v {decoder} -i {name} -sws_flags neighbor+accurate_rnd"
                       "+full_chroma_int -pix_fmt rgba out.png", (name, file)))


def avifdecs(file):
    """At 16 bits, since at 8 it takes libyuv's rough coefficients."""
    png = run("avifdec -d 16 -u nearest in.avif out.png", ("in.avif", file))
    words = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)
    if words.ndim == 2:
        words = np.dstack([words] * 3)
    alpha = words[..., 3:] / 65535 if words.shape[2] == 4 else 1
    return 255 - (255 - words[..., 2::-1] / 257) * alpha


class Comparison(unittest.TestCase):
    def assert_close(self, actual, expected, worst, mean=None):
        self.assertEqual(actual.shape, expected.shape)
        self.assertLessEqual(np.abs(actual - expected).max(), worst)
        self.assertLessEqual(np.abs(actual - expected).mean(), mean or worst)


def hevc_item(array, pixel_format, settings):
    """(item, stream): a picture that FFmpeg coded, whose colours only its bitstream describes."""
    movie = run(f"ffmpeg -i in.png {settings} -pix_fmt {pixel_format} -c:v libx265 -tag:v hvc1 "
                "-x265-params qp=8:info=0:pools=none out.mp4", source(array))
    properties = containers.first_box(movie, "hvcC"), containers.ispe(*array.shape[1::-1])
    return containers.Item("hvc1", containers.first_box(movie, "mdat")[8:], properties), movie


def tagged(matrix, name, extent):
    return (f"-vf scale=out_color_matrix={matrix}:out_range={extent} -colorspace {name} "
            f"-color_range {extent}")


class Heif(Comparison):
    def test_avif_depths_subsampling_and_ranges(self):
        for depth, (yuv, extent, matrix) in itertools.product((8, 10, 12), [
                (420, "limited", 1), (420, "full", 6), (422, "limited", 9), (444, "full", 0),
                (444, "full", 8), (400, "limited", 6)]):
            with self.subTest((depth, yuv, extent, matrix)):
                file = run(f"avifenc -s 10 -d {depth} -y {yuv} -r {extent} --cicp 1/13/{matrix} "
                           "in.png out.avif", source(RGB[:63, :95]))
                self.assert_close(ours(file), avifdecs(file), 3, 0.7)

    def test_avif_alpha_and_grids(self):
        wide = np.tile(RGBA, (2, 2, 1))
        for settings in "", "-d 10", "--premultiply", "--grid 3x2", "--grid 2x2 -d 10 -y 420":
            with self.subTest(settings):
                file = run(f"avifenc -s 10 {settings} in.png out.avif", source(wide))
                self.assert_close(ours(file), avifdecs(file), 2, 0.7)

    def test_heic_with_colours_in_its_bitstream(self):
        for pixel_format, settings in [
                ("yuv420p", tagged("bt601", "smpte170m", "pc")),
                ("yuv420p", tagged("bt709", "bt709", "tv")),
                ("yuv420p10le", tagged("bt2020", "bt2020nc", "tv")),
                ("yuv422p10le", tagged("bt709", "bt709", "pc")),
                ("yuv444p12le", tagged("bt709", "bt709", "tv")), ("gbrp", ""),
                ("yuv420p", ""), ("gray", "-color_range pc")]:
            with self.subTest((pixel_format, settings)):
                item, movie = hevc_item(RGB, pixel_format, settings)
                self.assert_close(ours(heif([item])), ffmpegs("in.mp4", movie, "hevc"), 4, 1.3)

    def test_heic_as_libheif_writes_it(self):
        for array, settings in itertools.product((RGB, RGBA[:51, :77], RGB[:20, :30, 1]),
                                                 ("", "-t 16")):
            with self.subTest((array.shape, settings)):
                file = run(f"heif-enc -q 95 {settings} in.png -o out.heic", source(array))
                self.assert_close(ours(file), on_white(Image.fromarray(array)), 12, 1.5)

    def test_a_phones_grid_in_every_orientation(self):
        whole = scene(192, 128)
        tiles = [hevc_item(whole[y:y + 64, x:x + 64], "yuv420p",
                           tagged("bt601", "smpte170m", "pc"))[0]._replace(hidden=True)
                 for y in (0, 64) for x in (0, 64, 128)]
        for turns, mirror in itertools.product(range(4), ([], [0], [1])):
            with self.subTest((turns, mirror)):
                grid = grid_item(3, 2, 180, 100, range(2, 8), containers.irot(turns),
                                 *map(containers.imir, mirror))
                file = heif([grid, *tiles])
                expected = np.rot90(whole[:100, :180], turns)
                self.assert_close(ours(file), np.flip(expected, mirror), 12, 1.5)
                theirs = pillows(run("heif-convert in.heic out.png", ("in.heic", file)))
                self.assert_close(ours(file), theirs, 2)

    def test_an_avif_animation_gives_its_first_frame(self):
        file = run("avifenc -s 10 -l in.png next.png out.avif", source(RGB),
                   ("next.png", saved(RGB[::-1])))
        self.assert_close(ours(file), RGB, 0)

    def test_the_container_outranks_the_bitstream(self):
        coded = run("avifenc -s 10 -r limited --cicp 1/13/1 in.png out.avif", source(RGB))
        file = heif([coded_item(coded, containers.nclx(6, True))])
        self.assertGreater(np.abs(ours(file) - ours(coded)).max(), 10)
        self.assert_close(ours(heif([coded_item(coded)])), avifdecs(coded), 2)


class Jpeg2000(Comparison):
    def test_against_ffmpeg(self):
        for array, settings in itertools.product((RGB, RGBA, RGB[..., 0]), (
                "out.jp2", "out.j2k -t 40,24 -n 3 -p RPCL -TP R", "out.jp2 -I -r 20,8 -SOP -EPH")):
            if array is RGBA and "j2k" in settings:
                continue  # a bare codestream cannot mark alpha
            with self.subTest((array.shape, settings)):
                file = run(f"opj_compress -i in.png -o {settings}", source(array))
                self.assert_close(ours(file), ffmpegs("in.jp2", file, "jpeg2000"), 1.5)

    def test_files_that_ffmpeg_writes(self):
        stream = io.BytesIO()
        Image.fromarray(RGB).quantize(50).save(stream, "PNG")
        for pixel_format in "rgb24", "gray16le", "pal8":
            with self.subTest(pixel_format):
                file = run(f"ffmpeg -i in.png -pix_fmt {pixel_format} -c:v jpeg2000 -pred dwt53 "
                           "out.jp2", ("in.png", stream.getvalue()))
                self.assert_close(ours(file), ffmpegs("in.jp2", file, "jpeg2000"), 1)

    def test_subsampled_chroma(self):
        file = run("ffmpeg -i in.png -vf scale=out_range=pc -pix_fmt yuv420p -c:v jpeg2000 "
                   "-pred dwt53 out.jp2", source(RGB))
        self.assert_close(ours(file), RGB, 8, 1)

    def test_bands_of_twelve_bits(self):
        bands = NOISE.integers(0, 1000, (6, 40, 50), np.uint16)
        file = run("opj_compress -i in.rawl -F 50,40,6,12,u -mct 0 -o out.jp2",
                   ("in.rawl", bands.tobytes()))
        expected = np.moveaxis(bands, 0, -1) * 255.0
        self.assert_close(ours(file, "bands=6+2+4"), expected[..., [5, 1, 3]] / 4095, 0.51)
        self.assert_close(ours(file, "bands=5, white=1000"), expected[..., [4] * 3] / 1000, 0.51)

    def test_fast_decoding_is_near_the_whole(self):
        file = run("opj_compress -i in.png -n 3 -o out.jp2", source(scene(603, 401)))
        for side in 280, 40:
            fast = ours(file, "decode=fast", side)
            self.assert_close(fast, ours(file, "", side), 60, 4)
            self.assertFalse(np.array_equal(fast, ours(file, "", side)))


class JpegXl(Comparison):
    def test_lossless_files_are_their_sources(self):
        for array in RGB, RGBA, RGB[..., 0], RGBA[..., 2:]:
            file = run("cjxl -d 0 -e 2 --container=1 in.png out.jxl", source(array))
            self.assert_close(ours(file), on_white(Image.fromarray(array)), 0.5)

    def test_deep_samples_give_the_vectors_of_their_sources(self):
        words = NOISE.integers(0, 1000, (40, 50 * 3)).tolist()
        widened = encoders.png(np.rint(np.multiply(words, 65535 / 1023)).astype(int), 3, 16)
        for name, settings, file in [
                ("in.png", "", encoders.png(words, 3, 16)),
                ("in.pfm", "", encoders.pfm(np.divide(words, 1000).tolist(), 3)),
                ("in.png", "--override_bitdepth=10", widened)]:
            coded = run(f"cjxl -d 0 -e 2 {settings} {name} out.jxl", (name, file))
            self.assertEqual(value(DB, "SELECT color_embed(?) = color_embed(?)", coded, file), 1)
        self.assert_close(ours(coded, "white=1000"), np.reshape(words, (40, 50, 3)) * 0.255, 0.51)

    def test_lossy_files_with_and_without_a_profile(self):
        profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
        at = profile.index(b"para") + 12
        profile[at:at + 4] = struct.pack(">I", round(2.45 * 65536))  # a curve with no name
        for options in {}, {"icc_profile": bytes(profile)}:
            file = run("cjxl -d 0.5 in.png out.jxl", ("in.png", saved(RGB, **options)))
            self.assert_close(ours(file), RGB, 30, 3)

    def test_a_recompressed_jpeg_keeps_its_orientation(self):
        for orientation in range(1, 9):
            jpeg = saved(RGB, "JPEG", quality=95, exif=b"Exif\0\0" + encoders.exif(orientation))
            expected = on_white(ImageOps.exif_transpose(Image.open(io.BytesIO(jpeg))))
            self.assert_close(ours(run("cjxl in.jpg out.jxl", ("in.jpg", jpeg))), expected, 6, 1)

    def test_bands(self):
        file = run("cjxl -d 0 -e 2 in.png out.jxl", source(RGBA))
        for bands in [3, 3, 3], [3, 0, 3]:
            self.assert_close(ours(file, "bands=" + "+".join(str(b + 1) for b in bands)),
                              RGBA[..., bands], 0)


def shown(light):
    return 255 * np.clip(light, 0, 1) ** (1 / 2.2)


class OpenExr(Comparison):
    LIGHT = ((scene(96, 300) / 220.0) ** 2.2).astype(np.float32)

    def opencvs(self, file):
        return shown(cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_UNCHANGED)[..., ::-1])

    def test_every_compression(self):
        for scheme, kind in itertools.product(range(10), (1, 2)):
            with self.subTest((scheme, kind)):
                file = cv2.imencode(".exr", self.LIGHT, [cv2.IMWRITE_EXR_TYPE, kind,
                                                         cv2.IMWRITE_EXR_COMPRESSION, scheme])[1]
                self.assert_close(ours(file.tobytes()), self.opencvs(file), 0.7)

    def test_tiles_and_a_moved_window(self):
        channels = dict(zip("RGB", np.moveaxis(self.LIGHT, -1, 0).tolist()))
        plain = containers.exr(channels, origin=(-7, 11), zipped=True)
        self.assert_close(ours(plain),
                          ffmpegs("in.exr", containers.exr(channels), "exr -gamma 2.2"), 1.5)
        for scheme in "none", "rle", "zip", "piz", "pxr24", "b44", "b44a", "dwaa", "dwab":
            with self.subTest(scheme):
                file = run(f"exrmaketiled -m -t 37 50 -z {scheme} in.exr out.exr",
                           ("in.exr", plain))
                self.assert_close(ours(file), self.opencvs(file), 0.7)


class Animations(Comparison):
    def test_every_page(self):
        frames = [Image.fromarray(RGB).quantize(99).convert("RGB") for _ in range(4)]
        for step, frame in enumerate(frames):
            frame.paste((200, 10, 10), (10 * step, 5 * step, 10 * step + 21, 40))
        gif = io.BytesIO()
        frames[0].save(gif, "GIF", save_all=True, append_images=frames[1:], duration=50,
                       disposal=1)
        files = [gif.getvalue(), run("cjxl -d 0 in.gif out.jxl", ("in.gif", gif.getvalue())),
                 run("gif2webp in.gif -o out.webp")]
        for page, frame in enumerate(ImageSequence.Iterator(Image.open(gif)), 1):
            for file in files:
                self.assertEqual(json.loads(value(DB, "SELECT texsim_info(?)", file))["pages"], 4)
                self.assert_close(ours(file, f"page={page}"), on_white(frame), 0.5)

    def test_webp_blending_and_disposal(self):
        inputs = [("a.webp", saved(RGBA, "WEBP", lossless=True)),
                  ("b.webp", saved(RGBA[:30, ::-2], "WEBP", lossless=True))]
        file = run("webpmux -frame a.webp +9+0+0+0+b -frame b.webp +9+10+20+0+b -frame b.webp "
                   "+9+30+4+1+b -frame b.webp +9+0+30+0-b -frame b.webp +9+40+10+0+b -o out.webp",
                   *inputs)
        for page, frame in enumerate(ImageSequence.Iterator(Image.open(io.BytesIO(file))), 1):
            self.assert_close(ours(file, f"page={page}"), on_white(frame), 2.5)


class Jpeg(Comparison):
    def test_irregular_files_of_every_structure(self):
        picture = "in.ppm", saved(RGB[:61, :83], "PPM")
        for settings in map(" ".join, itertools.product(
                ("-sample 2x2", "-sample 2x1 -quality 100", "-grayscale -optimize"),
                ("", "-progressive"), ("", "-restart 5B"))):
            with self.subTest(settings):
                file = run(f"cjpeg {settings} -outfile out.jpg in.ppm", picture)
                expected = ours(file)
                stray = b"\x12\xff\0" + bytes(range(200))
                for bent in (file[:-2], file[:-2] + stray + b"\xff\xd8\xff\xc0\0",
                             file.replace(b"\xff\xd1", stray + b"\xff\xd1")):
                    self.assert_close(ours(bent), expected, 0)
                for size in range(len(file) - 3, 700, -41):
                    for padding in b"", bytes(9000):
                        with self.assertRaisesRegex(DB.OperationalError, "cut off|damaged"):
                            ours(file[:size - 8 * bool(padding)] + padding)

    def test_fast_decoding_is_libjpeg_turbos(self):
        for mode, progressive, divisor in itertools.product(("L", "RGB", "CMYK"), (0, 1), (2, 8)):
            stream = io.BytesIO()
            Image.fromarray(scene(400, 240)).convert(mode).save(stream, "JPEG",
                                                                progressive=progressive)
            image = Image.open(stream)
            image.draft(mode, (400 // divisor, 240 // divisor))
            self.assert_close(ours(stream.getvalue(), "decode=fast", 400 // divisor),
                              on_white(image), 1)
