"""Imports images into several texsim databases on a Dask cluster, and searches them as one.

This is one file so that Dask sends its functions to the workers, which then need only texsim.
"""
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
from typing import Any, Iterable, Iterator, NamedTuple, Optional

from distributed import Client, KilledWorker, Nanny, Scheduler, SpecCluster, get_worker, wait

LOOPBACK = "127.0.0.1"
BUILT_EXTENSION = Path(__file__).resolve().parents[2] / "build" / "texsim"
DEFAULT_SHARDS = 8
MAX_SHARDS = 900  # the split holds a file open for each, and 1,024 is a common limit
LINE_FIELD = "texsim_line"
BUSY_SECONDS = 600


class ClusterError(Exception):
    """A fault that the user can mend."""


class Manifest(NamedTuple):
    source: str
    shards: int
    options: str
    run: str  # names the latest import; a shard is complete once it has recorded this


# What travels to and from workers is no NamedTuple, which older cloudpickles cannot send.
@dataclass(frozen=True)
class Shard:
    path: Path
    number: int
    options: str
    run: str
    extension: str


# Distance, place in the source, path and fields: these sort as one database's rows do.
Match = tuple[float, int, str, str]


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


def import_shard(shard: Shard) -> tuple[dict[str, int], list[tuple[str, str]]]:
    """Runs on a worker. texsim_import resumes, so Dask may repeat this after a worker's death."""
    listing = str(shard.path.with_suffix(".csv"))
    options = "column=path, index=knn, threads=1, progress=off"
    if shard.options.strip():
        options += f", {shard.options}"
    with blame(shard), contextlib.closing(connect(shard.extension, shard.path.as_uri())) as db:
        counts = json.loads(
            db.execute("SELECT texsim_import(?, ?)", (listing, options)).fetchone()[0])
        db.execute("BEGIN IMMEDIATE")
        counts["removed"] = db.execute(
            "DELETE FROM images WHERE path NOT IN"
            " (SELECT path FROM texsim_files(?, 'column=path') WHERE path NOT NULL)",
            (listing,)).rowcount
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


def search_shard(shard: Shard, vector: bytes, k: int, probes: Optional[int]) -> list[Match]:
    """Runs on a worker."""
    sql = f"""
        SELECT distance, CAST(fields ->> '{LINE_FIELD}' AS INTEGER), path,
               json_remove(fields, '$.{LINE_FIELD}')
        FROM images_knn(:q) AS n CROSS JOIN images ON images.id = n.rowid
        {'WHERE probes = :probes' if probes else ''} ORDER BY distance"""
    with blame(shard), reader(shard) as db:
        require_complete(db, shard)
        with contextlib.closing(db.execute(sql, {"q": vector, "probes": probes})) as rows:
            return heapq.nsmallest(k, through_ties(rows, k))


def shards_of(folder: Path, manifest: Manifest, extension: str) -> list[Shard]:
    return [Shard(folder / f"shard-{number:03}.db", number, manifest.options, manifest.run,
                  extension) for number in range(manifest.shards)]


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
        return Manifest(source, args.shards or DEFAULT_SHARDS, args.options or "", run)
    earlier = read_manifest(args.folder)
    for name, given in (("source", source), ("shards", args.shards), ("options", args.options)):
        if given not in (None, getattr(earlier, name)):
            raise ClusterError(f"{args.folder} was made with {name} {getattr(earlier, name)!r},"
                               f" not {given!r}; give the same again, or a new folder")
    return earlier._replace(run=run)


def split(db: sqlite3.Connection, source: str, options: str, shards: list[Shard]) -> None:
    """Writes each shard's CSV. A path's hash picks its shard, so edits move no other row."""
    with contextlib.ExitStack() as files:
        writers = [csv.writer(files.enter_context(
            open(shard.path.with_suffix(".csv"), "w", newline="", encoding="utf-8")),
            quoting=csv.QUOTE_ALL) for shard in shards]
        rows = db.execute("SELECT path, fields FROM texsim_files(?, ?)", (source, options))
        names: list[str] = []
        for line, (path, text) in enumerate(rows, 1):
            fields = json.loads(text or "{}")
            if line == 1:
                names = list(fields)
                for writer in writers:
                    writer.writerow(["path", LINE_FIELD, *names])
            writer = writers[zlib.crc32((path or "").encode()) % len(shards)]
            writer.writerow([path, line, *map(fields.get, names)])


@contextlib.contextmanager
def open_client(args: argparse.Namespace, shards: int) -> Iterator[Client]:
    if args.scheduler:
        with Client(args.scheduler) as client:
            yield client
        return
    # Even with no dashboard Dask serves status pages, on every interface unless told where.
    local = {"host": LOOPBACK, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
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
    db.execute("SELECT gabor_embed(?, ?)", (b"P5 1 1 255 \0", manifest.options)).fetchone()
    args.folder.mkdir(parents=True, exist_ok=True)
    shards = shards_of(args.folder.resolve(), manifest, args.extension)
    split(db, manifest.source, args.csv_options, shards)
    write_manifest(args.folder, manifest)
    with open_client(args, len(shards)) as client:
        results = gather(client, [client.submit(import_shard, s, pure=False) for s in shards])
    for _, failures in results:
        for path, error in failures:
            print(f"{path}: {error}", file=sys.stderr)
    print(json.dumps({name: sum(counts[name] for counts, _ in results)
                      for name in ("imported", "unchanged", "failed", "removed")}))


def run_search(args: argparse.Namespace) -> None:
    db = connect(args.extension)
    manifest = read_manifest(args.folder)
    shards = shards_of(args.folder.resolve(), manifest, args.extension)
    vectors = [db.execute("SELECT gabor_embed(texsim_file(?), ?)",
                          (image, manifest.options)).fetchone()[0] for image in args.images]
    with open_client(args, len(shards)) as client:
        client.wait_for_workers(1)
        workers = sorted(client.nthreads())
        for image, vector in zip(args.images, vectors):
            # A shard keeps to one worker while that lives, where its cache is warm.
            answers = gather(client, [
                client.submit(search_shard, shard, vector, args.k, args.probes, pure=False,
                              workers=[workers[shard.number % len(workers)]],
                              allow_other_workers=True) for shard in shards])
            for distance, _, path, fields in itertools.islice(heapq.merge(*answers), args.k):
                print(json.dumps({"query": image, "path": path, "distance": distance,
                                  "fields": json.loads(fields)}))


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
    load.add_argument("--csv-options", default="", help="how to read it, such as 'column=photo'")
    load.set_defaults(run=run_import)

    search = commands.add_parser("search", parents=[common], help="print matches as JSON lines")
    search.add_argument("folder", type=Path, help="the folder of shards")
    search.add_argument("images", nargs="+", help="query images")
    search.add_argument("-k", type=positive, default=16, help="matches for each (default: 16)")
    search.add_argument("--probes", type=positive, help="buckets for each shard (default: exact)")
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
