"""A table of texsim vectors, opened read-only: its rows and their files."""
import contextlib
import json
import os
import sqlite3
import threading
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple, Optional

from .connection import connect
from .layout import Layout, find_layout, quoted
from .refusal import Refusal
from .source import Source

Json = dict[str, Any]

FIELD_SAMPLE = 1000  # rows from which the names of the fields are gathered


class Filter(NamedTuple):
    """Keeps the rows that hold each of the words, in any letter case."""
    words: str = ""
    field: Optional[str] = None  # None looks in the name and all fields, "" in the name alone


def as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def fields_of(row: Json) -> dict[str, str]:
    """An imported row's `fields`, or the text columns of a table that was filled by hand."""
    with contextlib.suppress(KeyError, TypeError, ValueError, AttributeError):
        return {name: as_text(value) for name, value in json.loads(row["fields"]).items()}
    return {name: text for name, text in row.items() if isinstance(text, str)}


class Library:
    def __init__(self, database: Path, extension: str, table: Optional[str],
                 root: Optional[Path], options: Optional[str]) -> None:
        self.extension = extension
        self.uri = database.resolve().as_uri() + "?mode=ro"
        # One connection for all searches, so that the indexes' caches stay warm.
        self.db = self.connect()
        self.lock = threading.Lock()
        self.layout: Layout = find_layout(self.db, table, options)
        self.table, self.vec = quoted(self.layout.table), quoted(self.layout.vector)
        self.columns = [self.layout.picture, *self.layout.others]
        self.title = f"{database.name} · {self.layout.table}"
        self.has_other_root = root is not None
        self.roots = [root] if root else [database.resolve().parent, Path.cwd()]
        self.common_folder = self.find_common_folder()

    def connect(self) -> sqlite3.Connection:
        db = connect(self.extension, self.uri)
        db.create_function("passes_filter", -1, self.passes_filter, deterministic=True)
        return db

    def rows(self, sql: str, parameters: Any = ()) -> list[Any]:
        with self.lock:
            return self.db.execute(sql, parameters).fetchall()

    def count(self, kept: Filter = Filter()) -> int:
        sql = f"SELECT count(*) FROM {self.table} WHERE {self.condition(kept)}"
        return int(self.rows(sql, kept._asdict())[0][0])

    def data_version(self) -> int:
        """Changes when another program writes to the database."""
        return int(self.rows("PRAGMA data_version")[0][0])

    def cell(self, rowid: int, column: str) -> Any:
        rows = self.rows(f"SELECT {quoted(column)} FROM {self.table} WHERE rowid = ?", [rowid])
        if not rows:
            raise Refusal(f"there is no row {rowid}", HTTPStatus.NOT_FOUND)
        return rows[0][0]

    def vector(self, rowid: int) -> bytes:
        vector = self.cell(rowid, self.layout.vector)
        if not isinstance(vector, bytes):
            raise Refusal(f"row {rowid} has no vector", HTTPStatus.NOT_FOUND)
        return vector

    def source(self, rowid: int) -> Source:
        stored = self.cell(rowid, self.layout.picture) or b""
        if isinstance(stored, bytes):
            return Source(stored)
        paths = [root / str(stored) for root in self.roots]
        return Source(next(filter(os.path.exists, paths), paths[0]))

    def find_common_folder(self) -> str:
        """What all paths start with. A filter passes over it, since it would match every row."""
        column = quoted(self.layout.picture)
        ends = [self.rows(f"SELECT {end}({column}) FROM {self.table}"
                          f" WHERE typeof({column}) = 'text'")[0][0] for end in ("min", "max")]
        shared = os.path.commonprefix([path or "" for path in ends])
        return str(shared[:shared.rfind("/") + 1])

    def texts(self) -> str:
        """SQL for the row's path and other text. As BLOBs, since a path need not be UTF-8."""
        return ", ".join(f"iif(typeof({name}) = 'text', CAST({name} AS BLOB), NULL)"
                         for name in (f"{self.table}.{quoted(column)}" for column in self.columns))

    def name_and_fields(self, texts: list[Optional[bytes]]) -> tuple[str, dict[str, str]]:
        path, *others = (None if text is None else text.decode(self.layout.encoding, "replace")
                         for text in texts)
        name = (path or "").removeprefix(self.common_folder)
        return name, fields_of(dict(zip(self.layout.others, others)))

    def passes_filter(self, words: str, field: Optional[str], *texts: Optional[bytes]) -> bool:
        name, fields = self.name_and_fields(list(texts))
        if field is None:
            searched = "\n".join([name, *fields.values()])
        else:
            searched = fields.get(field, "") if field else name
        return all(word in searched.casefold() for word in words.casefold().split())

    def condition(self, kept: Filter) -> str:
        """SQL that is true of the rows that pass, given the filter's :words and :field."""
        return f"passes_filter(:words, :field, {self.texts()})" if kept.words.strip() else "1"

    def entries(self, clauses: str, parameters: Any) -> list[Json]:
        """Ids go to the page as text, since JavaScript's numbers hold only 53 bits."""
        entries = []
        for rowid, *texts in self.rows(
                f"SELECT rowid, {self.texts()} FROM {self.table} {clauses}", parameters):
            name, fields = self.name_and_fields(texts)
            entries.append({"id": str(rowid), "name": name or f"row {rowid}", "fields": fields})
        return entries

    def entries_of(self, rowids: list[int]) -> list[Json]:
        return [entry for rowid in rowids for entry in self.entries("WHERE rowid = ?", [rowid])]

    def page(self, kept: Filter, after: Optional[int], size: int) -> list[Json]:
        start = "1" if after is None else "rowid > :after"
        return self.entries(f"WHERE {start} AND {self.condition(kept)} ORDER BY rowid LIMIT :size",
                            {"after": after, "size": size, **kept._asdict()})

    def field_names(self) -> list[str]:
        sample = self.page(Filter(), None, FIELD_SAMPLE)
        return sorted({name for entry in sample for name in entry["fields"] if name})
