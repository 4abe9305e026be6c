"""Lenses and groups, through SQL."""
import json

import numpy as np
from PIL import Image
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import normalized_mutual_info_score

import datasets
from common import data_folder, print_table
from labelled import embed, load, rate, uc_merced, values
from support import ROOT, column, connect, value

DRAWS = 5
LABELS_A_CLASS = 5


def through_lens(db, vectors, chosen, given, options=""):
    """Every vector's values, through a lens learned from the `chosen` rows and `given` labels."""
    label_of = dict(zip(chosen.tolist(), given.tolist()))
    load(db, vectors, [label_of.get(index) for index in range(len(vectors))])
    lens = value(db, "SELECT texsim_learn(vec, label, ?) FROM items", options)
    return values(db, column(db, "SELECT texsim_apply(vec, ?) FROM items ORDER BY id", lens))


def draw(labels, classes, random):
    """The indexes of some rows of each of `classes`, and of all the other rows."""
    chosen = np.concatenate([random.choice(np.flatnonzero(labels == label), LABELS_A_CLASS, False)
                             for label in classes])
    return chosen, np.setdiff1d(np.arange(len(labels)), chosen)


def one_draw(db, vectors, labels, random):
    plain = values(db, vectors)
    chosen, rest = draw(labels, np.unique(labels), random)
    noisy = labels[chosen].copy()
    wrong = random.rand(len(chosen)) < 0.3
    noisy[wrong] = random.permutation(noisy[wrong])
    peer = LinearDiscriminantAnalysis(solver="eigen", shrinkage="auto")
    by_peer = peer.fit(plain[chosen], labels[chosen]).transform(plain - plain[chosen].mean(0))
    rates = [rate(plain[rest], labels[rest]), rate(by_peer[rest], labels[rest], "cosine")]
    for given, options in ((labels[chosen], ""), (labels[chosen], "pull=0"), (noisy, ""),
                           (random.permutation(labels[chosen]), "")):
        rates.append(rate(through_lens(db, vectors, chosen, given, options)[rest], labels[rest]))
    return rates


def one_partial_draw(db, vectors, labels, random):
    """Only the even classes have labels, and the queries are from the odd ones."""
    chosen, rest = draw(labels, np.unique(labels)[::2], random)
    queries = np.flatnonzero(labels[rest] % 2)
    views = [values(db, vectors)] + [through_lens(db, vectors, chosen, labels[chosen], options)
                                     for options in ("", "pull=0")]
    return [rate(view[rest], labels[rest], queries=queries) for view in views]


def mean_of_draws(measure, db, vectors, labels):
    rates = [measure(db, vectors, labels, np.random.RandomState(seed)) for seed in range(DRAWS)]
    return [f"{mean:.1f}" for mean in np.mean(rates, axis=0)]


def group_cells(db, vectors, labels):
    count = len(np.unique(labels))
    load(db, vectors, labels.tolist())
    sql = "SELECT texsim_cluster(id, vec, ?) FROM items"
    given, chosen = (list(json.loads(value(db, sql, options)).values())
                     for options in (f"groups={count}", ""))
    peer = KMeans(count, n_init=10, random_state=0).fit_predict(
        values(db, vectors).astype(np.float32))
    scores = (normalized_mutual_info_score(labels, groups) for groups in (peer, given, chosen))
    return [count, *(f"{score:.3f}" for score in scores), max(chosen)]


def counts_for_ten(db, vectors, labels):
    """The count that is chosen for each of 100 draws of ten classes."""
    random = np.random.RandomState(0)
    for _ in range(100):
        rows = np.flatnonzero(np.isin(labels, random.choice(labels.max() + 1, 10, False)))
        load(db, [vectors[row] for row in rows], labels[rows].tolist())
        yield max(json.loads(value(db, "SELECT texsim_cluster(id, vec) FROM items")).values())


def segmented_share(db, path, truth):
    """The share of pixels in the right region, under the best pairing of regions."""
    found = np.zeros(truth.shape, int)
    recipe = (ROOT / "sql" / "segment.sql").read_text()
    for x, y, width, height, region in db.execute(recipe, {"path": str(path), "groups": 5}):
        found[y:y + height, x:x + width] = region
    shared = np.zeros((truth.max() + 1, found.max() + 1))
    np.add.at(shared, (truth, found), 1)
    return shared[linear_sum_assignment(-shared)].sum() / truth.size


def main():
    data, db = data_folder(), connect()
    sets = {name: (embed(db, files, options), labels) for name, (files, labels), options in (
        ("KTH-TIPS", datasets.kth_tips(data), ""),
        ("UC Merced", uc_merced(data), "color=on, rotation=invariant"),
        ("Brodatz", datasets.brodatz(data), ""),
        ("Corel-1000", datasets.corel(data), "color=on"))}
    print_table("Retrieval rate on the other images after five labels a class, mean of 5 draws",
                ["Set", "No lens", "scikit-learn's LDA", "Lens", "Lens, `pull=0`",
                 "30% of labels shuffled", "All shuffled"],
                [[name, *mean_of_draws(one_draw, db, *items)] for name, items in sets.items()])
    print_table("The same for classes that had no labels, when the other half had",
                ["Set", "No lens", "Lens", "Lens, `pull=0`"],
                [[name, *mean_of_draws(one_partial_draw, db, *items)]
                 for name, items in sets.items()])
    print_table("Groups, normalised mutual information",
                ["Set", "Classes", "scikit-learn's k-means", "Count given", "Count chosen",
                 "Groups chosen"],
                [[name, *group_cells(db, *items)] for name, items in sets.items()])
    counts = list(counts_for_ten(db, *sets["Brodatz"]))
    print_table("Groups chosen for ten Brodatz scans, in 100 draws", ["Least", "Median", "Most"],
                [[min(counts), int(np.median(counts)), max(counts)]])
    mosaics = data / "outex-mosaics"
    truth = np.asarray(Image.open(mosaics / "truth.png").convert("L"))
    shares = [segmented_share(db, path, truth) for path in sorted(mosaics.glob("[0-9]*.png"))]
    print_table("sql/segment.sql on the Outex mosaics, percent of pixels", ["Mean", "Least"],
                [[f"{100 * np.mean(shares):.1f}", f"{100 * min(shares):.1f}"]])


if __name__ == "__main__":
    main()
