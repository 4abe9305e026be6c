"""What a heat map of 8-pixel cells costs, beside copying its picture to a sheet."""
import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from common import best_seconds, data_folder, print_table
from support import connect, value

SHEET = "SELECT length(texsim_montage(texsim_file(?), NULL, 'size=4096, gap=0'))"
HEAT_MAP = "SELECT length(texsim_overlay(texsim_file(?), x, y, 8, 8, x * y % 101)) FROM cells"


def mosaic(side):
    """A PNG of colour photographs side by side."""
    picture = Image.new("RGB", (side, side))
    sources = iter(sorted((data_folder() / "corel1000").rglob("*.jpg"))[::4])
    for x, y in np.ndindex(-(-side // 256), -(-side // 256)):
        picture.paste(Image.open(next(sources)), (256 * x, 256 * y))
    file = io.BytesIO()
    picture.save(file, "PNG", compress_level=1)
    return file.getvalue()


def measure(side, path):
    db = connect()
    path.write_bytes(mosaic(side))
    db.execute("CREATE TABLE cells(x, y)")
    db.executemany("INSERT INTO cells VALUES (?, ?)",
                   [(x, y) for y in range(0, side, 8) for x in range(0, side, 8)])
    sheet, heat_map = (best_seconds(lambda: value(db, sql, str(path)), 3)
                       for sql in (SHEET, HEAT_MAP))
    rows = (side // 8) ** 2
    return [f"{side}²", f"{rows:,}", f"{1000 * heat_map:.0f}", f"{heat_map / sheet:.2f}"]


with tempfile.TemporaryDirectory() as folder:
    print_table("Heat maps", ["Picture", "Rows", "Milliseconds", "Times a plain copy"],
                [measure(side, Path(folder, "mosaic.png")) for side in (648, 2048)])
