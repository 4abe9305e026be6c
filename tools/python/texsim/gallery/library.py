"""A table of texsim vectors, opened read-only: its rows, its searches and its buckets."""
import contextlib
import json
import os
import re
import sqlite3
import sys
import threading
import time
from http import HTTPStatus
from pathlib import Path
from typing import Any, Optional

from .layout import Layout, find_layout, quoted
from .refusal import Refusal

Json = dict[str, Any]

# Key, label, the index that it needs, what it does, and its SQL.
SEARCHES = [
    ("exact", "Exact", None, "Compares the query with every row.",
     "SELECT rowid, emd_l1({vec}, :q) AS d\nFROM {table} WHERE {vec} NOT NULL\n"
     "ORDER BY d, rowid LIMIT {k}"),
    ("lsh", "LSH", "lsh", "Compares the query with the rows that share its hash buckets.",
     "SELECT rowid, emd_l1({vec}, :q) AS d\nFROM {table} WHERE rowid IN\n"
     "  (SELECT rowid FROM {index}(:q))\nORDER BY d, rowid LIMIT {k}"),
    ("knn", "kNN", "knn", "Exact too, but skips the buckets that are too far to hold a match.",
     "SELECT rowid, distance\nFROM {index}(:q, {k})"),
    ("diffusion", "Diffusion", "knn", "Reorders the nearest rows by how they link to each other.",
     "SELECT rowid, distance\nFROM {index}(:q, {k})\nWHERE rerank = 'diffusion'"),
]


def connect(extension: str, database: str = ":memory:") -> sqlite3.Connection:
    db = sqlite3.connect(database, uri=True, isolation_level=None, check_same_thread=False)
    if not hasattr(db, "enable_load_extension"):
        raise Refusal(f"{sys.executable} cannot load SQLite extensions; use Debian's python3")
    db.enable_load_extension(True)
    try:
        db.load_extension(extension)
    except sqlite3.Error as error:
        raise Refusal(f"cannot load texsim: {error}; run make, or give --extension") from None
    db.enable_load_extension(False)
    db.execute("PRAGMA trusted_schema = OFF")
    db.text_factory = os.fsdecode  # a path need not be UTF-8
    return db


def fields_of(row: Json) -> dict[str, str]:
    """An imported row's `fields`, or the text columns of a table that was filled by hand."""
    with contextlib.suppress(KeyError, TypeError, ValueError, AttributeError):
        return {name: str(text) for name, text in json.loads(row["fields"]).items()}
    return {name: text for name, text in row.items() if isinstance(text, str)}


