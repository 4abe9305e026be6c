"""What the measurements of lenses, groups and descriptors share: labelled vectors."""
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import datasets
from support import value


def uc_merced(data):
    paths = sorted(Path(data, "ucmerced").glob("*/*.jpg"))
    labels = np.unique([path.parent.name for path in paths], return_inverse=True)[1]
    return [path.read_bytes() for path in paths], labels


def embed(db, files, options=""):
    return [value(db, "SELECT gabor_embed(?, ?)", file, options) for file in files]


def values(db, vectors):
    return np.array([np.frombuffer(value(db, "SELECT texsim_raw(?)", vector), np.uint8)
                     for vector in vectors])


def load(db, vectors, labels):
    """Fills items(id, vec, label), with ids from 0."""
    db.executescript("DROP TABLE IF EXISTS items; "
                     "CREATE TABLE items(id INTEGER PRIMARY KEY, vec, label)")
    db.executemany("INSERT INTO items VALUES (?, ?, ?)", zip(range(len(vectors)), vectors, labels))


def rate(points, labels, metric="cityblock", queries=None):
    """The retrieval rate of an array of points, by default in the distance of emd_l1."""
    queries = np.arange(len(labels)) if queries is None else queries
    ranked = np.argsort(cdist(points[queries], points, metric), axis=1, kind="stable")
    return datasets.retrieval_rate(ranked, labels, queries)
