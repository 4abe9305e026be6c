"""texsim_knn beside sqlite-vec, sqlite-vector and FAISS HNSW, on vectors of crops.

Every index grows through the sizes in KNN_ROWS (default 100000,200000,1000000) and is measured at
each. The plot of recall against speed goes to build/bench/recall.svg.
"""
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from matplotlib import pyplot, rcParams

from common import CACHE, best_seconds, data_folder, print_table
from crops import HEADER, crops
from peers import K, Hnsw, SqliteVec, SqliteVector
from support import column, connect

SIZES = sorted(map(int, os.environ.get("KNN_ROWS", "100000,200000,1000000").split(",")))
QUERIES, SLOW_QUERIES = 1000, 30
TARGET = 0.95
PROBES = (2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128)
EFFORTS = (10, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128, 192, 256)
CONSTRUCTIONS = (40, 100)  # FAISS's default builds fastest, and more effort searches faster
COMMIT, COMMITS = 2000, 5
SMALL_CACHE_MB = 32
INSERT = "INSERT INTO t(rowid, vec) VALUES (?, ?)"
EXACT = f"SELECT rowid FROM t(?, {K})"
PROBED = EXACT + " WHERE probes = ?"

# Run in a new process: the seconds of its first query, and the memory that all its work adds.
NEW_PROCESS = """
import re, sys, time
from support import connect
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
db, queries = connect(sys.argv[1]), [bytes.fromhex(line) for line in sys.stdin]
before, start = peak(), time.perf_counter()
db.execute("SELECT rowid FROM t(?, 10) WHERE probes = 16", queries[:1]).fetchall()
first = time.perf_counter() - start
for query in queries:
    db.execute("SELECT rowid FROM t(?, 10)", (query,)).fetchall()
print(first, (peak() - before) / 1024)
"""


class Table:
    """A texsim_knn table in a file, by default with SQLite's own settings."""

    def __init__(self, path, settings=""):
        self.path, self.db, self.seconds = path, connect(path), 0
        self.db.executescript(settings)
        self.db.execute("CREATE VIRTUAL TABLE t USING texsim_knn")

    def add(self, rows, first):
        """One INSERT for each row, and one commit. Returns the seconds."""
        start = time.perf_counter()
        self.db.execute("BEGIN")
        self.db.executemany(INSERT, enumerate(map(bytes, rows), first))
        self.db.execute("COMMIT")
        self.seconds += (seconds := time.perf_counter() - start)
        return seconds

    def grow(self, rows, first, last):
        """Ends with small commits, and returns their median seconds for each row."""
        bulk_end = max(first, last - COMMIT * COMMITS)
        self.add(rows[first:bulk_end], first)
        return np.median([self.add(rows[at:min(at + COMMIT, last)], at)
                          for at in range(bulk_end, last, COMMIT)]) / COMMIT

    def search(self, queries, probes=None):
        sql, extra = (PROBED, (probes,)) if probes else (EXACT, ())
        return [self.db.execute(sql, (query, *extra)).fetchall() for query in queries]

    def copy(self, cache_mb):
        path = self.path.with_name("copy.db")
        path.write_bytes(self.path.read_bytes())
        connect(path).executescript(f"""PRAGMA writable_schema = ON;
            UPDATE sqlite_master SET sql = sql || '(cache_mb={cache_mb})' WHERE name = 't'""")
        return path


def in_new_process(path, queries):
    done = subprocess.run([sys.executable, "-c", NEW_PROCESS, path], check=True, text=True,
                          input="\n".join(query.hex() for query in queries), stdout=subprocess.PIPE)
    return map(float, done.stdout.split())


class Truth:
    def __init__(self, table, rows, queries):
        self.values, self.queries = rows[:, HEADER:], queries[:, HEADER:].astype(np.int16)
        self.ids = np.reshape(table.search(map(bytes, queries)), (-1, K))
        self.limits = self.distances(self.ids).max(1, keepdims=True)

    def distances(self, ids):
        return np.abs(self.values[ids] - self.queries[:len(ids), None]).sum(2)

    def recall(self, found):
        """The share of the rows found that are no further than the true tenth."""
        ids = np.reshape(found, (-1, K))
        return np.mean((ids >= 0) & (self.distances(ids) <= self.limits[:len(ids)]))


def curve(search, settings, truth):
    """(setting, recall, seconds for a query) up to a recall of 0.99."""
    points = []
    for setting in settings:
        recall = truth.recall(search(setting))
        points.append((setting, recall, best_seconds(lambda: search(setting), 3) / QUERIES))
        if recall >= 0.99:
            break
    return points


def at_target(points):
    """The setting and the seconds at the target recall, between the two nearest measurements."""
    settings, recalls, seconds = zip(*points)
    if recalls[-1] < TARGET:
        return np.inf, np.inf
    return np.interp(TARGET, recalls, settings), np.interp(TARGET, recalls, seconds)


def measure_exact(table, plain, peers, truth, vectors):
    few = vectors[:SLOW_QUERIES]
    order_by = f"SELECT id FROM plain ORDER BY emd_l1(vec, ?), id LIMIT {K}"
    if [column(plain, order_by, query) for query in few] != truth.ids[:len(few)].tolist():
        sys.exit("texsim_knn disagrees with ORDER BY")
    ours = best_seconds(lambda: table.search(vectors), 2) / QUERIES
    figures = {"Exact query, ms": f"{1e3 * ours:.2f}"}
    for peer in peers:
        queries = list(peer.prepare(truth.queries[:SLOW_QUERIES].astype(np.uint8)))
        recall = truth.recall([peer.search(query) for query in queries])
        theirs = best_seconds(lambda: list(map(peer.search, queries)), 2) / len(queries)
        figures[f"{peer.name}, ms (recall)"] = f"{1e3 * theirs:.2f} ({recall:.2f})"
        figures[f"**Exact, against {peer.name}**"] = f"{theirs / ours:.1f}x"
    return figures


