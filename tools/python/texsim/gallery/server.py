"""Serves a texsim database as a gallery on 127.0.0.1."""
import argparse
import json
import os
import sqlite3
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from .library import Library
from .refusal import Refusal
from .views import MAX_UPLOAD, VIEWS, Request, thumbnail

HERE = Path(__file__).resolve().parent
BUILT_EXTENSION = HERE.parents[3] / "build" / "texsim"
LOOPBACK = "127.0.0.1"
STATIC_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
STATIC = {f"/{path.name}": path for path in (HERE / "static").iterdir()
          if path.suffix in STATIC_TYPES}
SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Gallery(ThreadingHTTPServer):
    def __init__(self, library: Library, port: int) -> None:
        super().__init__((LOOPBACK, port), Handler)
        self.library = library


class Handler(BaseHTTPRequestHandler):
    server: Gallery
    timeout = 60

    def check_caller(self) -> None:
        """Another site could reach us by pointing its name at 127.0.0.1, or from its own page."""
        host = self.headers.get("Host", "")
        # Any port will do, since an SSH tunnel may change it.
        if host.partition(":")[0].lower() not in (LOOPBACK, "localhost"):
            raise Refusal(f"open the gallery as {LOOPBACK} or localhost", HTTPStatus.FORBIDDEN)
        if self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise Refusal("only the gallery's own page may call it", HTTPStatus.FORBIDDEN)

    def read_upload(self) -> bytes:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or len(length) > 18:
            raise Refusal("an upload needs a Content-Length", HTTPStatus.LENGTH_REQUIRED)
        if int(length) > MAX_UPLOAD:
            raise Refusal(f"an upload is at most {MAX_UPLOAD >> 20} MiB; send a smaller image",
                          HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        return self.rfile.read(int(length))

    def answer(self) -> tuple[str, bytes]:
        self.check_caller()
        url = urlsplit(self.path)
        route = "/index.html" if url.path == "/" else url.path
        if route in STATIC:
            file = STATIC[route]
            return f"{STATIC_TYPES[file.suffix]}; charset=utf-8", file.read_bytes()
        upload = self.read_upload() if self.command == "POST" else None
        request = Request(self.server.library, dict(parse_qsl(url.query)), upload)
        if route == "/picture":
            return "image/png", thumbnail(request)
        if route in VIEWS:
            return "application/json", json.dumps(VIEWS[route](request)).encode()
        raise Refusal("no such page", HTTPStatus.NOT_FOUND)

    def do_GET(self) -> None:
        status = HTTPStatus.OK
        try:
            kind, body = self.answer()
        except (Refusal, sqlite3.Error) as error:
            status = error.status if isinstance(error, Refusal) else HTTPStatus.BAD_REQUEST
            kind, body = "application/json", json.dumps({"error": str(error)}).encode()
        self.send_response(status)
        headers = {"Content-Type": kind, "Content-Length": str(len(body)), **SAFETY_HEADERS}
        for name, value in headers.items():
            self.send_header(name, value)
        try:
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass  # the page has moved on from this picture

    do_POST = do_GET

    def log_message(self, format: str, *args: object) -> None:
        """Silent, or each thumbnail would print a line."""


def parse_arguments() -> argparse.Namespace:
    built = str(BUILT_EXTENSION) if any(BUILT_EXTENSION.parent.glob("texsim.*")) else "texsim"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path, help="opened read-only")
    parser.add_argument("--table", help="default: images, or else the first that holds vectors")
    parser.add_argument("--port", type=int, default=8000, help="0 takes a free one (default: 8000)")
    parser.add_argument("--root", type=Path, help="where relative paths start")
    parser.add_argument("--options", help="embedding options of a table that was filled by hand")
    parser.add_argument("--extension", default=os.environ.get("TEXSIM_EXTENSION", built),
                        help="texsim's library")
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    try:
        library = Library(args.database, args.extension, args.table, args.root, args.options)
    except (Refusal, sqlite3.Error) as error:
        sys.exit(f"gallery.py: {args.database}: {error}")
    try:
        server = Gallery(library, args.port)
    except (OSError, OverflowError) as error:
        sys.exit(f"gallery.py: cannot listen on port {args.port}: {error}; choose another --port")
    print(f"Open http://{LOOPBACK}:{server.server_port}/ (Ctrl-C stops the gallery)", flush=True)
    try:
        server.serve_forever()
    except KeyboardInterrupt:
        server.server_close()


if __name__ == "__main__":
    main()
