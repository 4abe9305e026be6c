"""texsim_regions beside embedding the same tiles one by one."""
import numpy as np

from common import best_seconds, data_folder, print_table
from datasets import encode
from embedding import connections, picture
from support import value

CASES = [(1024, 128, 32, ""), (1024, 96, 48, ""), (600, 96, 48, ""), (1024, 64, 16, ""),
         (1024, 128, 32, "color=on")]


def compare(db, pixels, size, stride, options):
    """The tiles are cut beforehand, and both sides read uncompressed files. They take turns."""
    file, windows = encode(pixels), f"size={size}, stride={stride}, {options}".rstrip(", ")
    corners = db.execute("SELECT x, y FROM texsim_regions(?, ?)", (file, windows)).fetchall()
    db.executescript("DROP TABLE IF EXISTS tiles; CREATE TABLE tiles(image)")
    db.executemany("INSERT INTO tiles VALUES (?)",
                   [(encode(pixels[y:y + size, x:x + size]),) for x, y in corners])
    work = (lambda: value(db, "SELECT count(vec) FROM texsim_regions(?, ?)", file, windows),
            lambda: value(db, "SELECT count(gabor_embed(image, ?)) FROM tiles", options))
    shared, alone = np.min([[best_seconds(run, 2) for run in work] for _ in range(3)], axis=0)
    return [f"{len(pixels)}², `{windows}`", len(corners), f"{1e3 * shared:.2f}",
            f"{1e3 * alone:.1f}", f"{alone / shared:.1f}"]


def main(data):
    rows = []
    for index, (path, db) in enumerate(connections().items()):
        for side, size, stride, options in CASES[:1] if index else CASES:
            pixels = picture(data, side, "color" in options)
            rows.append([path, *compare(db, pixels, size, stride, options)])
    print_table("texsim_regions against gabor_embed of each tile, one thread",
                ["Path", "Picture and options", "Windows", "Regions, ms", "Tiles, ms",
                 "Times as fast"], rows)


if __name__ == "__main__":
    main(data_folder())