def measure_probed(curves):
    """The figures, and our seconds. HNSW is represented by whichever graph does better."""
    (probes, ours), *graphs = map(at_target, curves.values())
    figures = {f"Query at recall {TARGET}, µs (probes)": f"{1e6 * ours:.0f} ({probes:.0f})"}
    for name, (effort, seconds) in zip(list(curves)[1:], graphs):
        figures[f"{name}, µs (efSearch)"] = (
            f"{1e6 * seconds:.0f} ({effort:.0f})" if seconds < np.inf
            else f"recall stops at {curves[name][-1][1]:.3f}")
    best = min(seconds for _, seconds in graphs)
    if np.inf in (ours, best):
        sys.exit(f"texsim_knn, or every HNSW graph, stops short of a recall of {TARGET}")
    return {**figures, f"**At recall {TARGET}, against HNSW**": f"{best / ours:.1f}x"}, ours


def measure_building(table, cached, hnsw):
    return {
        "Building, s": f"{table.seconds:.1f}",
        "The same with the file in SQLite's cache, s": f"{cached.seconds:.1f}",
        f"{hnsw.name}, CPU s": f"{hnsw.cpu_seconds:.0f}",
        "**Building, against that HNSW**": f"{hnsw.cpu_seconds / table.seconds:.1f}x",
        "**The same with that cache**": f"{hnsw.cpu_seconds / cached.seconds:.1f}x"}


def measure_file(table, size, vectors):
    first, memory = in_new_process(table.path, vectors[:SLOW_QUERIES])
    _, small_memory = in_new_process(table.copy(SMALL_CACHE_MB), vectors[:SLOW_QUERIES])
    return {
        "**File size over the values' bytes**":
            f"{table.path.stat().st_size / size / (len(vectors[0]) - HEADER):.3f}x",
        "First query of a new process, probes = 16, ms": f"{1e3 * first:.1f}",
        "Peak memory of exact queries, default cache, MiB": f"{memory:.0f}",
        f"The same with cache_mb={SMALL_CACHE_MB}, MiB": f"{small_memory:.0f}",
    }


def plot(curves):
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "texsim"})
    figure, panels = pyplot.subplots(1, len(curves), figsize=(4.5 * len(curves), 3.6), sharey=True,
                                     squeeze=False, layout="constrained")
    for panel, (size, lines) in zip(panels[0], curves.items()):
        for name, points in lines.items():
            _, recalls, seconds = np.transpose(points)
            panel.semilogy(recalls, 1 / seconds, marker="o", markersize=3, label=name)
        panel.set(title=f"{size:,} rows", xlabel=f"Recall of the {K} nearest", xlim=(0.8, 1))
        panel.grid(which="both", alpha=0.3)
    panels[0][0].set_ylabel("Queries a second, one thread")
    panels[0][0].legend(fontsize="small")
    figure.savefig(CACHE / "recall.svg", metadata={"Date": None, "Creator": None})


def main(folder):
    rows, queries = crops(data_folder(), SIZES[-1], QUERIES)
    values, vectors, length = rows[:, HEADER:], list(map(bytes, queries)), rows.shape[1] - HEADER
    table, plain = Table(Path(folder, "knn.db")), connect()
    plain.execute("CREATE TABLE plain(id INTEGER PRIMARY KEY, vec)")
    cached = Table(Path(folder, "cached.db"), "PRAGMA cache_size = -400000")
    peers = [SqliteVec(length), SqliteVector(length)]
    graphs = [Hnsw(length, construction) for construction in CONSTRUCTIONS]
    floats = graphs[0].prepare(queries[:, HEADER:])
    columns, curves, smallest = [], {}, None
    for first, size in zip([0, *SIZES], SIZES):
        insert = table.grow(rows, first, size)
        cached.grow(rows, first, size)
        plain.executemany("INSERT INTO plain VALUES (?, ?)",
                          enumerate(map(bytes, rows[first:size]), first))
        for peer in peers:
            peer.add(values[first:size], first)
        for hnsw in graphs:
            hnsw.add(values[first:size])
        truth = Truth(table, rows, queries)
        curves[size] = {
            "texsim_knn": curve(lambda probes: table.search(vectors, probes), PROBES, truth),
            **{hnsw.name: curve(lambda effort: hnsw.search_all(floats, effort), EFFORTS, truth)
               for hnsw in graphs}}
        probed, ours = measure_probed(curves[size])
        smallest = smallest or (ours, insert)
        columns.append({
            **measure_exact(table, plain, peers, truth, vectors),
            **probed,
            "**Growth of that query time**": f"{ours / smallest[0]:.2f}x",
            **measure_building(table, cached, graphs[0]),
            f"Insert in commits of {COMMIT:,}, µs": f"{1e6 * insert:.0f}",
            "**Growth of that cost**": f"{insert / smallest[1]:.2f}x",
            **measure_file(table, size, vectors)})
        print(f"measured {size:,} rows", file=sys.stderr)
    print_table("texsim_knn", ["Rows", *(f"{size:,}" for size in SIZES)],
                [[name, *(figures[name] for figures in columns)] for name in columns[0]])
    plot({size: curves[size] for size in SIZES[-2:]})


if __name__ == "__main__":
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        main(scratch)
