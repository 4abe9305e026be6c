"""HEIF, OpenEXR and animated GIF files for tests, from their specifications.

A HEIF picture's coded bytes come from a file that an encoder wrote. All else is made here.
"""
import struct
import zlib
from collections import namedtuple

# `references` maps a type to ids. Items are numbered from 1 in the order given.
Item = namedtuple("Item", "type data properties references hidden", defaults=[(), {}, False])
ALPHA = "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"


def box(name, body, version=None, flags=0):
    if version is not None:
        body = struct.pack(">I", version << 24 | flags) + body
    return struct.pack(">I4s", 8 + len(body), name.encode()) + body


def first_box(file, name):
    at = file.index(name.encode()) - 4
    return file[at:at + struct.unpack_from(">I", file, at)[0]]


def ispe(width, height):
    return box("ispe", struct.pack(">II", width, height), 0)


def irot(quarter_turns):
    return box("irot", bytes([quarter_turns]))


def imir(left_to_right):
    return box("imir", bytes([left_to_right]))


def clap(width, height, right, down):
    """The offsets of the centre are in half pixels."""
    return box("clap", struct.pack(">8i", width, 1, height, 1, right, 2, down, 2))


def nclx(matrix, full_range):
    return box("colr", struct.pack(">4sHHHB", b"nclx", 1, 13, matrix, full_range << 7))


def auxc(kind):
    return box("auxC", kind.encode() + b"\0", 0)


def coded_item(file, *properties, **fields):
    """The one picture of a HEIC or AVIF file, with its decoder's settings and its size alone."""
    kind, settings = ("av01", "av1C") if b"av1C" in file else ("hvc1", "hvcC")
    return Item(kind, first_box(file, "mdat")[8:],
                (first_box(file, settings), first_box(file, "ispe"), *properties), **fields)


def grid_item(columns, rows, width, height, tiles, *properties):
    return Item("grid", struct.pack(">BBBBHH", 0, 0, rows - 1, columns - 1, width, height),
                (ispe(width, height), *properties), {"dimg": list(tiles)})


def heif(items, primary=1):
    """A grid's fields go in the idat box, as in a phone's files, and all other data in mdat."""
    brand = b"avif" if any(item.type == "av01" for item in items) else b"heic"
    numbered = list(enumerate(items, 1))
    properties = list(dict.fromkeys(p for item in items for p in item.properties))
    stores = {True: b"", False: b""}
    places = []
    for number, item in numbered:
        inline = item.type == "grid"
        places.append((number, inline, len(stores[inline]), len(item.data)))
        stores[inline] += item.data
    infos = b"".join(box("infe", struct.pack(">HH4sx", n, 0, item.type.encode()), 2, item.hidden)
                     for n, item in numbered)
    links = b"".join(box(kind, struct.pack(f">{2 + len(ids)}H", n, len(ids), *ids))
                     for n, item in numbered for kind, ids in item.references.items())
    owned = b"".join(struct.pack(">HB", n, len(item.properties))
                     + bytes(0x80 | properties.index(p) + 1 for p in item.properties)
                     for n, item in numbered)

    def head(data_at):
        entries = b"".join(struct.pack(">4HII", n, inline, 0, 1, at + data_at * (not inline), size)
                           for n, inline, at, size in places)
        return box("ftyp", brand + bytes(4) + b"mif1" + brand) + box("meta", b"".join([
            box("hdlr", bytes(4) + b"pict" + bytes(13), 0),
            box("pitm", struct.pack(">H", primary), 0),
            box("iinf", struct.pack(">H", len(items)) + infos, 0), box("iref", links, 0),
            box("iprp", box("ipco", b"".join(properties))
                + box("ipma", struct.pack(">I", len(items)) + owned, 0)),
            box("idat", stores[True]),
            box("iloc", struct.pack(">BxH", 0x44, len(items)) + entries, 1)]), 0)

    return head(len(head(0)) + 8) + box("mdat", stores[False])


def exr_zip(raw):
    split = raw[::2] + raw[1::2]
    packed = zlib.compress(split[:1] + bytes((b - a + 128) % 256 for a, b in zip(split, split[1:])))
    return packed if len(packed) < len(raw) else raw


def exr(*parts, sample="e", origin=(0, 0), zipped=False):
    """A part maps each channel's name to its rows. `sample` is struct's e, f or I."""
    def attribute(name, kind, value):
        return f"{name}\0{kind}\0".encode() + struct.pack("<I", len(value)) + value

    several, headers, chunks = len(parts) > 1, b"", []
    for number, part in enumerate(parts):
        names = sorted(part)
        height, width = len(part[names[0]]), len(part[names[0]][0])
        window = struct.pack("<4i", *origin, origin[0] + width - 1, origin[1] + height - 1)
        listed = b"".join(name.encode() + struct.pack("<xi4xii", "Ief".index(sample), 1, 1)
                          for name in names)
        fields = [("channels", "chlist", listed + b"\0"),
                  ("compression", "compression", bytes([2 * zipped])),
                  ("dataWindow", "box2i", window), ("displayWindow", "box2i", window),
                  ("lineOrder", "lineOrder", b"\0"),
                  ("pixelAspectRatio", "float", struct.pack("<f", 1)),
                  ("screenWindowCenter", "v2f", bytes(8)),
                  ("screenWindowWidth", "float", struct.pack("<f", 1))]
        if several:
            fields += [("name", "string", b"part%d" % number), ("type", "string", b"scanlineimage"),
                       ("chunkCount", "int", struct.pack("<i", height))]
        headers += b"".join(attribute(*field) for field in fields) + b"\0"
        for y in range(height):
            raw = b"".join(struct.pack(f"<{width}{sample}", *part[name][y]) for name in names)
            raw = exr_zip(raw) if zipped else raw
            chunks.append(struct.pack("<i", number) * several
                          + struct.pack("<ii", origin[1] + y, len(raw)) + raw)
    file = b"v/1\1" + struct.pack("<I", 2 | several << 12) + headers + b"\0" * several
    at = len(file) + 8 * len(chunks)
    for chunk in chunks:
        file += struct.pack("<Q", at)
        at += len(chunk)
    return file + b"".join(chunks)


def gif_frame(rows, x=0, y=0, disposal=0, transparent=None):
    """Indexes below 128, each a code of one byte after a clear code."""
    codes = b"".join(bytes([2, 128, index]) for row in rows for index in row)
    control = struct.pack("<BHB", disposal << 2 | (transparent is not None), 5, transparent or 0)
    return (b"!\xf9\4" + control + b"\0," + struct.pack("<4Hx", x, y, len(rows[0]), len(rows))
            + b"\7" + codes + b"\1\x81\0")


def gif(width, height, *frames):
    """Each index stands for the grey of that value."""
    palette = bytes(index for index in range(128) for _ in range(3))
    screen = struct.pack("<HHBxx", width, height, 0x86)
    return b"GIF89a" + screen + palette + b"".join(frames) + b";"
