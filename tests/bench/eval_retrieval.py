"""Retrieval with the default descriptors, through SQL.

The weights are fitted on the even-numbered classes of each set, counted from 0. "Unseen queries"
are those of the other classes against the whole set, and "unseen alone" leaves the fitted classes
out of the set too.
"""
import io

import numpy as np
from PIL import Image

import datasets
from common import data_folder, print_table, rankings, store
from support import column, connect

DEFAULT = "gabor_embed(?)"
INVARIANT = "gabor_embed(?, 'rotation=invariant')"
COLOR_EXPRESSIONS = ("gabor_embed(?, 'color=on')", "gabor_embed(?, 'color=on, rotation=invariant')",
                     "color_embed(?)", DEFAULT)


def texture_row(db, name, files, labels, expression):
    unseen = np.flatnonzero(labels % 2 == 1)
    longest = int(np.bincount(labels).max())
    store(db, files, expression)
    ranked = rankings(db, longest)
    rates = [datasets.retrieval_rate(ranked, labels),
             datasets.retrieval_rate([ranked[q] for q in unseen], labels, unseen)]
    store(db, [files[i] for i in unseen], expression)
    rates.append(datasets.retrieval_rate(rankings(db, longest), labels[unseen]))
    return [name, f"`{expression}`", *(f"{rate:.1f}" for rate in rates)]


def corel_row(db, files, labels, expression):
    store(db, files, expression)
    ranked = rankings(db)
    unseen = np.flatnonzero(labels % 2 == 1)
    scores = (*datasets.precision_and_map(ranked, labels),
              *datasets.precision_and_map([ranked[q] for q in unseen], labels, unseen))
    return [f"`{expression}`", *(f"{score:.3f}" for score in scores)]


def as_file(values):
    return datasets.encode(np.clip(np.rint(values), 0, 255).astype(np.uint8))


def robustness_rows(db, files):
    random = np.random.RandomState(1)
    alterations = {
        "JPEG at quality 85": lambda tile: datasets.encode(tile, "JPEG", quality=85),
        "JPEG at quality 50": lambda tile: datasets.encode(tile, "JPEG", quality=50),
        "10% brighter": lambda tile: as_file(tile * 1.1),
        "10% darker": lambda tile: as_file(tile * 0.9),
        "Half as bright": lambda tile: as_file(tile * 0.5),
        "Noise of 3 grey levels": lambda tile: as_file(tile + random.normal(0, 3, tile.shape))}
    store(db, files)
    tiles = [np.asarray(Image.open(io.BytesIO(file))) for file in files]
    nearest = "SELECT id FROM items ORDER BY emd_l1(vec, gabor_embed(?)), id LIMIT 16"
    for name, alter in alterations.items():
        found = [column(db, nearest, alter(tile)) for tile in tiles]
        yield [name, f"{100 * np.mean([i in ids for i, ids in enumerate(found)]):.1f}",
               f"{100 * np.mean([i == ids[0] for i, ids in enumerate(found)]):.1f}"]


def main():
    data, db = data_folder(), connect()
    textures = {"Brodatz": datasets.brodatz(data), "KTH-TIPS": datasets.kth_tips(data),
                "Rotated": datasets.rotated(data)}
    print_table("Textures, retrieval rate in percent",
                ["Set", "Descriptor", "All queries", "Unseen queries", "Unseen alone"],
                [texture_row(db, name, *texture, expression)
                 for name, texture in textures.items() for expression in (DEFAULT, INVARIANT)])
    corel = datasets.corel(data)
    print_table("Corel-1000", ["Descriptor", "p@10", "mAP", "Unseen p@10", "Unseen mAP"],
                [corel_row(db, *corel, expression) for expression in COLOR_EXPRESSIONS])
    print_table("Altered Brodatz tiles that find their original, in percent",
                ["Alteration", "Among the first 16", "First"],
                robustness_rows(db, textures["Brodatz"][0]))


if __name__ == "__main__":
    main()
