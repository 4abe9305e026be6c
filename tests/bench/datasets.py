"""The public data sets and their protocols. Images come as encoded files, ready for SQL."""
import io
from pathlib import Path

import numpy as np
from PIL import Image

TILE = 128


def encode(pixels, format="PPM", **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def grey(path):
    return np.asarray(Image.open(path).convert("L"))


def tiles_of(path):
    """The top-left 512x512 as 16 tiles."""
    pixels = grey(path)
    corners = range(0, 4 * TILE, TILE)
    return [encode(pixels[y:y + TILE, x:x + TILE]) for y in corners for x in corners]


def brodatz(data):
    """(files, labels): 1,792 tiles, a class for each scan."""
    files = [tile for n in range(1, 113) for tile in tiles_of(Path(data, "brodatz", f"D{n}.gif"))]
    return files, np.arange(len(files)) // 16


def _numbered(names):
    return np.unique(names, return_inverse=True)[1]


def kth_tips(data):
    paths = sorted(Path(data, "kth-tips-grey").glob("*/*.png"))
    return [path.read_bytes() for path in paths], _numbered([path.parent.name for path in paths])


def rotated(data):
    paths = sorted(Path(data, "sipi-rotated").glob("*.tiff"))
    labels = _numbered([path.name.split(".")[0] for path in paths])
    return [tile for path in paths for tile in tiles_of(path)], np.repeat(labels, 16)


def corel(data):
    files = [Path(data, "corel1000", f"{n}.jpg").read_bytes() for n in range(1000)]
    return files, np.arange(1000) // 100


def retrieval_rate(rankings, labels, queries=None):
    """Percent of each query's first n results in its class of n, itself included.

    A ranking lists indexes into `labels`, nearest first; a short one counts as misses.
    """
    sizes = np.bincount(labels)[labels]
    queries = range(len(labels)) if queries is None else queries
    return 100 * np.mean([
        np.sum(labels[np.asarray(ranking[:sizes[q]], int)] == labels[q]) / sizes[q]
        for q, ranking in zip(queries, rankings)])


def precision_and_map(rankings, labels, queries=None):
    """p@10 and mean average precision over full rankings, with the query left out."""
    queries = range(len(labels)) if queries is None else queries
    hits = np.array([labels[[i for i in ranking if i != q]] == labels[q]
                     for q, ranking in zip(queries, rankings)])
    precision = hits.cumsum(1) / np.arange(1, hits.shape[1] + 1)
    return hits[:, :10].mean(), np.mean((precision * hits).sum(1) / hits.sum(1))
