"""Writes tests/data/codecs/, the small files of test_codecs.py and of the codecs' fuzzers.

Run from the root as `PYTHONPATH=tests:tests/oracle python3 tests/data/make_codecs.py`, after
`make all test-oracles` has installed the encoders.
"""
import ctypes
import io
import os

import numpy as np
from PIL import Image

import containers
import encoders
from containers import coded_item, gif_frame, heif
from support import ROOT
from test_codecs import hevc_item, run, saved, source

Y, X = np.mgrid[0:16, 0:16]
RGB = np.dstack([40 + 8 * X, 60 + 8 * Y, 200 - 4 * X - 2 * Y]).astype(np.uint8)
RGBA = np.dstack([RGB, 17 * X]).astype(np.uint8)
LIGHT = dict(zip("RGB", np.moveaxis((RGB / 255) ** 2.2, -1, 0).tolist()))


def jpeg(settings, array=RGB):
    return run(f"cjpeg {settings} -outfile out.jpg in.ppm", ("in.ppm", saved(array, "PPM")))


def avif(settings, array=RGB):
    return run(f"avifenc --min 0 --max 0 {settings} in.png out.avif", source(array))


def animation(form, **options):
    """The picture, then two frames that each change one more pixel."""
    frames = [Image.fromarray(RGB) for _ in range(3)]
    for frame in frames[1:]:
        frame.putpixel((4, 2), (1, 2, 3))
    frames[2].putpixel((9, 8), (4, 5, 6))
    stream = io.BytesIO()
    frames[0].save(stream, form, save_all=True, append_images=frames[1:], duration=50, **options)
    return stream.getvalue()


def luminance_and_chroma():
    """No tool writes these, so this calls OpenEXR's own C interface."""
    exr, path = ctypes.CDLL("libOpenEXR.so"), ROOT / "build" / "chroma.exr"
    exr.ImfNewHeader.restype = exr.ImfOpenOutputFile.restype = ctypes.c_void_p
    header = ctypes.c_void_p(exr.ImfNewHeader())
    exr.ImfHeaderSetDataWindow(header, 0, 0, 15, 15)
    exr.ImfHeaderSetDisplayWindow(header, 0, 0, 15, 15)
    output = ctypes.c_void_p(exr.ImfOpenOutputFile(os.fsencode(path), header, 0x30))
    halves = ((RGBA / 255) ** 2.2).astype(np.float16)
    exr.ImfOutputSetFrameBuffer(output, ctypes.c_void_p(halves.ctypes.data), ctypes.c_size_t(1),
                                ctypes.c_size_t(16))
    exr.ImfOutputWritePixels(output, 16)
    exr.ImfCloseOutputFile(output)
    return path.read_bytes()


def tiled_exr(scheme):
    return run(f"exrmaketiled -t 12 16 -z {scheme} in.exr out.exr",
               ("in.exr", containers.exr(LIGHT, origin=(-3, 5))))


tile = coded_item(avif("-l"), containers.nclx(0, True), hidden=True)
FILES = {
    "jpeg/restarts.jpg": jpeg("-sample 1x1 -quality 95 -restart 1B"),
    "jpeg/progressive.jpg": jpeg("-quality 95 -progressive -restart 2B"),
    "jpeg/large.jpg": jpeg("-sample 1x1 -quality 90", RGB.repeat(4, 0).repeat(4, 1)),
    "heif/exact.avif": avif("-l"),
    "heif/exact_alpha.avif": avif("-l", RGBA),
    "heif/near_limited_10.avif": avif("-d 10 -y 420 -r limited --cicp 9/16/9"),
    "heif/near.heic": heif([hevc_item(RGB, "yuvj420p", "")[0]]),
    "heif/grid.avif": heif([containers.grid_item(2, 1, 20, 16, [2, 3], containers.irot(1),
                                                 containers.clap(8, 10, 1, -2)), tile, tile]),
    "jp2/exact.j2k": run("opj_compress -i in.png -n 2 -t 8,8 -o out.j2k", source(RGB)),
    "jp2/exact_alpha.jp2": run("opj_compress -i in.png -n 3 -o out.jp2", source(RGBA)),
    "jxl/exact_alpha.jxl": run("cjxl -d 0 --container=1 in.png out.jxl", source(RGBA)),
    "jxl/near.jxl": run("cjxl -d 0.3 in.png out.jxl", source(RGB)),
    "jxl/turned.jxl": run("cjxl in.jpg out.jxl", ("in.jpg", saved(
        RGB, "JPEG", quality=95, subsampling=0, exif=b"Exif\0\0" + encoders.exif(8)))),
    "jxl/animation.jxl": run("cjxl -d 0 in.gif out.jxl", ("in.gif", containers.gif(
        2, 2, *(gif_frame(*frame, disposal=1) for frame in [([[1, 2], [3, 4]], 0, 0),
                                                            ([[5]], 1, 0), ([[6]], 0, 1)])))),
    "exr/near_piz.exr": tiled_exr("piz"),
    "exr/near_dwa.exr": tiled_exr("dwaa"),
    "exr/near_chroma.exr": luminance_and_chroma(),
    "exr/parts.exr": containers.exr({"Z": [[1, 2]]}, {"a.R": [[0.5]], "a.G": [[1]], "a.B": [[0]]}),
    "animation/animation.webp": animation("WEBP", lossless=True),
    "animation/disposals.gif": containers.gif(3, 2, gif_frame([[1, 2], [3, 4]]),
                                              gif_frame([[5]], 1, 1, 2), gif_frame([[6]], 2, 0, 3)),
    "animation/interlaced.gif": saved(RGB, "GIF", interlace=True),
}
for name, file in FILES.items():
    path = ROOT / "tests" / "data" / "codecs" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(file)
