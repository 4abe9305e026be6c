"""Imports a folder or a list before it is shown. This is the only part that writes."""
import contextlib
import hashlib
import json
import os
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, Optional

from . import options
from .connection import connect
from .layout import definition
from .refusal import Refusal

LIST_SUFFIXES = (".csv", ".tsv", ".txt")
# A camera JPEG's regions take about as much room as its file, and far longer than its one vector.
MOST_BYTES_FOR_REGIONS = 256 << 20


def is_importable(source: Path) -> bool:
    return source.is_dir() or source.suffix.lower() in LIST_SUFFIXES


def cache_folder() -> Path:
    chosen = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
    return Path(chosen or Path.home() / usual) / "texsim"


def default_database(source: Path, given: str) -> Path:
    """One for each source and set of options, outside the source, which may be read-only."""
    source = source.resolve()
    digest = hashlib.sha256(os.fsencode(f"{source}\0{given}")).hexdigest()[:12]
    cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    return cache_folder() / f"{source.stem[:40]}-{digest}.db"


def is_small_folder(source: Path) -> bool:
    if not source.is_dir():
        return False
    total = 0
    for folder, _, names in os.walk(source):
        for name in names:
            with contextlib.suppress(OSError):  # the import reports such a file
                total += os.path.getsize(os.path.join(folder, name))
        if total > MOST_BYTES_FOR_REGIONS:
            return False
    return True


def first_coverage(source: Path) -> str:
    if is_small_folder(source):
        return "regions"
    print("Indexing whole pictures, at any zoom. To find textures inside them too, which takes"
          " longer, add --options search=regions.", file=sys.stderr)
    return "scales"


def import_options(source: Path, table: Optional[str], given: str, is_new: bool) -> str:
    """The gallery's defaults, and then the user's text as it is, for texsim to check."""
    defaults = {"prune": "on", "progress": "on"}
    if is_new and "search" not in options.parse(given):  # an old library keeps what it has
        defaults["search"] = first_coverage(source)
    if source.is_dir():
        defaults["label"] = "folder"
    if table:
        defaults["table"] = options.quoted(table)
    for key in options.parse(given):
        defaults.pop(key, None)
    return ", ".join(filter(None, [options.join(defaults), given]))


def run_interruptibly(db: sqlite3.Connection, sql: str, *parameters: object) -> Any:
    """Python notices Ctrl-C only between its own steps, so the statement gets another thread."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(db.execute, sql, parameters)
        try:
            while not future.done():
                wait([future], timeout=0.1)
        except KeyboardInterrupt:
            db.interrupt()
            raise Refusal("interrupted; the next start goes on from here") from None
        return future.result().fetchone()[0]


def import_source(source: Path, database: Path, extension: str, table: Optional[str],
                  given: str) -> None:
    print(f"Importing {source} into {database}", file=sys.stderr, flush=True)
    with contextlib.closing(connect(extension, database.resolve().as_uri())) as db:
        is_new = not definition(db, table or "images")
        report = json.loads(run_interruptibly(
            db, "SELECT texsim_import(CAST(? AS TEXT), ?)", os.fsencode(source.resolve()),
            import_options(source, table, given, is_new)))
    counts = [f"{count} {name}" for name, count in report.items() if isinstance(count, int)]
    print(", ".join(counts), file=sys.stderr)
    if "first_error" in report:
        print(f"The first error: {report['first_error']}", file=sys.stderr)
    if not sys.stderr.isatty():  # on a terminal, the import has printed them itself
        for warning in report.get("warnings", []):
            print(f"Warning: {warning}", file=sys.stderr)
