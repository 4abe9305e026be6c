"""Imports images into several texsim databases on a Dask cluster, and searches them as one.

This is one file so that Dask sends its functions to the workers, which then need only texsim.
"""
# Much of Dask has no annotations.
# mypy: allow-untyped-calls
import argparse
import contextlib
import csv
import heapq
import itertools
import json
import logging
import os
import sqlite3
import sys
import threading
import uuid
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Iterator, NamedTuple, TextIO

from distributed import Client, KilledWorker, Nanny, Scheduler, SpecCluster, get_worker, wait

LOOPBACK = "127.0.0.1"
BUILT_EXTENSION = Path(__file__).resolve().parents[2] / "build" / "texsim"
DEFAULT_SHARDS = 8
MAX_SHARDS = 500  # the split holds two files open for each, and 1,024 is a common limit
BUSY_SECONDS = 600


class ClusterError(Exception):
    """A fault that the user can mend."""


class Manifest(NamedTuple):
    source: str
    shards: int
    options: str
    run: str  # names the latest import; a shard is complete once it has recorded this
    search: str = "whole"


# What travels to and from workers is no NamedTuple, which older cloudpickles cannot send.
@dataclass(frozen=True)
class Shard:
    path: Path
    number: int
    options: str
    search: str
    run: str
    extension: str


# Distance and place in the source, which sort as one database's rows do; then path, fields, zoom
# and box.
Match = tuple[float, int, str, str, float, int, int, int, int]


def connect(extension: str, database: str = ":memory:") -> sqlite3.Connection:
    db = sqlite3.connect(database, timeout=BUSY_SECONDS, isolation_level=None, uri=True,
                         check_same_thread=False)
    if not hasattr(db, "enable_load_extension"):
        raise ClusterError(f"{sys.executable} cannot load SQLite extensions; use Debian's python3")
    db.enable_load_extension(True)
    try:
        db.load_extension(extension)
    except sqlite3.Error as error:
        raise ClusterError(f"cannot load texsim: {error}; run make, or give --extension") from None
    return db


@contextlib.contextmanager
def blame(shard: Shard) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise ClusterError(f"shard {shard.path}: {error}") from None


def follow_listing(db: sqlite3.Connection, shard: Shard) -> int:
    """Gives each row its line and fields in the source. Returns how many were no longer there."""
    db.execute("CREATE TEMP TABLE listed(path TEXT PRIMARY KEY, line, fields) WITHOUT ROWID")
    with open(shard.path.with_suffix(".jsonl")) as rows:
        db.executemany("INSERT OR IGNORE INTO listed VALUES (?, ?, ?)", map(json.loads, rows))
    if not db.execute("SELECT 1 FROM pragma_table_info('images') WHERE name = 'line'").fetchall():
        db.execute("ALTER TABLE images ADD COLUMN line INTEGER")
    db.execute("""UPDATE images SET line = listed.line, fields = listed.fields FROM listed
                  WHERE listed.path = images.path
                    AND (images.line, images.fields) IS NOT (listed.line, listed.fields)""")
    return db.execute("DELETE FROM images WHERE path NOT IN (SELECT path FROM listed)").rowcount


def import_shard(shard: Shard) -> tuple[dict[str, int], list[tuple[str, str]]]:
    """Runs on a worker. texsim_import resumes, so Dask may repeat this after a worker's death."""
    listing = str(shard.path.with_suffix(".csv"))
    options = "header=on, delimiter=comma, encoding=utf-8, index=knn, threads=1, progress=off"
    options += f", search={shard.search}"
    if shard.options.strip():
        options += f", {shard.options}"
    with blame(shard), contextlib.closing(connect(shard.extension, shard.path.as_uri())) as db:
        counts = json.loads(
            db.execute("SELECT texsim_import(?, ?)", (listing, options)).fetchone()[0])
        db.execute("BEGIN IMMEDIATE")
        counts["removed"] = follow_listing(db, shard)
        if db.execute("SELECT count(*) FROM images").fetchone()[0] < (
                counts["imported"] + counts["unchanged"]):
            raise ClusterError(f"shard {shard.path}: its worker sees the images at other paths;"
                               " mount them alike on every machine")
        db.execute("CREATE TABLE IF NOT EXISTS shard(number INTEGER PRIMARY KEY, run TEXT)")
        db.execute("REPLACE INTO shard VALUES (?, ?)", (shard.number, shard.run))
        db.execute("COMMIT")
        return counts, db.execute("SELECT path, error FROM images_errors").fetchall()


@contextlib.contextmanager
def reader(shard: Shard) -> Iterator[sqlite3.Connection]:
    """A connection that stays with the worker, so that the index's cache outlives the query."""
    if not shard.path.is_file():
        raise ClusterError(f"shard {shard.path} is missing; run the import again")
    held = vars(get_worker()).setdefault("texsim_readers", {})
    slot = held.setdefault(shard.path, {"lock": threading.Lock()})
    with slot["lock"]:
        status = shard.path.stat()
        identity = (status.st_ino, status.st_mtime_ns, status.st_size, shard.extension)
        if slot.get("identity") != identity:
            slot["db"] = connect(shard.extension, shard.path.as_uri() + "?mode=ro")
            slot["identity"] = identity
        slot["db"].execute("BEGIN")
        try:
            yield slot["db"]
        finally:
            slot["db"].rollback()


