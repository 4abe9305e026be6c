"""Amiri's table of methods beside our measurements on Brodatz, and the published colour40 order."""
import bisect
import multiprocessing
import sys

import numpy as np
from common import data_folder, print_table, rankings, store
from datasets import brodatz, retrieval_rate
from support import connect, value

CLASS_SIZE = 16
SEEDS = range(5)
# One tile of each class, moving through the sixteen positions.
SAMPLE = [CLASS_SIZE * scan + scan % CLASS_SIZE for scan in range(112)]

GAUSSIAN = "jl_project(gabor_features(?), 'transform=gaussian, seed={seed}')"
HADAMARD = "jl_project(gabor_features(?), 'seed={seed}')"

# Name, the paper's figure, what is stored for each tile, and whether emd_exact ranks it.
METHODS = [
    ("1. Gabor points, exact EMD in 64-D", "100", "gabor_features(?)", True),
    ("2. Gaussian projection, exact EMD", "66", GAUSSIAN, True),
    ("3. Hadamard projection, exact EMD", "93", HADAMARD, True),
    ("4. Gaussian projection, quadtree", "73", f"emd_embed({GAUSSIAN}, 'seed={{seed}}')", False),
    ("5. Hadamard projection, quadtree", "86", f"emd_embed({HADAMARD}, 'seed={{seed}}')", False),
    ("LBP, basic", "19", "lbp_embed(?, 'method=basic')", False),
    ("LBP, multiscale", "50, on other data", "lbp_embed(?)", False),
    ("Gabor moments", "", "gabor_embed(?, 'method=moments')", False),
    ("Sliced EMD, the default", "", "gabor_embed(?)", False),
]

COLOUR40 = {38: 1.0, 12: 0.99938, 23: 0.99657, 26: 0.99606, 40: 0.99587,
            7: 0.99566, 25: 0.99535, 8: 0.99530, 15: 0.99493, 28: 0.99491}


def centroids(db):
    rows = db.execute("SELECT texsim_raw(vec), texsim_info(vec) ->> 'dims' FROM items ORDER BY id")
    return np.array([np.frombuffer(raw, "<f4").reshape(-1, dims).mean(0, float)
                     for raw, dims in rows])


def exact_ranking(db, centres, query):
    """The true nearest by emd_exact.

    No EMD is less than the distance between the centroids, so tiles are tried in that order, until
    it passes the last distance kept.
    """
    bounds = np.linalg.norm(centres - centres[query], axis=1) * (1 - 1e-9)
    best = []
    for tile in np.argsort(bounds).tolist():
        if len(best) >= CLASS_SIZE and bounds[tile] > best[CLASS_SIZE - 1][0]:
            break
        distance = value(db, "SELECT emd_exact(a.vec, b.vec) FROM items a, items b "
                             "WHERE a.id = ? AND b.id = ?", query, tile)
        bisect.insort(best, (distance, tile))
    return [tile for _, tile in best[:CLASS_SIZE]]


def rates(expression, exact):
    """Each query's retrieval rate."""
    db = connect()
    if "gabor_features(?)" in expression:
        store(db, FEATURES, expression.replace("gabor_features(?)", "?"))
    else:
        store(db, TILES, expression)
    if exact:
        centres = centroids(db)
        found = {query: exact_ranking(db, centres, query) for query in SAMPLE}
    else:
        found = dict(enumerate(rankings(db, CLASS_SIZE)))
    return [retrieval_rate([ranking], LABELS, [query]) for query, ranking in found.items()]


def paper_table():
    with multiprocessing.get_context("fork").Pool() as pool:
        runs = [[pool.apply_async(rates, (expression.format(seed=seed), exact))
                 for seed in (SEEDS if "{seed}" in expression else [0])]
                for _, _, expression, exact in METHODS]
        results = [np.array([run.get() for run in method]) for method in runs]
    rows = []
    for (name, published, _, _), result in zip(METHODS, results):
        means = result.mean(1)
        rows.append((name, published, f"{means.mean():.1f}",
                     f"{means.min():.1f} to {means.max():.1f}" if len(means) > 1 else "",
                     f"{result.shape[1]:,}", f"{result.min():.0f} to {result.max():.0f}"))
    print_table("The paper's methods: Brodatz retrieval rate, %",
                ["Method", "Paper, one query", "texsim", f"Over {len(SEEDS)} seeds", "Queries",
                 "Single queries"], rows)


def colour_table(folder):
    db = connect()
    quadrants = "color_embed(?, 'method=quadrants')"
    store(db, [(folder / f"dataset/{n}.jpg").read_bytes() for n in range(1, 41)], quadrants)
    found = db.execute(f"SELECT id + 1, 1 - texsim_distance(vec, {quadrants}, 'cosine') / 2 AS s "
                       "FROM items ORDER BY s DESC LIMIT 10",
                       [(folder / "target.jpg").read_bytes()]).fetchall()
    print_table("colour40: the nearest to target.jpg by quadrants, as (1 + cos) / 2",
                ["Published", "Score", "texsim", "Score"],
                [(image, f"{score:.5f}", ours, f"{our_score:.5f}")
                 for (image, score), (ours, our_score) in zip(COLOUR40.items(), found)])
    if [image for image, _ in found] != list(COLOUR40):
        sys.exit("colour40 is not in the published order")


if __name__ == "__main__":
    colour_table(data_folder() / "colour40")
    TILES, LABELS = brodatz(data_folder())
    connection = connect()
    FEATURES = [value(connection, "SELECT gabor_features(?)", tile) for tile in TILES]
    connection.close()
    paper_table()
