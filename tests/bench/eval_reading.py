"""What contrast=normalize and alpha=mask win back: the share of queries that find their scan first.

The library has the top-left square of each Brodatz scan. A query is another square of the same
size: as it is, at a quarter of the exposure, or as a disc over 48% of it, on transparency.
"""
import numpy as np

from common import data_folder, print_table, store
from datasets import encode, grey
from support import connect, value


def quarter_exposure(square):
    return encode(np.round(square / 4).astype(np.uint8))


def cut_out(square):
    offsets = np.arange(len(square)) - (len(square) - 1) / 2
    disc = np.hypot(*np.meshgrid(offsets, offsets)) <= 0.39 * len(square)
    return encode(np.dstack([square * disc, 255 * disc]).astype(np.uint8), "PNG", compress_level=0)


def found_first(db, library, queries, options):
    store(db, library, f"gabor_embed(?, '{options}')")
    nearest = "SELECT id FROM items ORDER BY emd_l1(vec, gabor_embed(?, ?)), id LIMIT 1"
    return 100 * np.mean([value(db, nearest, file, options) == scan for scan, file in queries])


def main():
    data, db = data_folder(), connect()
    scans = [grey(data / "brodatz" / f"D{n}.gif") for n in range(1, 113)]
    cases = [("Another part", encode, ""), ("Another part", encode, "contrast=normalize"),
             ("A quarter of the exposure", quarter_exposure, ""),
             ("A quarter of the exposure", quarter_exposure, "contrast=normalize"),
             ("A disc", cut_out, ""), ("A disc", cut_out, "alpha=mask")]
    sides = 128, 192, 256
    rows = [[name, f"`{options}`" if options else "none"] for name, _, options in cases]
    for side in sides:
        library = [encode(scan[:side, :side]) for scan in scans]
        squares = [(index, scan[y:y + side, x:x + side]) for index, scan in enumerate(scans)
                   for x, y in ((side, 0), (0, side), (side, side))]
        for row, (_, change, options) in zip(rows, cases):
            queries = [(index, change(square)) for index, square in squares]
            row.append(f"{found_first(db, library, queries, options):.1f}")
    print_table("Queries that find their scan first, % of 336",
                ["Query", "Options", *(f"{side} pixels" for side in sides)], rows)


if __name__ == "__main__":
    main()
