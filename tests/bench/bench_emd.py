"""emd_exact beside POT's network simplex, and the published descriptors beside scikit-image."""
import json
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
import ot  # noqa: E402
from common import best_seconds, data_folder, print_table  # noqa: E402
from datasets import encode, grey, tiles_of  # noqa: E402
from scipy.spatial.distance import cdist  # noqa: E402
from skimage.feature import local_binary_pattern  # noqa: E402
from support import connect, value  # noqa: E402

db = connect()


def compare(name, sets, repeats=3):
    """Each set against the next. POT's costs are made beforehand, and not timed."""
    arrays = [np.array(json.loads(value(db, "SELECT texsim_json(?)", s)), "f4") for s in sets]
    costs = [cdist(a, b) for a, b in zip(arrays, arrays[1:])]
    results = {}

    def ours():
        results["ours"] = [value(db, "SELECT emd_exact(?, ?)", *p) for p in zip(sets, sets[1:])]

    def theirs():
        results["theirs"] = [ot.emd2([], [], cost, numItermax=10**8) for cost in costs]

    our_ms, their_ms = (1e3 * best_seconds(run, repeats) / len(costs) for run in (ours, theirs))
    error = np.max(np.abs(np.divide(results["ours"], results["theirs"]) - 1))
    return name, f"{our_ms:.2f}", f"{their_ms:.2f}", f"{their_ms / our_ms:.1f}", f"{error:.0e}"


def uniform_sets(counts, dims):
    random = np.random.default_rng(0)
    return [value(db, "SELECT texsim_vec(?)", json.dumps(random.random((count, dims)).tolist()))
            for count in counts]


def time_solver(folder):
    tiles = [tile for n in range(1, 113, 6) for tile in tiles_of(folder / f"D{n}.gif")[:2]]
    points = [value(db, "SELECT gabor_features(?)", tile) for tile in tiles]
    projected = [value(db, "SELECT jl_project(?)", features) for features in points]
    print_table(
        "emd_exact, ms for one pair",
        ["Point sets", "texsim", "POT, costs given", "POT / texsim", "Largest relative difference"],
        [compare("169 Gabor points, 64-D", points),
         compare("169 projected points, 2-D", projected),
         compare("169 uniform points, 2-D", uniform_sets([169] * 30, 2)),
         compare("169 uniform points, 64-D", uniform_sets([169] * 30, 64)),
         compare("169 and 256 uniform points, 2-D", uniform_sets([169, 256] * 10, 2)),
         compare("2,048 uniform points, 2-D", uniform_sets([2048] * 2, 2), 1)])


def time_descriptors(folder):
    pixels = grey(folder / "D9.gif")[:128, :128]
    tile = encode(pixels)

    def milliseconds(work):
        return f"{1e3 * best_seconds(work, 20):.2f}"

    def scikit_lbp():
        return [np.bincount(local_binary_pattern(pixels, 8, radius).astype(int).ravel())
                for radius in (1, 2, 3)]

    calls = ["gabor_features(?)", "gabor_embed(?, 'method=quadtree')",
             "gabor_embed(?, 'method=moments')", "color_embed(?, 'method=quadrants')",
             "color_embed(?, 'method=rgb')", "lbp_embed(?, 'method=basic')", "lbp_embed(?)"]
    rows = [(f"`{call}`", milliseconds(lambda: value(db, f"SELECT {call}", tile)))
            for call in calls]
    print_table("The published descriptors, ms for one 128×128 tile", ["Call", "ms"],
                [*rows, ("scikit-image's LBP at the same three radii", milliseconds(scikit_lbp))])


if __name__ == "__main__":
    time_solver(data_folder() / "brodatz")
    time_descriptors(data_folder() / "brodatz")
