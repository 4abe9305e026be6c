"""What scales and regions cost to import, and a search of a million regions."""
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import datasets
from common import best_seconds, data_folder, print_table
from support import connect, value

MILLION = 1_000_000
SETS = ("brodatz/*.gif", "corel1000/*.jpg", "ucmerced/*/*.jpg", "kth-tips-grey/*/*.png",
        "sipi-rotated/*.tiff")
# Each set is imported in several of these, and queried in one that it is not.
TURNS = (None, Image.ROTATE_90, Image.FLIP_LEFT_RIGHT, Image.ROTATE_180, Image.ROTATE_270,
         Image.FLIP_TOP_BOTTOM, Image.TRANSVERSE)
QUERY_TURN = Image.TRANSPOSE


def import_once(folder, search):
    """Seconds and bytes of an import into a new file."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "library.db")
        db = connect(path)
        seconds = best_seconds(lambda: db.execute(
            "SELECT texsim_import(?, ?)", (str(folder), f"search={search}")), 1)
        regions = value(db, "SELECT count(*) FROM images_regions") if search != "whole" else 0
        db.close()
        return seconds, path.stat().st_size, regions


def collage(scans, side, random):
    tiles = -(-side // 640)
    rows = [np.hstack([scans[n] for n in random.randint(len(scans), size=tiles)])
            for _ in range(tiles)]
    return Image.fromarray(np.vstack(rows)[:side, :side])


def import_rows(data):
    scans = [datasets.grey(path) for path in sorted(data.glob(SETS[0]))]
    random, count, first = np.random.RandomState(1), 40, {}
    for side in (1000, 3162):
        with tempfile.TemporaryDirectory() as folder:
            for n in range(count):
                collage(scans, side, random).save(Path(folder, f"{n}.jpg"), quality=85)
            for search in ("whole", "scales", "regions"):
                seconds, size, regions = min(import_once(folder, search) for _ in range(2))
                growth = f"{seconds / first[search]:.1f}" if search in first else ""
                first.setdefault(search, seconds)
                yield [f"{side}²", f"`search={search}`", f"{regions / count:,.0f}",
                       f"{size / count:,.0f}", f"{1000 * seconds / count:.1f}", growth]


def million_regions(paths, folder):
    db = connect(folder / "library.db")
    for number, turn in enumerate(TURNS):
        part = folder / str(number)
        part.mkdir()
        for place, path in enumerate(paths):
            picture = Image.open(path).convert("L")
            (picture if turn is None else picture.transpose(turn)).save(part / f"{place}.jpg",
                                                                        quality=95)
        db.execute("SELECT texsim_import(?, 'search=regions, index=knn')", (str(part),))
        if value(db, "SELECT count(*) FROM images_regions") >= MILLION:
            break
    return db


def queries_of(paths, side, count=40):
    random, queries = np.random.RandomState(side), []
    while len(queries) < count:
        picture = Image.open(paths[random.randint(len(paths))]).convert("L").transpose(QUERY_TURN)
        if min(picture.size) >= side:
            x, y = (random.randint(length - side + 1) for length in picture.size)
            pixels = np.asarray(picture.crop((x, y, x + side, y + side)))
            queries.append(datasets.encode(pixels, "JPEG", quality=90))
    return queries


def search_row(db, files, side):
    def seconds(sql, queries):
        return best_seconds(lambda: [db.execute(sql, (query,)).fetchall() for query in queries],
                            3) / len(queries)

    vectors = [value(db, "SELECT gabor_embed(?)", file) for file in files]
    plain = seconds("SELECT rowid, distance FROM images_regions_knn(?, 10)", vectors)
    exact = seconds("SELECT * FROM texsim_search(?, 10)", files)
    probed = seconds("SELECT * FROM texsim_search(?, 10, 'probes=32')", files)
    return [f"{side}²", f"{1000 * plain:.2f}", f"{1000 * exact:.2f}", f"{exact / plain:.1f}",
            f"{1000 * probed:.2f}"]


def print_searches(db, paths):
    regions, pictures = (value(db, f"SELECT count(*) FROM {table}")
                         for table in ("images_regions", "images"))
    print_table(f"The 10 best of {pictures:,} pictures with {regions:,} regions",
                ["Query", "One exact texsim_knn query, ms", "texsim_search, ms", "Ratio",
                 "With `probes=32`, ms"],
                [search_row(db, queries_of(paths, side), side) for side in (128, 256, 512)])


def main():
    data = data_folder()
    print_table("Importing grey JPEG collages on all cores, for each picture",
                ["Pixels", "Option", "Regions", "Bytes", "ms", "Growth"], import_rows(data))
    paths = [path for pattern in SETS for path in sorted(data.glob(pattern))]
    with tempfile.TemporaryDirectory() as folder:
        print_searches(million_regions(paths, Path(folder)), paths)


if __name__ == "__main__":
    main()
