"""Vectors for the search benchmarks, from seeded turned and scaled crops of the photographs.

They are made in blocks and kept in build/bench under the descriptor's own bytes, so a changed
descriptor starts afresh, and a smaller set is the start of a larger one.
"""
import hashlib
import math
import multiprocessing
import os
from functools import lru_cache, partial

import cv2
import numpy as np

from common import CACHE
from datasets import grey
from support import connect, value

SIDE = 96
BLOCK = 10_000
HEADER = 8
PGM = b"P5 %d %d 255\n" % (SIDE, SIDE)
FOLDERS = ("brodatz/*.gif", "kth-tips-grey/*/*.png", "sipi-rotated/*.tiff", "corel1000/*.jpg")
ROWS, QUERIES = 0, 1  # separate random streams, so that no query is a row


@lru_cache(maxsize=1)
def _photographs(data):
    photographs = (grey(path) for pattern in FOLDERS for path in sorted(data.glob(pattern)))
    return [pixels for pixels in photographs if min(pixels.shape) >= 2 * SIDE]


def _crop(pixels, draws):
    """Any angle, and a scale from 1/sqrt(2) to sqrt(2), wholly inside the photograph."""
    angle, scale = 2 * math.pi * draws[0], 2 ** (draws[1] - 0.5)
    cos, sin = scale * math.cos(angle), scale * math.sin(angle)
    half = (SIDE - 1) / 2
    margin = half * (abs(cos) + abs(sin))
    y, x = (margin + draw * (side - 1 - 2 * margin) for draw, side in zip(draws[2:], pixels.shape))
    to_source = np.array([[cos, -sin, x - half * (cos - sin)], [sin, cos, y - half * (sin + cos)]])
    return cv2.warpAffine(pixels, to_source, (SIDE, SIDE),
                          flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def _embed(db, pixels):
    return value(db, "SELECT gabor_embed(?)", PGM + pixels.tobytes())


def folder():
    """Where everything that depends on the present descriptor is kept."""
    noise = np.random.RandomState(0).randint(0, 256, (SIDE, SIDE)).astype(np.uint8)
    path = CACHE / f"crops-{hashlib.sha256(_embed(connect(), noise)).hexdigest()[:12]}"
    path.mkdir(parents=True, exist_ok=True)
    return path


def _choices(data, stream, block):
    """(photograph, draws) for each crop of a block. A photograph's chance follows its area."""
    areas = np.array([pixels.size for pixels in _photographs(data)], float)
    random = np.random.RandomState([stream, block])
    return random.choice(len(areas), BLOCK, p=areas / areas.sum()), random.rand(BLOCK, 4)


def _make_block(data, stream, job):
    block, path = job
    if path.exists():
        return
    cv2.setNumThreads(0)
    db, photographs = connect(), _photographs(data)
    sources, draws = _choices(data, stream, block)
    vectors = [_embed(db, _crop(photographs[s], d)) for s, d in zip(sources, draws.tolist())]
    unfinished = path.with_suffix(f".{os.getpid()}.npy")
    np.save(unfinished, np.frombuffer(b"".join(vectors), np.uint8).reshape(BLOCK, -1))
    unfinished.replace(path)


def _vectors(data, stream, count):
    home = folder()
    jobs = [(block, home / f"{stream}-{block}.npy") for block in range(-(-count // BLOCK))]
    missing = [job for job in jobs if not job[1].exists()]
    if missing:
        _photographs(data)  # read once, before the workers fork
        with multiprocessing.get_context("fork").Pool() as pool:
            pool.map(partial(_make_block, data, stream), missing, chunksize=1)
    return np.concatenate([np.load(path) for _, path in jobs])[:count]


def crops(data, count, queries=200):
    """(rows, queries) as uint8 arrays of stored vectors, in random order.

    `bytes(rows[i])` is a vector for SQL, and `rows[:, HEADER:]` is the values alone.
    """
    return _vectors(data, ROWS, count), _vectors(data, QUERIES, queries)


def sources(data, count):
    """The number of the photograph that each row came from."""
    blocks = range(-(-count // BLOCK))
    return np.concatenate([_choices(data, ROWS, block)[0] for block in blocks])[:count]


def network_features(vectors, length=768):
    """Floats with the crops' structure, in the shape of a neural model's embeddings: the output of
    a seeded network with one hidden layer of rectifiers, given each crop's descriptor."""
    random = np.random.RandomState(length)
    inputs = vectors.shape[1] - HEADER
    first = random.normal(size=(inputs, 1024)).astype(np.float32)
    second = random.normal(size=(1024, length)).astype(np.float32)
    values = vectors[:, HEADER:].astype(np.float32)
    values -= values[:BLOCK].mean(0)
    values /= values[:BLOCK].std(0) + 1
    return np.maximum(values @ first, 0) @ second / 1000
