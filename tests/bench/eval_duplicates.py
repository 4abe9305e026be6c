"""sql/near_duplicates.sql: altered copies among the Brodatz tiles and Corel's photographs."""
import io
import tempfile
from collections import Counter
from pathlib import Path

from PIL import Image

import datasets
from common import data_folder, print_table
from support import ROOT, connect


def quarter(image):
    return image.resize((image.width // 4, image.height // 4), Image.LANCZOS)


def as_jpeg(image):
    file = io.BytesIO()
    image.save(file, "JPEG", quality=60)
    return Image.open(file)


ALTERATIONS = {
    "A quarter of the size": quarter,
    "JPEG at quality 60": as_jpeg,
    "20% brighter": lambda image: image.point(lambda level: min(255, round(level * 1.2))),
    "Mirrored": lambda image: image.transpose(Image.FLIP_LEFT_RIGHT),
    "A quarter turn": lambda image: image.transpose(Image.ROTATE_90),
    "Quartered and turned": lambda image: quarter(image).transpose(Image.ROTATE_270),
    "2 pixels trimmed from two sides": lambda image: image.crop((2, 2, *image.size)),
    "Turned by 10 degrees": lambda image: image.rotate(10, Image.BICUBIC)}


def measure(files, folder):
    """The percent of each alteration's copies that are found, and the number of other pairs."""
    made = Counter()
    for index, file in enumerate(files):
        image = Image.open(io.BytesIO(file))
        image.save(Path(folder, f"{index}-original.bmp"))
        if index % 3 == 0:
            alteration = index // 3 % len(ALTERATIONS)
            list(ALTERATIONS.values())[alteration](image).save(
                Path(folder, f"{index}-{alteration}.bmp"))
            made[alteration] += 1
    db = connect()
    db.execute("SELECT texsim_import(?, 'index=knn')", (folder,))
    found, others = Counter(), []
    recipe = (ROOT / "sql" / "near_duplicates.sql").read_text()
    for *paths, _ in db.execute(recipe, {"tolerance": None}):
        (index, a), (other_index, b) = (Path(path).stem.split("-") for path in paths)
        if index == other_index:
            found[int(min(a, b))] += 1
        else:
            others.append((index, other_index))
    return [*(f"{100 * found[a] / made[a]:.0f}" for a in sorted(made)), len(others)]


def main():
    data = data_folder()
    columns = []
    for files, _ in (datasets.brodatz(data), datasets.corel(data)):
        with tempfile.TemporaryDirectory() as folder:
            columns.append(measure(files, folder))
    print_table("Copies found, in percent", ["Copy", "Brodatz tiles", "Corel-1000"],
                zip([*ALTERATIONS, "Other pairs reported"], *columns))


if __name__ == "__main__":
    main()
