"""What embedding a large JPEG or PNG costs, against the best decoders' decoding alone."""
import ctypes
import ctypes.util
import io

from PIL import Image

from common import best_seconds, data_folder, print_table
from photographs import mosaic, saved
from support import connect, value

db = connect()
stb = ctypes.CDLL(ctypes.util.find_library("stb"))
stb.stbi_load_from_memory.restype = ctypes.c_void_p
stb.stbi_image_free.argtypes = [ctypes.c_void_p]
turbo = ctypes.CDLL(ctypes.util.find_library("turbojpeg"))
turbo.tjInitDecompress.restype = ctypes.c_void_p
TURBO_HANDLE = ctypes.c_void_p(turbo.tjInitDecompress())
QUARTER = ctypes.create_string_buffer(1000 * 750 * 3)
DECODE = "SELECT count(*) FROM texsim_tiles(?, 65535)"  # decodes, and finds no whole tile


def stb_decode(file):
    numbers = [ctypes.byref(ctypes.c_int()) for _ in range(3)]
    pixels = stb.stbi_load_from_memory(file, len(file), *numbers, 0)
    assert pixels
    stb.stbi_image_free(pixels)


def turbo_quarter(file):
    """To RGB, with a decoder and a buffer that are already there."""
    assert turbo.tjDecompress2(TURBO_HANDLE, file, ctypes.c_ulong(len(file)), QUARTER, 1000, 0, 750,
                               0, 0) == 0


def pillow_decode(file):
    Image.open(io.BytesIO(file)).load()


def row(name, file, peer, options=""):
    """Takes turns, so that a slow spell of the machine falls on both."""
    runs = [lambda: peer(file), lambda: value(db, "SELECT gabor_embed(?, ?)", file, options)]
    rounds = [[best_seconds(run, 1) for run in runs] for _ in range(9)]
    theirs, ours = (1e3 * min(times) for times in zip(*rounds))
    return name, f"{len(file) / 1e6:.1f}", f"{theirs:.1f}", f"{ours:.1f}", f"{ours / theirs:.2f}"


def tile_rows(scan, repeats=200):
    files = {form: saved(scan.crop((0, 0, 128, 128)), form)
             for form in ("PNG", "JPEG", "BMP", "TIFF", "WEBP", "PPM")}
    files["texsim_tiles"] = value(db, "SELECT image FROM texsim_tiles(?, 128)", files["PNG"])
    for name, file in files.items():
        ours = best_seconds(lambda: [value(db, DECODE, file) for _ in range(repeats)])
        theirs = name not in ("TIFF", "WEBP") and best_seconds(
            lambda: [stb_decode(file) for _ in range(repeats)])
        yield name, f"{1e6 * theirs / repeats:.0f}" if theirs else "", f"{1e6 * ours / repeats:.0f}"


photographs = sorted((data_folder() / "corel1000").rglob("*.jpg"))[::5]
scans = sorted((data_folder() / "brodatz").iterdir())
photograph = mosaic(photographs, 4000, 3000, 256)
jpegs = {"Quality 90": saved(photograph, "JPEG", quality=90),
         "Quality 75": saved(photograph, "JPEG", quality=75),
         "Quality 90, progressive": saved(photograph, "JPEG", quality=90, progressive=True)}
pngs = {"Photographs, RGB": photograph.crop((0, 0, 2048, 2048)),
        "Photographs, RGBA": photograph.crop((0, 0, 2048, 2048)).convert("RGBA"),
        "Scans, grey": mosaic(scans, 2048, 2048, 512).convert("L"),
        "One scan enlarged, grey": Image.open(scans[0]).convert("L").resize((2048, 2048))}
print_table("A 12-megapixel JPEG at decode=fast (ms)",
            ["File", "MB", "libjpeg-turbo, quarter size", "gabor_embed", "Ratio"],
            (row(name, file, turbo_quarter, "decode=fast") for name, file in jpegs.items()))
print_table("The same by default (ms)", ["File", "MB", "libstb", "gabor_embed", "Ratio"],
            [row("Quality 90", jpegs["Quality 90"], stb_decode)])
print_table("A 2048×2048 PNG (ms)", ["File", "MB", "Pillow", "gabor_embed", "Ratio"],
            (row(name, saved(image, "PNG"), pillow_decode) for name, image in pngs.items()))
print_table("Decoding a grey 128×128 tile (µs)", ["File", "libstb", "texsim"],
            tile_rows(Image.open(scans[0]).convert("L")))
