"""Finds a database's table of images, whether texsim_import made it or its owner did."""
import json
import re
import sqlite3
from typing import NamedTuple, Optional

from .refusal import Refusal

PICTURE_COLUMNS = ("path", "file", "filename", "image")

# The call that gives each descriptor, for a table that has no record of it.
EMBEDDINGS = {
    "gabor-sliced": ("gabor_embed", ""),
    "gabor-sliced-invariant": ("gabor_embed", "rotation=invariant"),
    "gabor-sliced-color": ("gabor_embed", "color=on"),
    "gabor-sliced-invariant-color": ("gabor_embed", "rotation=invariant, color=on"),
    "gabor-moments": ("gabor_embed", "method=moments"),
    "quadtree": ("gabor_embed", "method=quadtree"),
    "color-sliced": ("color_embed", ""),
    "color-quadrants": ("color_embed", "method=quadrants"),
    "color-rgb": ("color_embed", "method=rgb"),
    "layout": ("color_embed", "method=layout"),
    "lbp-basic": ("lbp_embed", "method=basic"),
    "lbp-multiscale": ("lbp_embed", "method=multiscale"),
}


class Layout(NamedTuple):
    table: str
    picture: str  # the column of paths, or of encoded images
    vector: str
    others: list[str]
    function: Optional[str]  # what embeds a query; None for a user's own vectors
    options: str
    indexes: dict[str, str]  # the CREATE statement of "lsh" and "knn", where they exist
    imported: bool  # whether texsim_search can search it
    encoding: str  # of the database's text


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def definition(db: sqlite3.Connection, table: str) -> str:
    row = db.execute("SELECT sql FROM sqlite_master WHERE type = 'table'"
                     " AND name = ? COLLATE NOCASE", (table,)).fetchone()
    return str(row[0]) if row else ""


def descriptor_in(db: sqlite3.Connection, table: str, column: str) -> Optional[str]:
    """The descriptor of the column's first value, if that is a vector."""
    name = quoted(column)
    try:
        row = db.execute(f"SELECT texsim_info({name}) FROM {quoted(table)}"
                         f" WHERE {name} NOT NULL ORDER BY rowid LIMIT 1").fetchone()
    except sqlite3.Error:
        return None
    facts = json.loads(row[0]) if row else {}
    return facts["descriptor"] if facts.get("kind") == "vector" else None


def recorded_options(db: sqlite3.Connection, table: str) -> Optional[str]:
    try:
        row = db.execute(f"SELECT value FROM {quoted(table + '_settings')}"
                         " WHERE key = 'embedding'").fetchone()
    except sqlite3.OperationalError:
        return None
    return row[0] if row else None


def layout_of(db: sqlite3.Connection, table: str, options: Optional[str]) -> Optional[Layout]:
    columns = [str(row[1]) for row in db.execute(f"PRAGMA table_info({quoted(table)})")]
    picture = next((c for name in PICTURE_COLUMNS for c in columns if c.lower() == name), None)
    if picture is None:
        return None
    recorded = recorded_options(db, table)
    function: Optional[str]
    if recorded is not None and "vec" in columns:
        vector, function, usual = "vec", "gabor_embed", recorded
    else:
        for vector in sorted(columns, key=lambda name: name != "vec"):
            if descriptor := descriptor_in(db, table, vector):
                function, usual = EMBEDDINGS.get(descriptor, (None, ""))
                break
        else:
            return None
    indexes = {kind: sql for kind in ("lsh", "knn") if re.search(
        rf"\bUSING\s+\W?texsim_{kind}\b", sql := definition(db, f"{table}_{kind}"), re.I)}
    others = [name for name in columns if name not in (picture, vector)]
    imported = recorded is not None and options is None
    (encoding,) = db.execute("PRAGMA encoding").fetchone()
    return Layout(table, picture, vector, others, function,
                  usual if options is None else options, indexes, imported, encoding)


def find_layout(db: sqlite3.Connection, wanted: Optional[str], options: Optional[str]) -> Layout:
    tables = [name for name, in db.execute(
        "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        " ORDER BY lower(name) != 'images', rowid")]
    layouts = [layout for table in tables if (layout := layout_of(db, table, options))]
    for layout in layouts:
        if wanted is None or layout.table.lower() == wanted.lower():
            return layout
    if layouts:
        names = ", ".join(layout.table for layout in layouts)
        raise Refusal(f"{wanted} is not a table of images; these are: {names}")
    raise Refusal("no table has vectors and a column named path, file, filename or image;"
                  " make one with texsim_import")
