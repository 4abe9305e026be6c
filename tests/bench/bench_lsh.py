"""texsim_lsh beside the plain ORDER BY, on 200,000 vectors in a file, with SQLite's defaults."""
import tempfile
import time
from pathlib import Path

import numpy as np

from common import best_seconds, data_folder, print_table
from crops import HEADER, crops, folder
from support import column, connect, value

ROWS, QUERIES, SCANS, BATCH = 200_000, 200, 10, 4000
PLAIN = "SELECT id FROM images ORDER BY emd_l1(vec, ?1) LIMIT 10"
BY_LENGTH = "SELECT id FROM images WHERE ?1 NOT NULL ORDER BY length(vec) LIMIT 10"
CANDIDATES = "SELECT rowid FROM t(?1, {}) WHERE probes = {}"
RANKED = "SELECT id FROM images WHERE id IN ({}) ORDER BY emd_l1(vec, ?1) LIMIT 10"


def true_nearest(db, queries):
    path = folder() / f"lsh-nearest-{ROWS}-{QUERIES}.npy"
    if not path.exists():
        np.save(path, [column(db, PLAIN, query) for query in queries])
    return np.load(path)


def load(db, table, vectors):
    """The seconds that each transaction takes."""
    seconds = []
    for first in range(0, len(vectors), BATCH):
        batch = list(enumerate(map(bytes, vectors[first:first + BATCH]), first))
        start = time.perf_counter()
        db.execute("BEGIN")
        db.executemany(f"INSERT INTO {table}(rowid, vec) VALUES (?, ?)", batch)
        db.execute("COMMIT")
        seconds.append(time.perf_counter() - start)
    return np.array(seconds)


def build(db, vectors):
    db.executescript("""
        PRAGMA synchronous = OFF;
        CREATE TABLE bare(id INTEGER PRIMARY KEY, vec);
        CREATE TABLE images(id INTEGER PRIMARY KEY, vec);
        CREATE VIRTUAL TABLE t USING texsim_lsh;
        CREATE TRIGGER keep AFTER INSERT ON images BEGIN
            DELETE FROM t WHERE rowid = new.id;
            INSERT INTO t(rowid, vec) VALUES (new.id, new.vec);
        END""")
    rows = []
    for title, table in (("A plain table", "bare"), ("The same with the index", "images")):
        before = value(db, "PRAGMA page_count")
        thirds = np.array_split(load(db, table, vectors) / BATCH * 1e6, 3)
        size = (value(db, "PRAGMA page_count") - before) * value(db, "PRAGMA page_size")
        rows.append((title, *(f"{third.mean():.1f}" for third in thirds), f"{size / ROWS:.0f}"))
    print_table(f"Loading {ROWS:,} vectors of {vectors.shape[1] - HEADER} bytes through a trigger, "
                f"{BATCH:,} a commit",
                ("Table", "µs a row, first third", "Second", "Last", "Bytes a row"), rows)


def milliseconds(db, sql, queries):
    return 1e3 * best_seconds(lambda: [column(db, sql, q) for q in queries], 3) / len(queries)


def search(db, queries):
    nearest = true_nearest(db, queries)
    plain = milliseconds(db, PLAIN, queries[:SCANS])
    by_length = milliseconds(db, BY_LENGTH, queries[:SCANS])
    rows = [("`ORDER BY emd_l1(vec, :q) LIMIT 10`", "1.000", f"{plain:.2f}", "1.0"),
            ("`ORDER BY length(vec) LIMIT 10`", "", f"{by_length:.2f}", f"{plain / by_length:.2f}")]
    for budget, probes in ((500, 1), (1000, 1), (2000, 1), (2000, 4)):
        candidates = CANDIDATES.format(budget, probes)
        recall = np.mean([np.isin(best, column(db, candidates, query)).mean()
                          for query, best in zip(queries, nearest)])
        whole = milliseconds(db, RANKED.format(candidates), queries[:50])
        rows.append((f"`t(:q, {budget})`, probes = {probes}, then that ordering", f"{recall:.3f}",
                     f"{whole:.2f}", f"{plain / whole:.1f}"))
    print_table(f"Searching {ROWS:,} vectors, {QUERIES} queries that are not among them",
                ("Query", "Recall of the 10 nearest", "ms", "Times as fast as the first"), rows)


def main():
    vectors, queries = crops(data_folder(), ROWS, QUERIES)
    with tempfile.TemporaryDirectory() as scratch:
        db = connect(Path(scratch, "crops.db"))
        build(db, vectors)
        search(db, list(map(bytes, queries)))
        db.close()


if __name__ == "__main__":
    main()
