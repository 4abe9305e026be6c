"""Writes this folder's images and textures.csv from the photographs in scikit-image."""
import csv
from pathlib import Path

from PIL import Image
from skimage import data

HERE = Path(__file__).resolve().parent
SIDE = 128

# Material: its photograph in skimage.data, then the left, top, columns and rows of its tiles.
MATERIALS = {
    "brick": ("brick", 0, 0, 4, 3),
    "grass": ("grass", 0, 0, 4, 3),
    "gravel": ("gravel", 0, 0, 4, 3),
    "tissue": ("immunohistochemistry", 0, 0, 3, 3),
    "galaxies": ("hubble_deep_field", 300, 200, 3, 3),
    "fur": ("chelsea", 20, 20, 3, 2),
}
# Below the brick tiles, so that the query shares no pixel with any of them.
QUERY_CORNER = (170, 384)


def crop(photograph: Image.Image, left: int, top: int) -> Image.Image:
    return photograph.crop((left, top, left + SIDE, top + SIDE))


def main() -> None:
    (HERE / "tiles").mkdir(exist_ok=True)
    with open(HERE / "textures.csv", "w", newline="") as file:
        listing = csv.writer(file, lineterminator="\n")
        listing.writerow(["path", "material"])
        for material, (name, left, top, columns, rows) in MATERIALS.items():
            photograph = Image.fromarray(getattr(data, name)())
            if material == name:
                photograph.save(HERE / f"{name}.png", optimize=True)
            if material == "brick":
                crop(photograph, *QUERY_CORNER).save(HERE / "query.jpg", quality=92)
            for number in range(columns * rows):
                row, column = divmod(number, columns)
                path = f"tiles/{material}-{number + 1:02}.png"
                tile = crop(photograph, left + column * SIDE, top + row * SIDE)
                tile.save(HERE / path, optimize=True)
                listing.writerow([path, material])


if __name__ == "__main__":
    main()
