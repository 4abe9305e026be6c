"""The other vector searches. Each is given an array of rows: bytes for L1, or floats for cosine.

The SQL extensions are exact and answer one query a statement. The others are approximate, and
answer all the queries in one call, which spares them Python's cost for each.
"""
import ctypes
import platform
import sqlite3
import subprocess
import tarfile
from functools import lru_cache
from pathlib import Path

import faiss
import numpy as np

from common import CACHE

K = 10
ARM = platform.machine() in ("aarch64", "arm64")
USEARCH = "usearch@2.25.3"
EFFORTS = (10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 64, 96, 128, 192, 256)
PROBES = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64, 96, 128)


def _from_npm(package, prefix):
    """The folder that holds the package's files whose paths start with `prefix`."""
    folder = CACHE / "peers" / package.split("/")[-1]
    if not (folder / prefix).exists():
        folder.mkdir(parents=True, exist_ok=True)
        name = subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True,
                              stdout=subprocess.PIPE, text=True).stdout.strip()
        with tarfile.open(folder / name) as archive:
            for member in archive:
                if member.isfile() and member.name.startswith(f"package/{prefix}"):
                    path = folder / Path(member.name).relative_to("package")
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(archive.extractfile(member).read())
    return folder


def _connect(package, library):
    """A database in memory, which suits these extensions best, with one loaded from npm."""
    db = sqlite3.connect(":memory:")
    db.enable_load_extension(True)
    db.load_extension(str(_from_npm(package, library) / library))
    db.execute("PRAGMA page_size = 65536")
    return db


def are_floats(rows):
    return rows.dtype == np.float32


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


class SqliteVec:
    name = "sqlite-vec 0.1.9"

    def __init__(self, rows):
        self.db = _connect(f"sqlite-vec-linux-{'arm64' if ARM else 'x64'}@0.1.9", "vec0.so")
        element, metric = ("float", "cosine") if are_floats(rows) else ("int8", "l1")
        self.argument = "?" if are_floats(rows) else "vec_int8(?)"
        self.db.execute("CREATE VIRTUAL TABLE v USING "
                        f"vec0(e {element}[{rows.shape[1]}] distance_metric={metric})")
        with self.db:
            self.db.executemany(f"INSERT INTO v(rowid, e) VALUES (?, {self.argument})",
                                enumerate(self.prepare(rows)))

    def prepare(self, rows):
        return map(bytes, rows if are_floats(rows) else rows ^ 0x80)

    def search(self, query):
        return self.db.execute(
            f"SELECT rowid FROM v WHERE e MATCH {self.argument} AND k = {K}", (query,)).fetchall()


class SqliteVector:
    name = "sqlite-vector 1.1.2, quantised"

    def __init__(self, rows):
        machine = "arm64" if ARM else "x86_64"
        self.db = _connect(f"@sqliteai/sqlite-vector-linux-{machine}@1.1.2", "vector.so")
        element, metric = ("FLOAT32", "COSINE") if are_floats(rows) else ("UINT8", "L1")
        self.db.execute("CREATE TABLE v(id INTEGER PRIMARY KEY, e BLOB)")
        self.db.execute("SELECT vector_init('v', 'e', ?)",
                        (f"type={element},dimension={rows.shape[1]},distance={metric}",))
        with self.db:
            self.db.executemany("INSERT INTO v VALUES (?, ?)", enumerate(self.prepare(rows)))
        self.db.execute("SELECT vector_quantize('v', 'e')").fetchall()
        self.db.execute("SELECT vector_quantize_preload('v', 'e')").fetchall()

    def prepare(self, rows):
        return map(bytes, rows)

    def search(self, query):
        return self.db.execute(
            f"SELECT rowid FROM vector_quantize_scan('v', 'e', ?, {K})", (query,)).fetchall()


@lru_cache(maxsize=1)
def graphs():
    """graphs.cpp, compiled for this CPU."""
    source, built = Path(__file__).with_name("graphs.cpp"), CACHE / "peers" / "graphs.so"
    headers = _from_npm(USEARCH, "include") / "include"
    if not built.exists() or built.stat().st_mtime < source.stat().st_mtime:
        subprocess.run(["g++", "-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC",
                        *([] if ARM else ["-mprefer-vector-width=512"]), "-ffp-contract=fast",
                        "-isystem", headers, "-o", built, source], check=True)
    library = ctypes.CDLL(str(built))
    size, pointer = ctypes.c_size_t, ctypes.c_void_p
    for new in library.hnswlib_new, library.usearch_new:
        new.argtypes, new.restype = (ctypes.c_bool, size, size, size), pointer
    library.graph_add.argtypes = (pointer, pointer, size)
    library.graph_search.argtypes = (pointer, pointer, size, size, size, pointer)
    return library


class Graph:
    """An HNSW graph with M = 16 and efConstruction = 100, built and searched on one thread."""
    settings = EFFORTS

    def __init__(self, rows):
        rows = self.prepare(rows)
        self.index = getattr(graphs(), self.new)(are_floats(rows), rows.shape[1], len(rows), 100)
        graphs().graph_add(self.index, rows.ctypes.data, len(rows))

    def prepare(self, rows):
        return np.ascontiguousarray(unit(rows) if are_floats(rows) else rows)

    def search_all(self, queries, effort):
        found = np.full((len(queries), K), -1, np.int64)
        graphs().graph_search(self.index, queries.ctypes.data, len(queries), K, effort,
                              found.ctypes.data)
        return found


class Hnswlib(Graph):
    name, new = "hnswlib", "hnswlib_new"


class Usearch(Graph):
    name, new = "USearch", "usearch_new"


class FaissIvf:
    """About sqrt(rows) lists of floats. FAISS's IVF has no L1, so bytes go by L2, and their best
    candidates are then ranked by L1."""
    name, settings = "FAISS IVF", PROBES
    CANDIDATES = 6 * K

    def __init__(self, rows):
        faiss.omp_set_num_threads(1)
        count, length = rows.shape
        lists = int(count**0.5)
        metric = faiss.METRIC_INNER_PRODUCT if are_floats(rows) else faiss.METRIC_L2
        self.ivf = faiss.index_factory(length, f"IVF{lists},Flat", metric)
        self.ivf.cp.niter, self.ivf.cp.max_points_per_centroid = 10, 40
        self.bytes = None if are_floats(rows) else rows
        rows = self.prepare(rows)
        self.ivf.train(rows)
        self.ivf.add(rows)

    def prepare(self, rows):
        return np.ascontiguousarray(unit(rows) if are_floats(rows) else rows, np.float32)

    def search_all(self, queries, probes):
        self.ivf.nprobe = probes
        if self.bytes is None:
            return self.ivf.search(queries, K)[1]
        found = self.ivf.search(queries, self.CANDIDATES)[1]
        distances = np.abs(self.bytes[found] - queries.astype(np.int16)[:, None]).sum(2)
        return np.take_along_axis(found, distances.argsort(1)[:, :K], 1)
