"""A picture's responses to a bank of Gabor filters, to show what such filters see."""
import base64
import io
from typing import Any

import numpy as np
import numpy.typing as npt
from PIL import Image

FREQUENCIES = (0.25, 0.18, 0.13, 0.09, 0.06)  # cycles per pixel
DEGREES = [22.5 * step for step in range(8)]
RESPONSE_SIDE = 128
# From dark blue through red to pale yellow.
HEAT = np.array([(8, 8, 30), (90, 20, 110), (205, 65, 75), (250, 160, 30), (252, 253, 190)])

Pixels = npt.NDArray[Any]


def data_url(picture: Image.Image) -> str:
    file = io.BytesIO()
    picture.save(file, "PNG", compress_level=1)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def gabor_magnitudes(grey: Pixels) -> list[list[Image.Image]]:
    """A textbook Gabor bank, applied by DFT to a mirrored copy so that the borders stay quiet."""
    margin = round(2 / min(FREQUENCIES))
    spectrum = np.fft.fft2(np.pad(grey - grey.mean(), margin, mode="symmetric"))
    down = np.fft.fftfreq(spectrum.shape[0], 1.0)[:, None]
    across = np.fft.fftfreq(spectrum.shape[1], 1.0)

    def response(frequency: float, angle: float) -> Image.Image:
        spread = 0.2 * frequency
        gain = (np.exp(-0.5 * ((across - frequency * np.cos(angle)) / spread) ** 2)
                * np.exp(-0.5 * ((down + frequency * np.sin(angle)) / spread) ** 2))
        magnitude = np.abs(np.fft.ifft2(spectrum * gain))[margin:-margin, margin:-margin]
        picture = Image.fromarray(magnitude.astype(np.float32))
        picture.thumbnail((RESPONSE_SIDE, RESPONSE_SIDE))
        return picture

    return [[response(f, np.radians(angle)) for angle in DEGREES] for f in FREQUENCIES]


def heat_map(levels: Pixels) -> str:
    stops = np.linspace(0, 1, len(HEAT))
    colours = np.stack([np.interp(levels, stops, channel) for channel in HEAT.T], axis=-1)
    return data_url(Image.fromarray(colours.astype(np.uint8)))


def gabor_responses(png: bytes) -> dict[str, Any]:
    grey = np.asarray(Image.open(io.BytesIO(png)).convert("L"), dtype=float)
    magnitudes = np.array([[np.asarray(one) for one in row] for row in gabor_magnitudes(grey)])
    # One scale for all filters, so that they can be compared. The root brings out the weak ones.
    levels = np.sqrt(magnitudes.clip(0) / max(float(np.percentile(magnitudes, 99.8)), 1e-3))
    return {"degrees": DEGREES,
            "rows": [{"wavelength": f"{1 / frequency:.1f}", "pictures": list(map(heat_map, row))}
                     for frequency, row in zip(FREQUENCIES, levels)]}
