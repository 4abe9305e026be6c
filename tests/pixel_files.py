"""NumPy arrays to image files and back, by Pillow."""
import io

import numpy as np
from PIL import Image


def encoded(pixels, format="PNG", **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def decoded(file):
    return np.asarray(Image.open(io.BytesIO(file)))
