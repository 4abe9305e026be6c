"""The other vector searches, each growing by `add` and answering one query at a time."""
import os
import platform
import sqlite3
import subprocess
import tarfile
import time

import faiss
import numpy as np

from common import CACHE

K = 10
ARM = platform.machine() in ("aarch64", "arm64")


def _connect(package, library):
    """A database in memory, which suits these extensions best, with one loaded from npm."""
    folder = CACHE / "peers" / package.split("/")[-1]
    if not (folder / library).exists():
        folder.mkdir(parents=True, exist_ok=True)
        name = subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True,
                              stdout=subprocess.PIPE, text=True).stdout.strip()
        with tarfile.open(folder / name) as archive:
            (folder / library).write_bytes(archive.extractfile(f"package/{library}").read())
    db = sqlite3.connect(":memory:")
    db.enable_load_extension(True)
    db.load_extension(str(folder / library))
    db.execute("PRAGMA page_size = 65536")
    return db


class SqliteVec:
    name = "sqlite-vec 0.1.9"

    def __init__(self, length):
        self.db = _connect(f"sqlite-vec-linux-{'arm64' if ARM else 'x64'}@0.1.9", "vec0.so")
        self.db.execute(f"CREATE VIRTUAL TABLE v USING vec0(e int8[{length}] distance_metric=l1)")

    def add(self, values, first):
        with self.db:
            self.db.executemany("INSERT INTO v(rowid, e) VALUES (?, vec_int8(?))",
                                enumerate(self.prepare(values), first))

    def prepare(self, values):
        return map(bytes, values ^ 0x80)

    def search(self, query):
        return self.db.execute(
            f"SELECT rowid FROM v WHERE e MATCH vec_int8(?) AND k = {K}", (query,)).fetchall()


class SqliteVector:
    name = "sqlite-vector 1.1.2"

    def __init__(self, length):
        machine = "arm64" if ARM else "x86_64"
        self.db = _connect(f"@sqliteai/sqlite-vector-linux-{machine}@1.1.2", "vector.so")
        self.db.execute("CREATE TABLE v(id INTEGER PRIMARY KEY, e BLOB)")
        self.db.execute("SELECT vector_init('v', 'e', ?)",
                        (f"type=UINT8,dimension={length},distance=L1",))

    def add(self, values, first):
        with self.db:
            self.db.executemany("INSERT INTO v VALUES (?, ?)",
                                enumerate(self.prepare(values), first))
        self.db.execute("SELECT vector_quantize('v', 'e')").fetchall()
        self.db.execute("SELECT vector_quantize_preload('v', 'e')").fetchall()

    def prepare(self, values):
        return map(bytes, values)

    def search(self, query):
        return self.db.execute(
            f"SELECT rowid FROM vector_quantize_scan('v', 'e', ?, {K})", (query,)).fetchall()


class Hnsw:
    """Built on every core, to save time. Its CPU seconds stand for a build on one."""

    def __init__(self, length, construction):
        self.name = f"FAISS {faiss.__version__} HNSW, efConstruction = {construction}"
        self.index = faiss.IndexHNSWFlat(length, 16, faiss.METRIC_L1)
        self.index.hnsw.efConstruction = construction
        self.cpu_seconds = 0

    def add(self, values):
        faiss.omp_set_num_threads(len(os.sched_getaffinity(0)))
        values = self.prepare(values)
        start = time.process_time()
        self.index.add(values)
        self.cpu_seconds += time.process_time() - start

    def prepare(self, values):
        return np.ascontiguousarray(values, np.float32)

    def search_all(self, queries, effort):
        """One call for all the queries, which spares FAISS its set-up for each."""
        faiss.omp_set_num_threads(1)
        self.index.hnsw.efSearch = effort
        return self.index.search(queries, K)[1]
