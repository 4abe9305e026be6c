"""Bytes and seconds for a library of a million images, which docs/sizing.md builds on.

`bench_sizing.py DATA [rows|knn|lsh|search|import]` runs one step; each needs those before it.
"""
import io
import os
import shutil
import sys
import time

from PIL import Image

import datasets
from common import CACHE, best_seconds, data_folder, print_table
from crops import crops
from support import column, connect, value

ROWS = 1_000_000
FOLDER = CACHE / "sizing"
DATABASE = FOLDER / "library.db"
EMPTY = FOLDER / "empty.csv"
KNN = "SELECT rowid FROM images_knn(?, 10)"
SCAN = "SELECT id FROM images {} ORDER BY emd_l1(vec, ?1), id LIMIT 10"


def report_growth(name, db, work):
    before = DATABASE.stat().st_size
    took = best_seconds(lambda: work(db), 1)
    added = (DATABASE.stat().st_size - before) / ROWS
    print_table(f"{ROWS:,} images: {name}", ["Bytes an image", "Seconds"],
                [[f"{added:.0f}", f"{took:.1f}"]])


def store_rows(data):
    """Vectors of crops, with paths of 47 bytes and one short field."""
    vectors, _ = crops(data, ROWS)
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    EMPTY.write_text("path\n")
    db = connect(DATABASE)
    value(db, "SELECT texsim_import(?, 'index=none')", str(EMPTY))

    def fill(db):
        db.execute("BEGIN")
        db.executemany(
            """INSERT INTO images(path, fields, width, height, vec, size, mtime_ns) VALUES
               (printf('/data/photographs/batch-%04d/image-%08d.jpg', ?1 / 1000, ?1),
                '{"material":"gravel"}', 1024, 768, ?2, 200000, 1700000000000000000)""",
            enumerate(map(bytes, vectors)))
        db.execute("COMMIT")
    report_growth("the table and its index of paths", db, fill)


def add_index(kind):
    report_growth(f"adding images_{kind}", connect(DATABASE), lambda db: value(
        db, "SELECT texsim_import(?, ?)", str(EMPTY), f"index={kind}"))


def search(data):
    queries = list(map(bytes, crops(data, 1, 100)[1]))
    db = connect(DATABASE)
    truth = [set(column(db, KNN, query)) for query in queries]
    rows = []
    for name, sql, count in [
        ("ORDER BY emd_l1", SCAN.format(""), 5),
        ("images_lsh", SCAN.format("WHERE id IN (SELECT rowid FROM images_lsh(?1))"), 100),
        ("images_knn, exact", KNN, 100),
        *((f"images_knn, probes = {n}", f"{KNN} WHERE probes = {n}", 100) for n in (16, 64)),
    ]:
        db = connect(DATABASE)
        first = best_seconds(lambda: column(db, sql, queries[0]), 1)
        found = [column(db, sql, query) for query in queries[:count]]
        warm = best_seconds(lambda: [column(db, sql, q) for q in queries[:count]], 3) / count
        recall = sum(len(true.intersection(ids)) for true, ids in zip(truth, found)) / count / 10
        rows.append([name, f"{1000 * first:.1f}", f"{1000 * warm:.2f}", f"{recall:.2f}"])
    print_table(f"{ROWS:,} images: the 10 nearest, one thread",
                ["Search", "A connection's first, ms", "Repeated, ms", "Recall"], rows)


def photographs(data, count):
    """12-megapixel JPEGs, each a mosaic of Corel photographs, for a camera's amount of detail."""
    wide = [image for n in range(400)
            if (image := Image.open(data / "corel1000" / f"{n}.jpg")).size == (384, 256)]
    mosaic, file = Image.new("RGB", (4000, 3000)), io.BytesIO()
    for n in range(11 * 12):
        mosaic.paste(wide[n], (n % 11 * 384, n // 11 * 256))
    mosaic.save(file, "JPEG", quality=90)
    return [file.getvalue()] * count


def import_more(data):
    """Real files into the full library, so that the time includes both indexes at that size."""
    db, rows = connect(DATABASE), []
    for name, files in [("128×128 PGM", datasets.brodatz(data)[0] * 4),
                        ("384×256 JPEG", datasets.corel(data)[0] * 2),
                        ("4000×3000 JPEG", photographs(data, 12))]:
        folder = FOLDER / f"files-{time.time_ns()}"
        folder.mkdir()
        for n, file in enumerate(files):
            (folder / f"{n}.img").write_bytes(file)
        os.sync()
        counts = []
        took = [best_seconds(lambda: counts.append(value(db, "SELECT texsim_import(?) ->> ?",
                                                         str(folder), f"$.{outcome}")), 1)
                for outcome in ("imported", "unchanged")]
        assert counts == [len(files)] * 2, counts
        shutil.rmtree(folder)
        rows.append([name, f"{len(files):,}", *(f"{1000 * t / len(files):.3f}" for t in took)])
    print_table(f"Importing into {ROWS:,} images with both indexes, on {os.cpu_count()} cores",
                ["Files", "Count", "ms an image", "Unchanged, ms an image"], rows)


if __name__ == "__main__":
    steps = {"rows": store_rows, "knn": lambda _: add_index("knn"),
             "lsh": lambda _: add_index("lsh"), "search": search, "import": import_more}
    for step in sys.argv[2:] or steps:
        steps[step](data_folder())