def require_complete(db: sqlite3.Connection, shard: Shard) -> None:
    marked = db.execute("SELECT 1 FROM sqlite_schema WHERE name = 'shard'").fetchone()
    if not marked or (shard.number, shard.run) not in db.execute("SELECT * FROM shard"):
        raise ClusterError(f"shard {shard.path} is incomplete, or belongs to another import;"
                           " run the import again")


def through_ties(rows: Iterable[Match], k: int) -> Iterator[Match]:
    """The first k rows and all that tie with the last, since a shard orders ties its own way."""
    last = 0.0
    for count, match in enumerate(rows):
        if count >= k and match[0] > last:
            return
        last = match[0]
        yield match


def search_shard(shard: Shard, image: bytes, k: int, options: str) -> list[Match]:
    """Runs on a worker, which embeds the image with its shard's own settings."""
    sql = """
        SELECT distance, line, n.path, n.fields, zoom, x, y, n.width, n.height
        FROM texsim_search(?, NULL, ?) AS n CROSS JOIN images ON images.id = n.id ORDER BY rank"""
    with blame(shard), reader(shard) as db:
        require_complete(db, shard)
        with contextlib.closing(db.execute(sql, (image, options))) as rows:
            return heapq.nsmallest(k, through_ties(rows, k))


def shards_of(folder: Path, manifest: Manifest, extension: str) -> list[Shard]:
    return [Shard(folder / f"shard-{number:03}.db", number, manifest.options, manifest.search,
                  manifest.run, extension) for number in range(manifest.shards)]


def read_manifest(folder: Path) -> Manifest:
    try:
        return Manifest(**json.loads((folder / "manifest.json").read_text()))
    except (OSError, ValueError, TypeError) as error:
        raise ClusterError(f"{folder} is not a folder of shards: {error}") from None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    draft = folder / "manifest.json.new"
    draft.write_text(json.dumps(manifest._asdict(), indent=2) + "\n")
    draft.replace(folder / "manifest.json")


def plan(args: argparse.Namespace) -> Manifest:
    """The manifest of this import, which may only continue what the folder holds."""
    source, run = str(args.source.resolve()), uuid.uuid4().hex
    if not any(args.folder.glob("shard-*.db")):
        return Manifest(source, args.shards or DEFAULT_SHARDS, args.options or "", run,
                        args.search or "whole")
    earlier = read_manifest(args.folder)
    for name, given in (("source", source), ("shards", args.shards), ("options", args.options)):
        if given not in (None, getattr(earlier, name)):
            raise ClusterError(f"{args.folder} was made with {name} {getattr(earlier, name)!r},"
                               f" not {given!r}; give the same again, or a new folder")
    return earlier._replace(run=run, search=args.search or earlier.search)


def split(db: sqlite3.Connection, source: str, options: str, shards: list[Shard]) -> list[int]:
    """Writes each shard's listing, and returns the lines that name no file.

    A path's hash picks its shard, so an edit to the source moves no other row.
    """
    blank, listed = [], 0
    with contextlib.ExitStack() as stack:
        def create(shard: Shard, suffix: str) -> TextIO:
            path = shard.path.with_suffix(suffix)
            return stack.enter_context(open(path, "w", newline="", encoding="utf-8"))

        paths = [csv.writer(create(shard, ".csv"), quoting=csv.QUOTE_ALL) for shard in shards]
        details = [create(shard, ".jsonl") for shard in shards]
        for writer in paths:
            writer.writerow(["path"])
        for path, line, fields in db.execute(
                "SELECT path, line, fields FROM texsim_files(?, ?)", (source, options)):
            if path is None:
                blank.append(line)
                continue
            number = zlib.crc32(path.encode()) % len(shards)
            paths[number].writerow([path])
            print(json.dumps([path, line, fields or "{}"]), file=details[number])
            listed += 1
    if not listed:  # as a disk that is not mounted would; following it would empty every shard
        raise ClusterError(f"{source} lists no images")
    return blank


