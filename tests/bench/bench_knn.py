"""texsim_knn beside other vector searches, all on one core, on vectors of crops.

`bench_knn.py DATA [200000|1000000|cosine]` runs one case. RELEASE=path/texsim.so adds an earlier
build to compare with. The plots of recall against speed go to build/bench/recall-CASE.svg.
"""
import os
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from matplotlib import pyplot, rcParams

import peers
from common import CACHE, best_seconds, data_folder, print_table
from crops import HEADER, crops, network_features
from peers import K, PROBES
from support import EXTENSION, column, connect, value

QUERIES, FEW = 1000, 30
TARGET = 0.95
COMMIT, COMMITS = 2000, 3
INSERT = "INSERT INTO t(rowid, vec) VALUES (?, ?)"
EXACT = f"SELECT rowid FROM t(?, {K})"
PROBED = EXACT + " WHERE probes = ?"
JOINED = f"SELECT t.rowid FROM queries, t(queries.vec, {K}) WHERE probes = ?"

# Rows, the metric, and the approximate peers. The slower of those would take many more minutes.
CASES = {
    "200000": (200_000, "l1", (peers.Hnswlib, peers.Usearch, peers.FaissIvf)),
    "1000000": (1_000_000, "l1", (peers.Hnswlib,)),
    "cosine": (100_000, "cosine", (peers.Hnswlib, peers.FaissIvf)),
}


def timed(work):
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


class Table:
    """A texsim_knn table in a file, with SQLite's own settings."""

    def __init__(self, path, extension, options, vectors):
        self.path, self.extension, self.count = path, extension, 0
        self.db = self.connect()
        self.db.execute(f"CREATE VIRTUAL TABLE t USING texsim_knn{options}")
        self.seconds = self.add(vectors)

    def connect(self):
        db = sqlite3.connect(self.path, isolation_level=None)
        db.enable_load_extension(True)
        db.load_extension(self.extension)
        return db

    def add(self, vectors):
        """One INSERT for each row, and one commit. Returns the seconds."""
        start = time.perf_counter()
        self.db.execute("BEGIN")
        self.db.executemany(INSERT, enumerate(vectors, self.count))
        self.db.execute("COMMIT")
        self.count += len(vectors)
        return time.perf_counter() - start

    def search(self, queries, probes=None):
        sql, extra = (PROBED, (probes,)) if probes else (EXACT, ())
        return [self.db.execute(sql, (query, *extra)).fetchall() for query in queries]

    def search_all(self, probes):
        return self.db.execute(JOINED, (probes,)).fetchall()

    def first_query(self, query):
        db = self.connect()
        seconds = timed(lambda: column(db, EXACT, query))[1]
        db.close()
        return seconds

    def after_commits(self, queries):
        """The seconds of the queries when warm, and with another connection's commit before each.
        The commits insert and delete a row in turn."""
        other, seconds = self.connect(), np.zeros(2)
        other.execute("PRAGMA synchronous = OFF")
        for number, query in enumerate(queries):
            self.search([query] * 3)
            seconds[0] += timed(lambda: self.search([query]))[1]
            if number % 2:
                other.execute("DELETE FROM t WHERE rowid = -1")
            else:
                other.execute(INSERT, (-1, queries[number - 1]))
            seconds[1] += timed(lambda: self.search([query]))[1]
        return seconds


class Truth:
    def __init__(self, ids, rows, queries):
        self.rows, self.queries = rows, queries
        self.limits = self.distances(np.reshape(ids, (-1, K))).max(1, keepdims=True)

    def distances(self, ids):
        rows, queries = self.rows[ids], self.queries[:len(ids), None]
        if peers.are_floats(rows):
            return -(rows * queries).sum(2, dtype=float) / np.linalg.norm(rows, axis=2)
        return np.abs(rows - queries.astype(np.int16)).sum(2)

    def recall(self, found):
        """The share of the rows found that are no further than the true tenth."""
        ids = np.reshape(found, (-1, K))
        return np.mean((ids >= 0) & (self.distances(ids) <= self.limits[:len(ids)]))


def measure_curves(searches, truth):
    """For each search, its recalls up to 0.98 and their seconds for a query. The searches take
    turns, so that a slow spell of the machine falls on all of them."""
    points = {}
    for name, (search, settings) in searches.items():
        for setting in settings:
            points[name, setting] = [truth.recall(search(setting)), np.inf]
            if points[name, setting][0] >= 0.98:
                break
    for _ in range(3):
        for (name, setting), point in points.items():
            if point[1] == np.inf or point[1] < 5e-4:
                point[1] = min(point[1], timed(lambda: searches[name][0](setting))[1] / QUERIES)
    return {name: np.array([(setting, *point) for (own, setting), point in points.items()
                            if own == name]).T for name in searches}


def approximate_figures(curves, peer_names):
    at_target = {name: [np.interp(TARGET, recalls, values, right=np.inf)
                        for values in (settings, seconds)]
                 for name, (settings, recalls, seconds) in curves.items()}
    best = min(at_target[name][1] for name in peer_names)
    for name, (setting, seconds) in at_target.items():
        yield (f"Recall {TARGET}, µs (setting): {name}", f"{1e6 * seconds:.0f} ({setting:.0f})",
               "" if name in peer_names else f"{best / seconds:.2f}x the best peer")


