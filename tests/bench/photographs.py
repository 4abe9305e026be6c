"""Large pictures, which the public data sets lack, pieced together from small ones."""
import io
import itertools

from PIL import Image


def mosaic(paths, width, height, step):
    """The pictures at their own size, `step` apart, each partly over the one before."""
    whole = Image.new("RGB", (width, height))
    corners = itertools.product(range(0, height, step), range(0, width, step))
    for (y, x), path in zip(corners, itertools.cycle(paths)):
        whole.paste(Image.open(path), (x, y))
    return whole


def saved(image, form, **options):
    stream = io.BytesIO()
    image.save(stream, form, **options)
    return stream.getvalue()
