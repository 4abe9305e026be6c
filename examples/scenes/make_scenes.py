"""Writes this folder's pictures and its snippet from the photographs in scikit-image."""
from pathlib import Path

from PIL import Image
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


def main() -> None:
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
