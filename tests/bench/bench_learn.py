"""Learning and clustering beside scikit-learn, and how their times grow with the rows.

The rows are vectors of windows of the Brodatz scans, each labelled with its scan. texsim reads them
from a table, and scikit-learn is handed an array of float32.
"""
import json
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import normalized_mutual_info_score

from common import best_seconds, data_folder, print_table
from labelled import load, values
from support import column, connect, value

SIZES = (1_000, 10_000, 100_000)
SCANS = 112


def windows(db, data):
    """Over 100,000 vectors and their labels, in a random order."""
    vectors, labels = [], []
    for scan in range(SCANS):
        found = column(db, "SELECT vec FROM texsim_regions(?, 'size=128, stride=16, scales=1')",
                       Path(data, "brodatz", f"D{scan + 1}.gif").read_bytes())
        vectors += found
        labels += [scan] * len(found)
    order = np.random.RandomState(0).permutation(len(vectors))
    return [vectors[index] for index in order], np.array(labels)[order]


def timed(work, repeats):
    """The best time in milliseconds, and the result."""
    results = []
    return 1000 * best_seconds(lambda: results.append(work()), repeats), results[0]


def lens_row(db, points, labels):
    ours, lens = timed(lambda: value(db, "SELECT texsim_learn(vec, label, '') FROM items"), 2)
    peer, _ = timed(
        lambda: LinearDiscriminantAnalysis(solver="eigen", shrinkage=0.5).fit(points, labels), 2)
    applying, _ = timed(lambda: value(db, "SELECT count(texsim_apply(vec, ?)) FROM items", lens), 1)
    return [len(labels), f"{ours:.0f}", f"{peer:.0f}", f"{ours / peer:.2f}",
            f"{1000 * applying / len(labels):.1f}"]


def groups_row(db, points, labels):
    sql = "SELECT texsim_cluster(id, vec, ?) FROM items"
    given, groups = timed(lambda: value(db, sql, f"groups={SCANS}"), 2)
    chosen, _ = timed(lambda: value(db, sql, ""), 2)
    peer, peer_groups = timed(
        lambda: KMeans(SCANS, n_init=1, random_state=0).fit_predict(points), 1)
    scores = (normalized_mutual_info_score(labels, found)
              for found in (list(json.loads(groups).values()), peer_groups))
    return [len(labels), f"{given:.0f}", f"{chosen:.0f}", f"{peer:.0f}", f"{given / peer:.2f}",
            *(f"{score:.3f}" for score in scores)]


def main():
    db = connect()
    vectors, labels = windows(db, data_folder())
    lens_rows, groups_rows = [], []
    for size in SIZES:
        load(db, vectors[:size], labels[:size].tolist())
        points = values(db, vectors[:size]).astype(np.float32)
        lens_rows.append(lens_row(db, points, labels[:size]))
        groups_rows.append(groups_row(db, points, labels[:size]))
    print_table("Learning: texsim cross-validates 17 settings, and scikit-learn fits one",
                ["Rows", "texsim_learn, ms", "LDA, ms", "Ratio", "texsim_apply, µs a row"],
                lens_rows)
    print_table("112 groups: scikit-learn makes one start",
                ["Rows", "Count given, ms", "Count chosen, ms", "k-means, ms", "Ratio", "NMI",
                 "k-means's NMI"], groups_rows)


if __name__ == "__main__":
    main()
