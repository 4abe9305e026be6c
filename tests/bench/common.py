"""What the evaluations and benchmarks share: SQL rankings, timing and tables."""
import sys
import time
from pathlib import Path

from support import ROOT, column

CACHE = ROOT / "build" / "bench"


def data_folder():
    """The folder of public data sets, which is each script's first argument."""
    if len(sys.argv) < 2 or not Path(sys.argv[1], "brodatz").is_dir():
        sys.exit("Give DATA=, the folder that holds brodatz/ and the other public data sets.")
    return Path(sys.argv[1]).resolve()


def store(db, files, expression="gabor_embed(?)"):
    """Fills items(id, vec) with `expression` of each file, ids from 0."""
    db.executescript("DROP TABLE IF EXISTS items; CREATE TABLE items(id INTEGER PRIMARY KEY, vec)")
    for index, file in enumerate(files):
        db.execute(f"INSERT INTO items VALUES (?, {expression})", (index, file))


def rankings(db, limit=-1, distance="emd_l1(vec, ?1)", queries=None):
    """For each of the items, or of those with ids in `queries`, the ids in order of distance."""
    vectors = column(db, "SELECT vec FROM items ORDER BY id")
    return [
        column(db, f"SELECT id FROM items ORDER BY {distance}, id LIMIT ?2", vectors[q], limit)
        for q in (range(len(vectors)) if queries is None else queries)]


def best_seconds(work, repeats=5):
    """The fastest of several runs, which is the one least disturbed by the machine."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
