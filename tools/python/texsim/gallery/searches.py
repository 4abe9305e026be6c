"""The ways to search a library. texsim_search is the one in use; the others show the indexes."""
import sqlite3
import time
from typing import NamedTuple, Optional

from . import options
from .layout import quoted
from .library import Filter, Json, Library
from .pictures import Pictures
from .refusal import Refusal
from .source import Box, Source

DEEPEST_MATCH = 4096  # scrolling ends here
DIFFUSED = 96  # diffusion reorders a fixed number of rows


class Query(NamedTuple):
    source: Source
    rowid: Optional[int]  # None for an upload
    box: Optional[Box]


class Method(NamedTuple):
    label: str
    needed_index: Optional[str]
    about: str
    sql: str  # gives id and distance, in order


METHODS = {
    "search": Method(
        "Any zoom", None, "texsim_search: at any magnification, and in any indexed region.",
        "SELECT id, distance, zoom, x, y, width, height\nFROM texsim_search(:q, NULL, :options)"),
    "exact": Method(
        "Exact", None, "Compares the query's one vector with that of every row.",
        "SELECT rowid AS id, emd_l1({vec}, :q) AS distance\nFROM {table} WHERE {vec} NOT NULL\n"
        "ORDER BY distance, id"),
    "lsh": Method(
        "LSH", "lsh", "Compares the query with the rows that share its hash buckets.",
        "SELECT rowid AS id, emd_l1({vec}, :q) AS distance\nFROM {table} WHERE rowid IN\n"
        "  (SELECT rowid FROM {index}(:q))\nORDER BY distance, id"),
    "knn": Method(
        "kNN", "knn", "Exact too, but skips the rows that are too far to be a match.",
        "SELECT rowid AS id, distance\nFROM {index}(:q)"),
    "diffusion": Method(
        "Diffusion", "knn", "Reorders the nearest rows by how they link to each other.",
        f"SELECT rowid AS id, distance\nFROM {{index}}(:q, {DIFFUSED})\n"
        "WHERE rerank = 'diffusion'"),
}


class Searches:
    def __init__(self, library: Library, pictures: Pictures) -> None:
        self.library, self.pictures = library, pictures
        layout = library.layout
        self.available = [key for key, method in METHODS.items()
                          if method.needed_index in (None, *layout.indexes)
                          and (key != "search" or layout.imported)]

    def vector(self, query: Query) -> bytes:
        if query.box:
            return self.pictures.cut_out(query.source, query.box)
        if query.rowid is not None:
            return self.library.vector(query.rowid)
        return self.pictures.embed(query.source, self.library.layout.options)

    def statement(self, key: str, query: Query) -> tuple[str, Json]:
        """The SQL of a search, and its parameters."""
        library, method = self.library, METHODS[key]
        if key != "search":
            index = quoted(f"{library.layout.table}_{method.needed_index}")
            return (method.sql.format(table=library.table, vec=library.vec, index=index),
                    {"q": self.vector(query)})
        chosen = {"table": options.quoted(library.layout.table)}
        if query.box:
            chosen["box"] = "+".join(map(str, query.box))
        target: object = query.rowid
        # texsim_search reads a row's file for a box, and does not know of --root.
        if query.rowid is None or (query.box and library.has_other_root):
            target = self.pictures.compute(f"SELECT {query.source.sql()}", query.source)
        return method.sql, {"q": target, "options": options.join(chosen)}

    def run(self, key: str, query: Query, kept: Filter, offset: int, count: int) -> Json:
        """One page of matches, with the SQL that found them and its time."""
        if key not in self.available:
            raise Refusal(f"method: expected one of {', '.join(self.available)}")
        library = self.library
        shown, parameters = self.statement(key, query)
        sql = shown
        if kept.words.strip():
            # The inner LIMIT keeps SQLite from merging the two, and so keeps the order.
            sql = (f"SELECT * FROM ({shown} LIMIT -1) AS found WHERE EXISTS (SELECT 1 FROM"
                   f" {library.table} WHERE rowid = found.id AND {library.condition(kept)})")
        limit = f"\nLIMIT {count}" + (f" OFFSET {offset}" if offset else "")
        with library.lock:
            start = time.perf_counter()
            found = library.db.execute(sql + limit, {**parameters, **kept._asdict()}).fetchall()
            milliseconds = 1000 * (time.perf_counter() - start)
        return {"matches": [match for row in found for match in self.matches_in(*row)],
                "more": len(found) == count and offset + count < DEEPEST_MATCH,
                "sql": shown + limit, "options": parameters.get("options"), "ms": milliseconds}

    def matches_in(self, rowid: int, distance: float, zoom: Optional[float] = None,
                   *box: int) -> list[Json]:
        """The row as the page wants it, unless it has just been deleted."""
        place: Json = {"zoom": zoom}
        if box:
            sql = f"SELECT width, height FROM {self.library.table} WHERE rowid = ?"
            for width, height in self.library.rows(sql, [rowid]):
                if width and height and box != (0, 0, width, height):
                    place.update(box=box, width=width, height=height)
        return [{**entry, "distance": distance, **place}
                for entry in self.library.entries_of([rowid])]

    def side_by_side(self, query: Query, count: int) -> list[Json]:
        """Each method's time, and how many of the exact matches it finds."""
        results: Json = {}
        for key in METHODS:
            try:
                results[key] = self.run(key, query, Filter(), 0, count)
            except Refusal:
                results[key] = {"problem": "not for this table"}
            except sqlite3.Error as error:
                results[key] = {"problem": str(error)}
        exact = {match["id"] for match in results["exact"].get("matches", [])}
        return [{"key": key, "label": METHODS[key].label, "about": METHODS[key].about,
                 "problem": result.get("problem"), "ms": result.get("ms"), "exact": len(exact),
                 "found": sum(match["id"] in exact for match in result.get("matches", []))}
                for key, result in results.items()]
