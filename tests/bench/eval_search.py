"""texsim_search on crops, zooms, mosaics and whole pictures, from files, through the import."""
import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import datasets
from common import data_folder, print_table
from support import column, connect

SCAN = 640
ZOOMS = (0.25, 0.35, 0.5, 0.8, 1, 2, 3, 4)


def as_file(picture):
    return datasets.encode(np.asarray(picture))


def libraries_of(files, *searches):
    """A connection with a table named for each `search=`. A file's id is its place, from 1."""
    db = connect()
    with tempfile.TemporaryDirectory() as folder:
        for place, file in enumerate(files):
            Path(folder, f"{place:06}.pgm").write_bytes(file)
        for search in searches:
            db.execute("SELECT texsim_import(?, ?)",
                       (folder, f"table={search}, search={search}, index=knn"))
    return db


def zoomed(picture, zoom, longest=512):
    """The middle of the picture, `zoom` times as large, and at most `longest` pixels a side."""
    width, height = (min(side, int(longest / zoom)) for side in picture.size)
    left, top = (picture.width - width) // 2, (picture.height - height) // 2
    part = picture.crop((left, top, left + width, top + height))
    return part.resize((round(width * zoom), round(height * zoom)),
                       Image.BOX if zoom < 1 else Image.BICUBIC)


class Trials:
    """Scores best matches, and keeps how far off the zoom of each right one was."""

    def __init__(self):
        self.zoom_errors = []

    def percent_right(self, db, options, queries, zoom):
        """A query is (file, id, box), and is right if its best box's centre is in that box."""
        right = 0
        for file, expected, box in queries:
            found, found_zoom, x, y = db.execute(
                "SELECT id, zoom, x + width / 2.0, y + height / 2.0 FROM texsim_search(?, 1, ?)",
                (file, options)).fetchone()
            if found == expected and (not box or box[0] <= x < box[2] and box[1] <= y < box[3]):
                right += 1
                if "zoom=same" not in options:
                    self.zoom_errors.append(max(found_zoom / zoom, zoom / found_zoom))
        return f"{100 * right / len(queries):.1f}"

    def table(self, title, db, settings, cases):
        """`cases` maps a heading to its true zoom and its queries."""
        print_table(f"{title}: the best match is right, in percent", ["Library", *cases],
                    [[name, *(self.percent_right(db, options, queries, zoom)
                              for zoom, queries in cases.values())]
                     for name, options in settings.items()])


ONE_VECTOR = {"Default, `zoom=same`": "table=whole, zoom=same", "Default": "table=whole"}


def crops(trials, scans):
    cases = {f"Side {side}": (1, []) for side in (256, 512, 1024)}

    def enlarged():
        for place, scan in enumerate(scans):
            picture = scan.resize((2048, 2048), Image.BICUBIC)
            for side, (_, queries) in zip((256, 512, 1024), cases.values()):
                crop = picture.crop((700, 700, 700 + side, 700 + side))
                queries.append((as_file(crop), place + 1, None))
            yield as_file(picture)

    trials.table("Crops", libraries_of(enlarged(), "whole"), ONE_VECTOR, cases)


def zooms(trials, scans):
    left, right = (0, 0, SCAN // 2, SCAN), (SCAN // 2, 0, SCAN, SCAN)
    db = libraries_of((as_file(scan.crop(left)) for scan in scans), "whole", "scales")
    cases = {f"{zoom}": (zoom, [(as_file(zoomed(scan.crop(right), zoom)), place + 1, None)
                                for place, scan in enumerate(scans)]) for zoom in ZOOMS}
    trials.table("Zooms", db, {**ONE_VECTOR, "`search=scales`": "table=scales"}, cases)


def mosaics(trials, scans):
    side, random = 600, np.random.RandomState(1)
    pictures, places = [], []
    for four in np.arange(len(scans)).reshape(4, -1).T:
        x, y = random.randint(280, 321, 2)
        picture = Image.new("L", (side, side))
        for scan, box in zip(four, ((0, 0, x, y), (x, 0, side, y), (0, y, x, side),
                                    (x, y, side, side))):
            picture.paste(scans[scan].crop((0, 0, box[2] - box[0], box[3] - box[1])), box[:2])
            places.append((scans[scan].crop((SCAN // 2, SCAN // 2, SCAN, SCAN)),
                           len(pictures) + 1, box))
        pictures.append(as_file(picture))
    cases = {f"{zoom}, up to {longest} px":
             (zoom, [(as_file(zoomed(quarter, zoom, longest)), *truth)
                     for quarter, *truth in places])
             for longest in (512, 128) for zoom in (0.5, 1, 2)}
    trials.table("Mosaics", libraries_of(pictures, "regions"),
                 {"`search=regions`": "table=regions"}, cases)


def snippets(trials, data):
    """Parts of photographs, which unlike textures have one true place."""
    random = np.random.RandomState(2)
    photographs = [Image.open(data / "corel1000" / f"{n}.jpg") for n in range(0, 1000, 5)]
    cases = {}
    for zoom in (0.7, 1, 2.5):
        queries = []
        for place, photograph in enumerate(photographs):
            side = random.randint(110, 200)
            x, y = (random.randint(0, length - side) for length in photograph.size)
            box = (x, y, x + side, y + side)
            part = np.asarray(zoomed(photograph.crop(box), zoom))
            queries.append((datasets.encode(part, "JPEG", quality=90), place + 1, box))
        cases[f"{zoom}"] = (zoom, queries)
    trials.table("Snippets of photographs", libraries_of(map(as_file, photographs), "regions"),
                 {"`search=regions`": "table=regions"}, cases)


def retrieval_row(name, files, labels):
    files = [as_file(Image.open(io.BytesIO(file))) for file in files]
    db = libraries_of(files, "whole", "scales")
    k = int(np.bincount(labels).max())
    rates = [datasets.retrieval_rate(
        [column(db, "SELECT id - 1 FROM texsim_search(?, ?, ?)", file, k, options)
         for file in files], labels)
        for options in (*ONE_VECTOR.values(), "table=scales")]
    return [name, *(f"{rate:.2f}" for rate in rates)]


def main():
    data, trials = data_folder(), Trials()
    scans = [Image.fromarray(datasets.grey(data / "brodatz" / f"D{n}.gif")) for n in range(1, 113)]
    crops(trials, scans)
    zooms(trials, scans)
    mosaics(trials, scans)
    snippets(trials, data)
    within = 100 * np.mean(np.array(trials.zoom_errors) <= 1.5)
    print(f"\n`zoom` is within a factor of 1.5 for {within:.1f}% of those right matches.")
    print_table("Retrieval rate in percent", ["Set", *ONE_VECTOR, "`search=scales`"],
                [retrieval_row("Brodatz", *datasets.brodatz(data)),
                 retrieval_row("KTH-TIPS", *datasets.kth_tips(data))])


if __name__ == "__main__":
    main()
