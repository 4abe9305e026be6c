"""The gallery's command line."""
import argparse
import os
import sqlite3
import sys
from pathlib import Path

from .. import loadable_path
from .importing import default_database, import_source, is_importable
from .library import Library
from .refusal import Refusal
from .server import LOOPBACK, Gallery


def parse_arguments(arguments: list[str], program: str) -> argparse.Namespace:
    extension = loadable_path() if os.path.exists(loadable_path()) else "texsim"
    parser = argparse.ArgumentParser(program, description=(
        f"Shows a library of images in your browser, served on {LOOPBACK}."))
    parser.add_argument("source", type=lambda text: Path(os.path.expanduser(text)), help=(
        "a folder or a CSV list of images to import, or a database to open read-only"))
    parser.add_argument("--database", type=Path, help=(
        "where to keep what is imported (default: a file in your cache folder)"))
    parser.add_argument("--options", help=(
        "options for the import, or the embedding options of a table that was filled by hand"))
    parser.add_argument("--table", help="default: images, or else the first that holds vectors")
    parser.add_argument("--port", type=int, default=8000, help="0 takes a free one (default: 8000)")
    parser.add_argument("--root", type=Path, help="where a database's relative paths start")
    parser.add_argument("--extension", default=os.environ.get("TEXSIM_EXTENSION", extension),
                        help="texsim's library")
    return parser.parse_args(arguments)


def open_library(args: argparse.Namespace) -> Library:
    if not args.source.exists():
        raise Refusal("no such file or folder")
    if not is_importable(args.source):
        if args.database:
            raise Refusal("--database is for importing, and this is not a folder or a CSV list")
        return Library(args.source, args.extension, args.table, args.root, args.options)
    options = args.options or ""
    database = args.database or default_database(args.source, options)
    import_source(args.source, database, args.extension, args.table, options)
    library = Library(database, args.extension, args.table, args.root, None)
    if library.count() == 0:
        raise Refusal("it holds no image that texsim can read")
    library.title = args.source.resolve().name
    return library


def serve(args: argparse.Namespace) -> None:
    # The port comes first, so that one in use is not found only after a long import.
    try:
        server = Gallery(args.port)
    except (OSError, OverflowError) as error:
        raise Refusal(f"cannot listen on port {args.port}: {error};"
                      " choose another --port") from None
    with server:
        library = open_library(args)
        print(f"Open http://{LOOPBACK}:{server.server_port}/ (Ctrl-C stops the gallery)",
              flush=True)
        server.show(library)


def main(arguments: list[str], program: str) -> None:
    args = parse_arguments(arguments, program)
    try:
        serve(args)
    except (Refusal, sqlite3.Error, OSError) as error:
        sys.exit(f"{program}: {args.source}: {error}")
    except KeyboardInterrupt:
        pass