class Library:
    def __init__(self, database: Path, extension: str, table: Optional[str],
                 root: Optional[Path], options: Optional[str]) -> None:
        if not database.is_file():
            raise Refusal("no such file; `make demo` writes one in build/demo")
        self.extension = extension
        # One connection for all requests, so that the indexes' caches stay warm.
        self.db = connect(extension, database.resolve().as_uri() + "?mode=ro")
        self.lock = threading.Lock()
        self.layout: Layout = find_layout(self.db, table, options)
        self.table, self.vec = quoted(self.layout.table), quoted(self.layout.vector)
        self.title = f"{database.name} · {self.layout.table}"
        self.roots = [root] if root else [database.parent, Path.cwd()]

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        with self.lock:
            return self.db.execute(sql, parameters).fetchall()

    def compute(self, expression: str, *parameters: object) -> Any:
        """On a connection of its own, so that pictures are decoded side by side."""
        with contextlib.closing(connect(self.extension)) as db:
            return db.execute(f"SELECT {expression}", parameters).fetchone()[0]

    def count(self) -> int:
        return int(self.rows(f"SELECT count(*) FROM {self.table}")[0][0])

    def cell(self, rowid: int, column: str) -> Any:
        rows = self.rows(f"SELECT {quoted(column)} FROM {self.table} WHERE rowid = ?", rowid)
        if not rows or rows[0][0] is None:
            raise Refusal(f"there is no {column} in row {rowid}", HTTPStatus.NOT_FOUND)
        return rows[0][0]

    def vector(self, rowid: int) -> bytes:
        vector: bytes = self.cell(rowid, self.layout.vector)
        return vector

    def file(self, rowid: int) -> bytes:
        source = self.cell(rowid, self.layout.picture)
        if isinstance(source, bytes):
            return source
        paths = [root / str(source) for root in self.roots]
        path = next(filter(os.path.exists, paths), paths[0])
        return bytes(self.compute("texsim_file(CAST(? AS TEXT))", os.fsencode(path)))

    def entries(self, condition: str, *parameters: object) -> list[Json]:
        """Ids go to the page as text, since JavaScript's numbers hold only 53 bits."""
        names = [self.layout.picture, *self.layout.others]
        texts = ", ".join(f"iif(typeof({column}) = 'text', {column}, NULL)"
                          for column in map(quoted, names))
        return [
            {"id": str(rowid), "name": path or f"row {rowid}",
             "fields": fields_of(dict(zip(self.layout.others, others)))}
            for rowid, path, *others
            in self.rows(f"SELECT rowid, {texts} FROM {self.table} {condition}", *parameters)]

    def page(self, after: Optional[int], size: int) -> list[Json]:
        if after is None:
            return self.entries("ORDER BY rowid LIMIT ?", size)
        return self.entries("WHERE rowid > ? ORDER BY rowid LIMIT ?", after, size)

    def embedding(self) -> str:
        function, options = self.layout.function, self.layout.options
        return f"{function}({options})" if function and options else function or ""

    def embed(self, image: bytes) -> bytes:
        if not self.layout.function:
            raise Refusal("these vectors do not come from one of texsim's descriptors,"
                          " so only a whole image of the library can be the query")
        sql = f"SELECT {self.layout.function}(?, ?)"
        return bytes(self.rows(sql, image, self.layout.options)[0][0])

    def run(self, sql: str, vector: bytes) -> Json:
        with self.lock:
            start = time.perf_counter()
            found = self.db.execute(sql, {"q": vector}).fetchall()
            milliseconds = 1000 * (time.perf_counter() - start)
        matches = [{**entry, "distance": distance} for rowid, distance in found
                   for entry in self.entries("WHERE rowid = ?", rowid)]
        return {"sql": sql, "ms": milliseconds, "matches": matches}

    def search(self, vector: bytes, k: int) -> list[Json]:
        """Every search at once, so that the page can set them side by side."""
        results = []
        for key, label, index, about, template in SEARCHES:
            result: Json = {"problem": "no such index"}
            if index is None or index in self.layout.indexes:
                sql = template.format(table=self.table, vec=self.vec, k=k,
                                      index=quoted(f"{self.layout.table}_{index}"))
                try:
                    result = self.run(sql, vector)
                except sqlite3.Error as error:
                    if index is None:
                        raise
                    result = {"problem": str(error)}
            results.append({"key": key, "label": label, "about": about, **result})
        return results

    def compare(self, query: bytes, match: bytes) -> Json:
        *texts, distance = self.rows(
            "SELECT texsim_json(?1), texsim_json(?2), emd_l1(?1, ?2)", query, match)[0]
        values = [json.loads(text) for text in texts]
        if isinstance(values[0], dict):  # sparse: line up the keys that either has
            keys = sorted({*values[0], *values[1]}, key=int)
            values = [[vector.get(key, 0) for key in keys] for vector in values]
        return {"query": values[0], "match": values[1], "distance": distance}

    def buckets(self, query: bytes, match: int) -> list[Json]:
        """The query's bucket in each hash table, its size, and whether the match is in it."""
        if "lsh" not in self.layout.indexes:
            return []
        index = quoted(f"{self.layout.table}_lsh")
        arguments = re.search(r"texsim_lsh\W?\s*\(([^()]*)\)\s*$", self.layout.indexes["lsh"], re.I)
        rows = self.rows(
            f"""SELECT mine, mine = theirs,
                    (SELECT count(*) FROM {index} WHERE table_no = number AND bucket = mine)
                FROM (SELECT table_no AS number, lsh_bucket(?1, table_no, ?3) AS mine,
                             lsh_bucket(?2, table_no, ?3) AS theirs
                      FROM {index} WHERE rowid = ?4) ORDER BY number""",
            query, self.vector(match), arguments[1] if arguments else "", match)
        return [{"number": str(bucket), "shared": bool(shared), "rows": count}
                for bucket, shared, count in rows]
