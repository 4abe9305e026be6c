"""TIFF files for tests, of any structure and size, from the standard library alone."""
import io
import struct
import zlib
from dataclasses import dataclass, field
from typing import Iterable

SUBFILE_TYPE, WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC = 254, 256, 257, 258, 259, 262
DESCRIPTION, STRIP_OFFSETS, ORIENTATION, SAMPLES, ROWS_PER_STRIP = 270, 273, 274, 277, 278
STRIP_SIZES, MAX_SAMPLE, PLANAR, COLOUR_MAP, TILE_WIDTH, TILE_HEIGHT = 279, 281, 284, 320, 322, 323
TILE_OFFSETS, TILE_SIZES, SUB_IFDS, EXTRA_SAMPLES, SAMPLE_FORMAT = 324, 325, 330, 338, 339
GDAL_METADATA, GDAL_NODATA = 42112, 42113
REDUCED, MASK = {SUBFILE_TYPE: 1}, {SUBFILE_TYPE: 4, PHOTOMETRIC: 4}
DEFLATE = 8


@dataclass
class Directory:
    """`blocks` gives each strip's or tile's bytes, or None for one that a sparse file lacks.

    A tag's value is a whole number, a list of them, or text. It replaces any that `write` makes.
    """
    tags: dict
    blocks: Iterable
    children: list = field(default_factory=list)


def page(rows, channels=1, kind="B", tags=None, children=()):
    """One strip. Each row is a flat list of samples, of the type that `struct` calls `kind`."""
    own = {WIDTH: len(rows[0]) // channels, HEIGHT: len(rows), BITS: 8 * struct.calcsize(kind),
           SAMPLES: channels, PHOTOMETRIC: 1, SAMPLE_FORMAT: {"f": 3, "h": 2}.get(kind, 1)}
    strip = b"".join(struct.pack(f"<{len(row)}{kind}", *row) for row in rows)
    return Directory({**own, **(tags or {})}, [strip], list(children))


def _append(file, data):
    offset = file.seek(0, io.SEEK_END)
    file.write(data + bytes(len(data) % 2))
    return offset


def _entry(file, tag, value, word):
    if isinstance(value, str):
        kind, body = 2, value.encode() + b"\0"
        count = len(body)
    else:
        values = value if isinstance(value, list) else [value]
        is_offset = tag in (STRIP_OFFSETS, TILE_OFFSETS, SUB_IFDS)
        letter = word if is_offset else "I" if max(values) > 65535 else "H"
        kind, count = {"H": 3, "I": 4, "Q": 16}[letter], len(values)
        body = struct.pack(f"<{count}{letter}", *values)
    room = struct.calcsize(word)
    if len(body) > room:
        body = struct.pack(f"<{word}", _append(file, body))
    return struct.pack(f"<HH{word}", tag, kind, count) + body.ljust(room, b"\0")


def _write_directory(file, directory, word):
    """Returns its offset. The file then ends with its link to the next."""
    placed = [(0, 0) if block is None else (_append(file, block), len(block))
              for block in directory.blocks]
    tiled = TILE_WIDTH in directory.tags
    tags = {TILE_OFFSETS if tiled else STRIP_OFFSETS: [offset for offset, _ in placed],
            TILE_SIZES if tiled else STRIP_SIZES: [size for _, size in placed]}
    if directory.children:
        tags[SUB_IFDS] = [_write_directory(file, child, word) for child in directory.children]
    tags.update(directory.tags)
    entries = b"".join(_entry(file, tag, tags[tag], word) for tag in sorted(tags))
    count = struct.pack("<H" if word == "I" else "<Q", len(tags))
    return _append(file, count + entries + struct.pack(f"<{word}", 0))


def write(file, directories, big=False):
    word = "Q" if big else "I"
    file.write(b"II+\0\x08\0\0\0" + bytes(8) if big else b"II*\0" + bytes(4))
    for directory in directories:
        link = file.seek(0, io.SEEK_END) - struct.calcsize(word)
        offset = _write_directory(file, directory, word)
        file.seek(link)
        file.write(struct.pack(f"<{word}", offset))


def tiff(*directories, big=False):
    file = io.BytesIO()
    write(file, directories, big)
    return file.getvalue()


def write_tiled(path, width, height, tile_at, side=256, channels=1, bits=8, tags=None):
    """Writes a deflated BigTIFF one tile at a time.

    `tile_at(x, y)` gives the bytes of the whole tile with that corner, or None to leave it out.
    Tiles that repeat are compressed only once, so a few of them make a huge file quickly.
    """
    deflated = {}

    def block(x, y):
        tile = tile_at(x, y)
        if tile is not None and tile not in deflated:
            if len(deflated) == 256:
                deflated.clear()
            deflated[tile] = zlib.compress(tile, 1)
        return deflated.get(tile)

    own = {WIDTH: width, HEIGHT: height, BITS: bits, SAMPLES: channels, COMPRESSION: DEFLATE,
           PHOTOMETRIC: 1 if channels < 3 else 2, TILE_WIDTH: side, TILE_HEIGHT: side}
    blocks = (block(x, y) for y in range(0, height, side) for x in range(0, width, side))
    with open(path, "wb") as file:
        write(file, [Directory({**own, **(tags or {})}, blocks)], big=True)
