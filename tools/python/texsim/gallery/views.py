"""What each of the page's requests answers."""
import hashlib
import sqlite3
from http import HTTPStatus
from typing import Callable, NamedTuple, Optional

from .. import __version__
from . import explanation
from .cache import Cache
from .groups import Groups
from .library import Filter, Json, Library
from .pictures import Pictures
from .refusal import Refusal
from .searches import DEEPEST_MATCH, Query, Searches
from .source import Box, Source

MAX_UPLOAD = 64 << 20
CACHED_UPLOADS = 4 * MAX_UPLOAD + (1 << 20)
CACHED_PICTURES = 256 << 20
IMAGES_A_PAGE = 120
MATCHES_A_PAGE = 24
GROUPS_A_PAGE = 12
GROUP_SAMPLE = 8
THUMBNAIL_SIDE = 256
PREVIEW_SIDE = 800

PLACEHOLDER = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 128 128" width="256"
height="256"><rect width="128" height="128" fill="#888" fill-opacity=".2"/><text x="64" y="68"
text-anchor="middle" font-family="sans-serif" font-size="12" fill="#777">{}</text></svg>"""


class Site:
    """What lasts from one request to the next."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.pictures = Pictures(library)
        self.searches = Searches(library, self.pictures)
        self.groups = Groups(library)
        self.uploads = Cache(CACHED_UPLOADS)
        self.drawn = Cache(CACHED_PICTURES)


class Request(NamedTuple):
    site: Site
    parameters: dict[str, str]

    def integers(self, name: str, count: int, low: int, high: int) -> list[int]:
        try:
            values = [int(part) for part in self.parameters.get(name, "").split(",")]
        except ValueError:
            values = []
        if len(values) != count or not all(low <= value <= high for value in values):
            raise Refusal(f"{name}: expected {count} whole number{'s' * (count > 1)}"
                          f" from {low} to {high}")
        return values

    def integer(self, name: str, low: int = -2**63, high: int = 2**63 - 1) -> int:
        return self.integers(name, 1, low, high)[0]

    def optional(self, name: str, low: int = -2**63, high: int = 2**63 - 1) -> Optional[int]:
        return self.integer(name, low, high) if name in self.parameters else None

    def filter(self) -> Filter:
        """`in` is "name", or a field's name after a colon."""
        scope = self.parameters.get("in")
        field = None if scope is None else scope.partition(":")[2]
        return Filter(self.parameters.get("filter", ""), field)

    def query(self) -> Query:
        """By row or by upload, so that no request can name a file."""
        box = Box(*self.integers("box", 4, 0, 2**31)) if "box" in self.parameters else None
        if "upload" not in self.parameters:
            rowid = self.integer("id")
            return Query(self.site.library.source(rowid), rowid, box)
        upload = self.site.uploads.get(self.parameters["upload"])
        if upload is None:
            raise Refusal("the gallery no longer holds this file; choose it again", HTTPStatus.GONE)
        return Query(Source(upload), None, box)

    def groups(self) -> list[list[int]]:
        return self.site.groups.of(self.filter(), self.optional("groups", 1, 2**31))


class Drawing(NamedTuple):
    """A picture, with a tag that tells whether a copy is still good without drawing it."""
    tag: str
    draw: Callable[[], tuple[str, bytes]]  # gives the media type and the file


def drawing(site: Site, query: Query, purpose: str, make: Callable[[], bytes]) -> Drawing:
    identity = (__version__, site.library.layout.options, query.source.version(), query.box,
                purpose)
    tag = hashlib.sha256(ascii(identity).encode()).hexdigest()[:32]
    return Drawing(tag, lambda: ("image/png", site.drawn.get_or_make(tag, make)))


def reduced_picture(request: Request, side: int) -> Drawing:
    """Always encoded afresh, so that no request can read a file's own bytes."""
    site, query = request.site, request.query()
    picture = drawing(site, query, f"size {side}",
                      lambda: site.pictures.thumbnail(query.source, side, query.box))

    def draw() -> tuple[str, bytes]:
        try:
            return picture.draw()
        except sqlite3.Error:
            words = "Unreadable file" if query.source.exists() else "Missing file"
            return "image/svg+xml", PLACEHOLDER.format(words).encode()
    return Drawing(picture.tag, draw)


