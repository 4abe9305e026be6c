"""What embedding a photograph costs beyond decoding it, and what a tile costs to make and read."""
import ctypes
import ctypes.util
import io

from PIL import Image

from common import CACHE, best_seconds, data_folder, print_table
from support import connect, value

db = connect()
stb = ctypes.CDLL(ctypes.util.find_library("stb"))
stb.stbi_load_from_memory.restype = ctypes.c_void_p
stb.stbi_image_free.argtypes = [ctypes.c_void_p]
DECODE = "SELECT count(*) FROM texsim_tiles(?, 65535)"  # decodes, and finds no whole tile


def stb_decode(file):
    numbers = [ctypes.byref(ctypes.c_int()) for _ in range(3)]
    pixels = stb.stbi_load_from_memory(file, len(file), *numbers, 0)
    assert pixels
    stb.stbi_image_free(pixels)


def photograph(orientation):
    """A 4000x3000 mosaic of photographs, as a JPEG."""
    path = CACHE / f"photograph_{orientation}.jpg"
    if not path.exists():
        mosaic = Image.new("RGB", (4000, 3000))
        for index, source in enumerate(sorted((data_folder() / "corel1000").rglob("*.jpg"))[::5]):
            mosaic.paste(Image.open(source), (index % 16 * 256, index // 16 * 256))
        exif = Image.Exif()
        exif[0x112] = orientation
        CACHE.mkdir(parents=True, exist_ok=True)
        mosaic.save(path, quality=90, exif=exif)
    return path.read_bytes()


def photograph_row(name, file):
    runs = (lambda: stb_decode(file), lambda: value(db, DECODE, file),
            lambda: value(db, "SELECT gabor_embed(?)", file))
    rounds = [[best_seconds(run, 1) for run in runs] for _ in range(5)]
    theirs, decode, embed = (1e3 * min(times) for times in zip(*rounds))
    return (name, f"{theirs:.0f}", f"{decode:.0f}", f"{embed:.0f}", f"{embed / theirs:.2f}",
            f"{embed / decode:.2f}")


def tile_rows(repeats=200):
    scan = Image.open(sorted((data_folder() / "brodatz").iterdir())[0]).convert("L")
    files = {}
    for form in "PNG", "JPEG", "BMP", "TIFF", "WEBP", "PPM":
        stream = io.BytesIO()
        scan.crop((0, 0, 128, 128)).save(stream, form)
        files[form] = stream.getvalue()
    files["texsim_tiles"] = value(db, "SELECT image FROM texsim_tiles(?, 128)", files["PNG"])
    for name, file in files.items():
        ours = best_seconds(lambda: [value(db, DECODE, file) for _ in range(repeats)])
        theirs = name not in ("TIFF", "WEBP") and best_seconds(
            lambda: [stb_decode(file) for _ in range(repeats)])
        yield name, f"{1e6 * theirs / repeats:.0f}" if theirs else "", f"{1e6 * ours / repeats:.0f}"


print_table("A 12-megapixel JPEG (ms)",
            ["File", "libstb", "Our decoding", "gabor_embed", "÷ libstb", "÷ our decoding"],
            [photograph_row("upright", photograph(1)), photograph_row("EXIF turn", photograph(6))])
print_table("Decoding a grey 128×128 tile (µs)", ["File", "libstb", "texsim"], tile_rows())
