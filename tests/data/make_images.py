"""Writes the fixtures in tests/data/images with Pillow and tifffile. Run it from the project's
root, with PYTHONPATH=tests.

Files whose names share their first word hold the same picture, except that `lossy` ones are only
close to `colour`.
"""
import io
import struct
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

import encoders

FOLDER = Path("tests/data/images")
WIDTH, HEIGHT = 19, 17
Y, X = np.mgrid[:HEIGHT, :WIDTH]
INDEX = (X // 2 + 3 * (Y // 2)).astype(np.uint8)
PALETTE = np.array([[7 * i, 250 - 6 * i, 40 + 3 * i] for i in range(34)], np.uint8)
COLOUR = PALETTE[INDEX]
GREY = (INDEX * 7).astype(np.uint8)
BITS = (X + Y * Y) % 3 == 0
ALPHA = np.where((X + Y) % 5 == 0, 0, 255).astype(np.uint8)


def write(name, data):
    (FOLDER / name).write_bytes(data)


def pillow(name, image, **options):
    image = image if isinstance(image, Image.Image) else Image.fromarray(image)
    image.save(FOLDER / name, **options)


def tiff(name, array, **options):
    tifffile.imwrite(FOLDER / name, array, metadata=None, software=False, **options)


def rows(array):
    return array.reshape(len(array), -1).tolist()


def planes(array):
    return np.moveaxis(array, 2, 0).tolist()


def paletted():
    image = Image.fromarray(INDEX, "P")
    image.putpalette(PALETTE.tobytes())
    return image


def colour():
    bgr, cmyk = COLOUR[..., ::-1], np.dstack([255 - COLOUR, 0 * GREY])
    for suffix in "png", "bmp", "tga", "ppm", "tif":
        pillow(f"colour.{suffix}", COLOUR)
    for suffix in "png", "gif", "bmp", "tga", "tif":
        pillow(f"colour_palette.{suffix}", paletted())
    pillow("colour_runs.tga", COLOUR, compression="tga_rle")
    pillow("colour_lzw.tif", COLOUR, compression="tiff_lzw")
    pillow("colour.webp", COLOUR, lossless=True)
    pillow("colour_animated.webp", COLOUR, lossless=True, save_all=True,
           append_images=[Image.fromarray(255 - COLOUR)])
    pillow("colour_cmyk.tif", Image.fromarray(cmyk, "CMYK"), compression="packbits")
    pillow("colour_turned.png", np.rot90(COLOUR), exif=encoders.exif(6))
    pillow("colour_turned.webp", np.rot90(COLOUR), lossless=True, exif=encoders.exif(6, ">"))
    tiff("colour_turned.tif", np.rot90(COLOUR, -1), extratags=[(274, "H", 1, 8)])
    tiff("colour_big_tiled.tif", COLOUR, bigtiff=True, tile=(16, 16), compression="zlib")
    tiff("colour_planar_16.tif", np.moveaxis(COLOUR, 2, 0) * np.uint16(257), photometric="rgb",
         planarconfig="separate", byteorder=">", rowsperstrip=5, compression="zlib")
    tiff("colour_extra_band.tif", np.dstack([COLOUR, GREY]), photometric="rgb",
         extrasamples=["unspecified"], compression="zlib")
    write("colour_selection.psd", encoders.psd(planes(np.dstack([COLOUR, GREY])), 3))
    write("colour_cmyk.psd", encoders.psd(planes(255 - cmyk), 4))
    table = np.vstack([PALETTE, np.zeros((222, 3), np.uint8)])
    write("colour_palette.psd", encoders.psd([rows(INDEX)], 2, palette=table.T.tobytes()))
    write("colour_leftwards.tga", encoders.tga(WIDTH, HEIGHT, 2, 24, bgr[:, ::-1].tobytes(), 0x30))
    write("colour_unused_alpha.bmp",
          encoders.bmp(WIDTH, -HEIGHT, 32, np.dstack([bgr, 0 * GREY]).tobytes(), extra=bytes(12)))
    runs = b"".join(b"".join(bytes([2, i]) for i in row[:14:2]) + b"\0\5" + bytes(row[14:])
                    + b"\0\0\0" for row in INDEX[::-1].tolist()) + b"\0\1"
    quads = np.hstack([PALETTE[:, ::-1], np.zeros((len(PALETTE), 1), np.uint8)]).tobytes()
    write("colour_runs.bmp", encoders.bmp(WIDTH, HEIGHT, 8, runs, 1, quads))
    write("colour_text.ppm", (f"P3 # a comment\n{WIDTH} {HEIGHT}\n255\n"
                              + " ".join(map(str, COLOUR.flat)) + "\n").encode())


def grey():
    wide = GREY.astype(np.uint16)
    for suffix in "png", "gif", "bmp", "pgm":
        pillow(f"grey.{suffix}", GREY)
    pillow("grey_as_rgb.png", np.dstack([GREY] * 3))
    pillow("grey_12_in_16.png", wide * 16)
    tiff("grey_white_is_zero.tif", 255 - GREY, photometric="miniswhite")
    tiff("grey_double.tif", GREY / 255, compression="zlib")
    tiff("grey_signed.tif", GREY.astype(np.int16), compression="zlib")
    write("grey.pfm", encoders.pfm(rows(GREY / 255), order=">"))
    write("grey_16.psd", encoders.psd([rows(wide * 257)], 1, 16, packed=True))
    for suffix in "png", "bmp", "pbm":
        pillow(f"bits.{suffix}", BITS)
    pillow("bits_fax.tif", BITS, compression="group4")
    digits = "".join("0" if white else "1" for white in BITS.flat)
    write("bits_text.pbm", f"P1\n{WIDTH} {HEIGHT}\n{digits}\n".encode())


def transparent():
    rgba = np.dstack([COLOUR, ALPHA])
    pillow("alpha_on_white.png", np.where(ALPHA[..., None], COLOUR, 255).astype(np.uint8))
    for suffix in "png", "tga", "tif":
        pillow(f"alpha.{suffix}", rgba)
    pillow("alpha.webp", rgba, lossless=True)
    tiff("alpha_associated.tif", rgba * (ALPHA[..., None] // 255), photometric="rgb",
         extrasamples=["assocalpha"], compression="zlib")
    write("alpha.pam", encoders.pam(rows(rgba), 4, kind="RGB_ALPHA"))
    write("alpha_masks.bmp", encoders.bmp(WIDTH, -HEIGHT, 32, rgba.tobytes(), 3, struct.pack(
        "<4I", 0xFF, 0xFF00, 0xFF0000, 0xFF000000), 56))
    keyed = paletted()
    keyed.paste(33, mask=Image.fromarray(ALPHA == 0))
    keyed.putpixel((WIDTH - 1, HEIGHT - 1), 34)
    keyed.putpalette(np.vstack([PALETTE, PALETTE[33]]).tobytes())
    pillow("alpha_keyed.gif", keyed, transparency=33, optimize=False)


def lossy():
    pillow("lossy.jpg", COLOUR, quality=95, optimize=True)
    pillow("lossy_progressive.jpg", COLOUR, quality=95, progressive=True)
    pillow("lossy_turned.jpg", np.rot90(COLOUR), quality=95, optimize=True,
           exif=b"Exif\0\0" + encoders.exif(6))
    stream = io.BytesIO()
    Image.fromarray(COLOUR).convert("CMYK").save(stream, "JPEG", quality=95, optimize=True)
    write("lossy_cmyk.jpg", stream.getvalue())
    write("lossy_cmyk_unmarked.jpg", stream.getvalue().replace(b"Adobe", b"Other"))
    pillow("lossy.webp", COLOUR, quality=95)
    ycbcr = Image.fromarray(COLOUR).convert("YCbCr")
    pillow("lossy_jpeg.tif", ycbcr, compression="jpeg", quality=95)
    pillow("lossy_ycbcr.tif", ycbcr, compression="tiff_lzw")
    light = (COLOUR / 255) ** 2.2
    exponent = np.frexp(light.max(axis=2))[1]
    rgbe = np.dstack([np.ldexp(light, 8 - exponent[..., None]) + 0.5, exponent + 128])
    rgbe = rgbe.clip(0, 255).astype(np.uint8)
    write("lossy.hdr", encoders.hdr(WIDTH, HEIGHT, rgbe.tobytes()))
    write("lossy_runs.hdr", encoders.hdr(WIDTH, HEIGHT, b"".join(
        bytes([2, 2, 0, WIDTH]) + b"".join(bytes([130, c[0], WIDTH - 2]) + bytes(c[2:])
                                           for c in row.T.tolist()) for row in rgbe)))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    colour()
    grey()
    transparent()
    lossy()