def exact_figures(tables, rows, queries, vectors, truth):
    seconds = {name: np.inf for name in tables}
    for _ in range(4):
        for name, table in tables.items():
            seconds[name] = min(seconds[name], timed(lambda: table.search(vectors[:300]))[1] / 300)
    for kind in peers.SqliteVec, peers.SqliteVector:
        peer = kind(rows)
        asked = list(peer.prepare(queries[:10]))
        recall = truth.recall([peer.search(query) for query in asked])
        seconds[f"{peer.name} (recall {recall:.2f})"] = best_seconds(
            lambda: list(map(peer.search, asked)), 2) / len(asked)
    for name, each in seconds.items():
        yield f"Exact, ms: {name}", f"{1e3 * each:.2f}", f"{each / seconds['texsim']:.1f}x texsim's"


def cache_figures(tables, vectors):
    firsts = np.array([[table.first_query(query) for table in tables.values()]
                       for query in vectors[:FEW]])
    for name, first in zip(tables, firsts.T):
        yield (f"First exact query, ms, mean (median): {name}",
               f"{1e3 * first.mean():.1f} ({1e3 * np.median(first):.1f})",
               f"{first.mean() / firsts[:, 0].mean():.1f}x "
               f"({np.median(first) / np.median(firsts[:, 0]):.1f}x) texsim's")
    for name, table in tables.items():
        warm, after = table.after_commits(vectors[:FEW if name == "texsim" else 4])
        yield f"Exact after another's commit: {name}", "", f"{after / warm:.1f}x a warm one"


def check_exact(table, vectors, queries, metric):
    plain = connect()
    plain.execute("CREATE TABLE plain(id INTEGER PRIMARY KEY, vec)")
    plain.executemany("INSERT INTO plain VALUES (?, ?)", enumerate(vectors))
    order_by = f"SELECT id FROM plain ORDER BY texsim_distance(vec, ?, '{metric}'), id LIMIT {K}"
    if [plain.execute(order_by, (query,)).fetchall() for query in queries] != table.search(queries):
        sys.exit("texsim_knn disagrees with ORDER BY")


def plot(case, curves):
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "texsim"})
    figure, panel = pyplot.subplots(figsize=(6, 3.8), layout="constrained")
    for name, (_, recalls, seconds) in curves.items():
        panel.semilogy(recalls, 1 / seconds, marker="o", markersize=3, label=name)
    panel.set(xlabel=f"Recall of the {K} nearest", ylabel="Queries a second, one thread",
              xlim=(0.8, 1))
    panel.grid(which="both", alpha=0.3)
    panel.legend(fontsize="small")
    figure.savefig(CACHE / f"recall-{case}.svg", metadata={"Date": None, "Creator": None})


def load(count, metric):
    """The values of the rows and then of the queries, and the same as stored vectors."""
    stored = np.concatenate(crops(data_folder(), count, QUERIES))
    if metric == "l1":
        return np.ascontiguousarray(stored[:, HEADER:]), list(map(bytes, stored))
    values = network_features(stored)
    header = value(connect(), "SELECT texsim_vec(?)", values[0].tobytes())[:HEADER]
    return values, [header + row.tobytes() for row in values]


def figures(case, folder):
    count, metric, peer_kinds = CASES[case]
    values, stored = load(count, metric)
    rows, queries, vectors = values[:count], values[count:], stored[count:]
    table = Table(folder / "knn.db", EXTENSION, f"(metric={metric})", stored[:count])
    tables = {"texsim": table}
    if os.environ.get("RELEASE") and metric == "l1":
        tables["the release"] = Table(folder / "old.db", os.environ["RELEASE"], "", stored[:count])
    yield "File size", "", f"{table.path.stat().st_size / rows.nbytes:.2f}x the values"
    check_exact(table, stored[:count], vectors[:10], metric)
    truth = Truth(table.search(vectors), rows, queries)

    table.db.execute("CREATE TABLE queries(vec)")
    table.db.execute("BEGIN")
    table.db.executemany("INSERT INTO queries VALUES (?)", zip(vectors))
    table.db.execute("COMMIT")
    builds = {name: each.seconds for name, each in tables.items()}
    searches = {"texsim, all queries in one statement": (table.search_all, PROBES)}
    for name, each in tables.items():
        searches[f"{name}, a statement for each"] = (
            lambda probes, each=each: each.search(vectors, probes), PROBES)
    for kind in peer_kinds:
        peer, builds[kind.name] = timed(lambda: kind(rows))
        searches[kind.name] = (
            lambda setting, peer=peer, asked=peer.prepare(queries): peer.search_all(asked, setting),
            kind.settings)
    for name, seconds in builds.items():
        yield f"Building, s: {name}", f"{seconds:.1f}", f"{seconds / table.seconds:.1f}x texsim's"
    curves = measure_curves(searches, truth)
    plot(case, curves)
    yield from approximate_figures(curves, [kind.name for kind in peer_kinds])
    yield from exact_figures(tables, rows, queries, vectors, truth)
    yield from cache_figures(tables, vectors)
    for name, each in tables.items():
        commits = [each.add(stored[at * COMMIT:(at + 1) * COMMIT]) for at in range(COMMITS)]
        yield (f"An insert in commits of {COMMIT:,}, µs: {name}",
               f"{1e6 * np.median(commits) / COMMIT:.0f}", "")


if __name__ == "__main__":
    CACHE.mkdir(parents=True, exist_ok=True)
    peers.graphs()
    cores = os.sched_getaffinity(0)
    for chosen in sys.argv[2:] or CASES:
        crops(data_folder(), CASES[chosen][0], QUERIES)  # on every core, if they are not yet made
        os.sched_setaffinity(0, [min(cores)])
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            print_table(f"texsim_knn: {chosen}", ["Measure", "Figure", "Ratio"],
                        list(figures(chosen, Path(scratch))))
        os.sched_setaffinity(0, cores)
