"""The HTTP server, which answers only the gallery's own page on this machine."""
import contextlib
import json
import sqlite3
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple, Optional
from urllib.parse import parse_qsl, urlsplit

from .library import Json, Library
from .refusal import Refusal
from .views import DRAWINGS, MAX_UPLOAD, VIEWS, Drawing, Request, Site, upload

HERE = Path(__file__).resolve().parent
LOOPBACK = "127.0.0.1"
STATIC_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
STATIC = {f"/{path.name}": path for path in (HERE / "static").iterdir()
          if path.suffix in STATIC_TYPES}
SAFETY_HEADERS = {
    "Content-Security-Policy":
        "default-src 'self'; img-src 'self' data: blob:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Answer(NamedTuple):
    kind: str
    body: bytes
    status: HTTPStatus = HTTPStatus.OK
    etag: Optional[str] = None


def json_answer(content: Json, status: HTTPStatus = HTTPStatus.OK) -> Answer:
    return Answer("application/json", json.dumps(content).encode(), status)


class Gallery(ThreadingHTTPServer):
    request_queue_size = 64  # a page asks for many thumbnails at once
    site: Site

    def __init__(self, port: int) -> None:
        super().__init__((LOOPBACK, port), Handler)

    def show(self, library: Library) -> None:
        """Serves until interrupted."""
        self.site = Site(library)
        self.serve_forever()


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
        # A link may open the page, but another site's <img> must not set the gallery to work.
        is_foreign = self.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if is_foreign and urlsplit(self.path).path != "/":
            raise Refusal("only the gallery's own page may call it", HTTPStatus.FORBIDDEN)

    def read_upload(self) -> bytes:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or len(length) > 18:
            raise Refusal("an upload needs a Content-Length", HTTPStatus.LENGTH_REQUIRED)
        if int(length) > MAX_UPLOAD:
            raise Refusal(f"an upload is at most {MAX_UPLOAD >> 20} MiB; send a smaller image",
                          HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        return self.rfile.read(int(length))

    def picture(self, drawing: Drawing) -> Answer:
        etag = f'"{drawing.tag}"'
        if self.headers.get("If-None-Match") == etag:
            return Answer("image/png", b"", HTTPStatus.NOT_MODIFIED, etag)
        kind, body = drawing.draw()
        is_placeholder = kind != "image/png"  # the file may be readable next time
        return Answer(kind, body, etag=None if is_placeholder else etag)

    def answer(self) -> Answer:
        self.check_caller()
        url = urlsplit(self.path)
        route = "/index.html" if url.path == "/" else url.path
        request = Request(self.server.site, dict(parse_qsl(url.query)))
        if self.command == "POST":
            if route != "/upload":
                raise Refusal("only /upload takes a POST", HTTPStatus.METHOD_NOT_ALLOWED)
            return json_answer(upload(self.server.site, self.read_upload()))
        if route in STATIC:
            file = STATIC[route]
            return Answer(f"{STATIC_TYPES[file.suffix]}; charset=utf-8", file.read_bytes())
        if route in DRAWINGS:
            return self.picture(DRAWINGS[route](request))
        if route in VIEWS:
            return json_answer(VIEWS[route](request))
        raise Refusal("no such page", HTTPStatus.NOT_FOUND)

    def do_GET(self) -> None:
        try:
            answer = self.answer()
        except Refusal as refusal:
            answer = json_answer({"error": str(refusal)}, refusal.status)
        except sqlite3.Error as error:
            answer = json_answer({"error": str(error)}, HTTPStatus.BAD_REQUEST)
        self.send_response(answer.status)
        headers = dict(SAFETY_HEADERS)
        if answer.status != HTTPStatus.NOT_MODIFIED:
            headers.update({"Content-Type": answer.kind, "Content-Length": str(len(answer.body))})
        if answer.etag:
            headers["ETag"] = answer.etag
        for name, value in headers.items():
            self.send_header(name, value)
        with contextlib.suppress(ConnectionError):  # the page has moved on from this picture
            self.end_headers()
            self.wfile.write(answer.body)

    do_POST = do_GET

    def log_message(self, format: str, *args: object) -> None:
        """Silent, or each thumbnail would print a line."""
