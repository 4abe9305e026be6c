"""Writes this folder's pictures and the files beside them from the photographs in scikit-image."""
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image, ImageDraw, ImageFilter
from skimage import data

HERE = Path(__file__).resolve().parent
PHOTOGRAPHS = {"cat": "chelsea", "coffee": "coffee", "rocket": "rocket"}

# A photograph, then the left, top, right and bottom of the place that its top left corner fills.
GARDEN_SIZE = (720, 480)
GARDEN = [("grass", (0, 0, 440, 480)), ("brick", (440, 0, 720, 210)),
          ("gravel", (440, 210, 720, 480)), ("brick", (0, 360, 280, 480))]

# Beyond the gravel that the garden shows, so that the two share no pixel.
SNIPPET_BOX = (360, 360, 480, 480)
SNIPPET_ZOOM = 2


def photograph(name: str) -> Image.Image:
    return Image.fromarray(getattr(data, name)())


def write_flawed() -> None:
    """Grass with a smudge and a thin scratch."""
    grass = photograph("grass").crop((0, 0, 512, 320))
    smudge = Image.new("L", grass.size)
    ImageDraw.Draw(smudge).ellipse((110, 190, 160, 230), fill=255)
    grass.paste(grass.filter(ImageFilter.GaussianBlur(2.5)), mask=smudge)
    ImageDraw.Draw(grass).line((350, 70, 410, 110), fill=215, width=3)
    grass.save(HERE / "flawed.jpg", quality=90)


def write_frames() -> None:
    """Frames of three 12-bit bands in 16-bit files. Every second has a fifth of the exposure."""
    (HERE / "frames").mkdir(exist_ok=True)
    for name, source, left, top in (("tissue", "immunohistochemistry", 0, 0),
                                    ("stars", "hubble_deep_field", 300, 200)):
        for number, exposure in enumerate((16, 3.2)):
            x = left + 96 * number
            pixels = np.asarray(photograph(source).crop((x, top, x + 96, top + 96)), float)
            pixels *= exposure
            tifffile.imwrite(HERE / "frames" / f"{name}-{number + 1}.tif", pixels.astype(np.uint16),
                             photometric="minisblack", planarconfig="contig", compression="zlib",
                             metadata=None, software=False)


def main() -> None:
    write_flawed()
    write_frames()
    folder = HERE / "pictures"
    folder.mkdir(exist_ok=True)
    for name, source in PHOTOGRAPHS.items():
        photograph(source).save(folder / f"{name}.jpg", quality=85)

    garden = Image.new("L", GARDEN_SIZE)
    for source, (left, top, right, bottom) in GARDEN:
        garden.paste(photograph(source).crop((0, 0, right - left, bottom - top)), (left, top))
    garden.save(folder / "garden.jpg", quality=85)

    snippet = photograph("gravel").crop(SNIPPET_BOX)
    side = snippet.width * SNIPPET_ZOOM
    snippet.resize((side, side), Image.BICUBIC).save(HERE / "snippet.jpg", quality=90)


if __name__ == "__main__":
    main()