@contextlib.contextmanager
def open_client(args: argparse.Namespace, shards: int) -> Iterator[Client]:
    if args.scheduler:
        with Client(args.scheduler) as client:
            if not client.nthreads():
                print(f"Waiting for a worker to join {args.scheduler}", file=sys.stderr)
            yield client
        return
    # Even with no dashboard Dask serves status pages, on every interface unless told where.
    local: dict[str, Any] = {
        "host": LOOPBACK, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    scheduler = {"cls": Scheduler, "options": {**local, "port": 0}}
    worker = {"cls": Nanny, "options": {**local, "nthreads": 1, "silence_logs": logging.ERROR}}
    workers = {number: worker for number in range(min(args.workers, shards))}
    with SpecCluster(workers, scheduler, silence_logs=logging.ERROR) as cluster:
        with Client(cluster) as client:
            yield client


def gather(client: Client, futures: list[Any]) -> Any:
    """Raises a shard's error only once the others have ended, so that none is left running."""
    wait(futures)
    return client.gather(futures)


def run_import(args: argparse.Namespace) -> None:
    db = connect(args.extension)
    manifest = plan(args)
    # Tried on one pixel, so that a mistake shows before anything is written.
    facts = db.execute("SELECT texsim_info(gabor_embed(?, ?))",
                       (b"P5 1 1 255 \0", manifest.options)).fetchone()[0]
    if json.loads(facts)["type"] == "sparse":
        raise ClusterError("shards use texsim_knn, which holds dense vectors; use another method")
    args.folder.mkdir(parents=True, exist_ok=True)
    shards = shards_of(args.folder.resolve(), manifest, args.extension)
    blank = split(db, manifest.source, args.csv_options, shards)
    write_manifest(args.folder, manifest)
    with open_client(args, len(shards)) as client:
        results = gather(client, [client.submit(import_shard, s, pure=False) for s in shards])
    totals = {name: sum(counts[name] for counts, _ in results)
              for name in ("imported", "unchanged", "failed", "removed")}
    totals["failed"] += len(blank)
    for line in blank:
        print(f"line {line}: names no file", file=sys.stderr)
    for path, error in itertools.chain.from_iterable(failures for _, failures in results):
        print(f"{path}: {error}", file=sys.stderr)
    print(json.dumps(totals))


def run_search(args: argparse.Namespace) -> None:
    db = connect(args.extension)
    manifest = read_manifest(args.folder)
    shards = shards_of(args.folder.resolve(), manifest, args.extension)
    files = [db.execute("SELECT texsim_file(?)", (image,)).fetchone()[0] for image in args.images]
    for file in files:  # so that a shard is not blamed for a query that is no image
        db.execute("SELECT texsim_info(?)", (file,))
    options = f"zoom={args.zoom}" + (f", probes={args.probes}" if args.probes else "")
    with open_client(args, len(shards)) as client:
        client.wait_for_workers(1)
        workers = sorted(client.nthreads())
        for image, file in zip(args.images, files):
            # A shard keeps to one worker while that lives, where its cache is warm.
            answers = gather(client, [
                client.submit(search_shard, shard, file, args.k, options, pure=False,
                              workers=[workers[shard.number % len(workers)]],
                              allow_other_workers=True) for shard in shards])
            best = itertools.islice(heapq.merge(*answers), args.k)
            for distance, _, path, fields, zoom, *box in best:
                print(json.dumps({"query": image, "path": path, "distance": distance,
                                  "fields": json.loads(fields), "zoom": zoom, "box": box}))


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, got {text!r}")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    built = str(BUILT_EXTENSION) if any(BUILT_EXTENSION.parent.glob("texsim.*")) else "texsim"
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("--scheduler", metavar="ADDRESS",
                        help="a Dask scheduler; without it, a local cluster on 127.0.0.1")
    common.add_argument("--workers", type=positive, default=os.cpu_count() or 1,
                        help="processes of the local cluster (default: one for each core)")
    common.add_argument("--extension", default=os.environ.get("TEXSIM_EXTENSION", built),
                        help="texsim's library, as every worker can load it")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True, dest="command")

    load = commands.add_parser("import", parents=[common], help="split a source and import it")
    load.add_argument("source", type=Path, help="a CSV of image paths, or a folder of images")
    load.add_argument("folder", type=Path, help="where the shards go")
    load.add_argument("--shards", type=positive, help=f"how many (default: {DEFAULT_SHARDS})")
    load.add_argument("--options", help="options of gabor_embed, such as 'color=on'")
    load.add_argument("--search", choices=("whole", "scales", "regions"),
                      help="what to store of each picture (default: as before, or whole)")
    load.add_argument("--csv-options", default="", help="how to read it, such as 'column=photo'")
    load.set_defaults(run=run_import)

    search = commands.add_parser("search", parents=[common], help="print matches as JSON lines")
    search.add_argument("folder", type=Path, help="the folder of shards")
    search.add_argument("images", nargs="+", help="query images")
    search.add_argument("-k", type=positive, default=16, help="matches for each (default: 16)")
    search.add_argument("--zoom", choices=("any", "same"), default="any",
                        help="whether to match at other magnifications (default: any)")
    search.add_argument("--probes", type=positive, help="lists for each shard (default: exact)")
    search.set_defaults(run=run_search)

    args = parser.parse_args()
    if args.command == "import" and (args.shards or 0) > MAX_SHARDS:
        parser.error(f"--shards is at most {MAX_SHARDS}")
    return args


if __name__ == "__main__":
    arguments = parse_arguments()
    try:
        arguments.run(arguments)
    except (ClusterError, KilledWorker, sqlite3.Error, OSError) as failure:
        sys.exit(f"cluster.py: {failure}")