def heat_map(request: Request) -> Drawing:
    site, query = request.site, request.query()
    return drawing(site, query, "map", lambda: site.pictures.heat_map(query.source, query.box))


def upload(site: Site, file: bytes) -> Json:
    """Keeps a file in memory, so that its search has a URL like any other."""
    site.pictures.size_of(Source(file))
    key = hashlib.sha256(file).hexdigest()[:32]
    site.uploads.put(key, file)
    return {"upload": key}


def summary(request: Request) -> Json:
    library = request.site.library
    function, options = library.layout.function, library.layout.options
    return {"title": library.title, "count": library.count(), "fields": library.field_names(),
            "embedding": f"{function}({options})" if function and options else "",
            "max_upload": MAX_UPLOAD}


def images(request: Request) -> Json:
    library, after = request.site.library, request.optional("after")
    if "group" in request.parameters:
        groups = request.groups()
        members = groups[request.integer("group", 1, len(groups)) - 1]
        later = [rowid for rowid in members if after is None or rowid > after]
        rows = library.entries_of(later[:IMAGES_A_PAGE + 1])
    else:
        rows = library.page(request.filter(), after, IMAGES_A_PAGE + 1)
    return {"images": rows[:IMAGES_A_PAGE], "more": len(rows) > IMAGES_A_PAGE}


def groups(request: Request) -> Json:
    """Each with a sample that is spread over its members."""
    every, offset = request.groups(), request.optional("offset", 0) or 0
    page = []
    for number, members in enumerate(every[offset:offset + GROUPS_A_PAGE], offset + 1):
        size = min(GROUP_SAMPLE, len(members))
        sample = [members[place * len(members) // size] for place in range(size)]
        page.append({"number": number, "size": len(members),
                     "images": request.site.library.entries_of(sample)})
    return {"groups": page, "count": len(every), "more": offset + GROUPS_A_PAGE < len(every)}


def describe(request: Request) -> Json:
    site, query = request.site, request.query()
    entries = [] if query.rowid is None else site.library.entries_of([query.rowid])
    facts = entries[0] if entries else {}
    try:
        facts["width"], facts["height"] = site.pictures.size_of(query.source)
    except (Refusal, sqlite3.Error) as error:  # the row can still be searched by
        facts["problem"] = str(error) if query.source.exists() else "Its file is missing."
    return facts


def search(request: Request) -> Json:
    searches = request.site.searches
    method = request.parameters.get("method", searches.available[0])
    offset = request.optional("offset", 0, DEEPEST_MATCH) or 0
    page = searches.run(method, request.query(), request.filter(), offset, MATCHES_A_PAGE)
    return {"method": method, **page}


def methods(request: Request) -> Json:
    return {"methods": request.site.searches.side_by_side(request.query(), MATCHES_A_PAGE)}


def explain(request: Request) -> Json:
    site, query, match = request.site, request.query(), request.integer("match")
    library, vector = site.library, site.searches.vector(query)
    png = site.pictures.draw(query.source, explanation.ANALYSED_SIDE, query.box)
    return {"vectors": explanation.vectors(library, vector, library.vector(match)),
            "match": library.entries_of([match])[0],
            "responses": explanation.responses(png),
            "buckets": explanation.buckets(library, vector, match)}


DRAWINGS: dict[str, Callable[[Request], Drawing]] = {
    "/picture": lambda request: reduced_picture(request, THUMBNAIL_SIDE),
    "/preview": lambda request: reduced_picture(request, PREVIEW_SIDE),
    "/map": heat_map,
}

VIEWS: dict[str, Callable[[Request], Json]] = {
    "/summary": summary, "/images": images, "/groups": groups, "/describe": describe,
    "/search": search, "/methods": methods, "/explain": explain,
}
