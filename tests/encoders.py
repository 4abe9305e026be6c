"""Small image files for tests, from the formats' specifications and the standard library alone.

`rows` is a list of rows, each a flat list of interleaved samples.
"""
import struct
import zlib


def png_chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def png_file(width, height, bits, kind, stream, before=b"", after=b""):
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, bits, kind, 0, 0, 0))
    return (b"\x89PNG\r\n\x1a\n" + before + header + after + png_chunk(b"IDAT", stream)
            + png_chunk(b"IEND", b""))


def big_endian(row, bits):
    return struct.pack(f">{len(row)}{'H' if bits > 8 else 'B'}", *row)


def png(rows, channels=1, bits=8, after=b""):
    raw = b"".join(b"\0" + big_endian(row, bits) for row in rows)
    return png_file(len(rows[0]) // channels, len(rows), bits, [0, 4, 2, 6][channels - 1],
                    zlib.compress(raw), after=after)


def png_rows(file):
    """The samples of a PNG without row filters, as texsim_tiles writes them."""
    height, bits = struct.unpack_from(">IB", file, 20)
    raw = zlib.decompress(file[file.index(b"IDAT") + 4:-16])
    step = len(raw) // height
    assert set(raw[::step]) == {0}
    layout = f">{(step - 1) * 8 // bits}{'H' if bits == 16 else 'B'}"
    return [list(struct.unpack_from(layout, raw, at + 1)) for at in range(0, len(raw), step)]


def pam(rows, channels=1, maximum=255, kind=""):
    header = (f"P7\nWIDTH {len(rows[0]) // channels}\nHEIGHT {len(rows)}\nDEPTH {channels}\n"
              f"MAXVAL {maximum}\nTUPLTYPE {kind}\nENDHDR\n")
    return header.encode() + b"".join(big_endian(row, maximum.bit_length()) for row in rows)


def pfm(rows, channels=1, order="<"):
    header = (f"P{'f' if channels == 1 else 'F'}\n{len(rows[0]) // channels} {len(rows)}\n"
              f"{'-' if order == '<' else ''}1.0\n")
    return header.encode() + b"".join(struct.pack(f"{order}{len(r)}f", *r) for r in rows[::-1])


def exif(orientation, order="<"):
    return ((b"II" if order == "<" else b"MM")
            + struct.pack(f"{order}HIHHHIHHI", 42, 8, 1, 0x112, 3, 1, orientation, 0, 0))


def bmp(width, height, bits, pixels, coding=0, extra=b"", header_size=40):
    """`extra` is all between the first 40 bytes of the header and the pixels."""
    info = struct.pack("<IiiHHI20x", header_size, width, height, 1, bits, coding) + extra
    start = 14 + len(info)
    return b"BM" + struct.pack("<I4xI", start + len(pixels), start) + info + pixels


def tga(width, height, kind, bits, pixels, flags=0x20):
    return struct.pack("<BBB9xHHBB", 0, 0, kind, width, height, bits, flags) + pixels


def psd(planes, mode, bits=8, packed=False, palette=b"", resources=b""):
    """`planes` holds the rows of each channel."""
    rows = [big_endian(row, bits) for plane in planes for row in plane]
    if packed:
        rows = [b"".join(b"\0" + row[i:i + 1] for i in range(len(row))) for row in rows]
        rows.insert(0, big_endian([len(row) for row in rows], 16))
    header = struct.pack(">4sH6xHIIHH", b"8BPS", 1, len(planes), len(planes[0]),
                         len(planes[0][0]), bits, mode)
    sections = b"".join(struct.pack(">I", len(s)) + s for s in (palette, resources, b""))
    return header + sections + struct.pack(">H", packed) + b"".join(rows)


def hdr(width, height, pixels):
    return f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n".encode() + pixels


def tiff(width, height, pixels, bits=8, compression=1):
    """One grey strip."""
    tags = {256: width, 257: height, 258: bits, 259: compression, 262: 1, 273: 8, 278: height,
            279: len(pixels)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return (struct.pack("<2sHI", b"II", 42, 8 + len(pixels)) + pixels
            + struct.pack("<H", len(tags)) + entries + bytes(4))
