"""What each of the page's requests answers."""
import sqlite3
import time
from http import HTTPStatus
from typing import Callable, NamedTuple, Optional

from . import pictures
from .library import Json, Library
from .refusal import Refusal

MAX_UPLOAD = 64 << 20
PAGE_SIZE = 120
MATCHES = 24
THUMBNAIL_SIDE = 256
PREVIEW_SIDE = 680


class Request(NamedTuple):
    library: Library
    parameters: dict[str, str]
    upload: Optional[bytes]

    def integers(self, name: str, count: int) -> list[int]:
        try:
            values = [int(part) for part in self.parameters.get(name, "").split(",")]
        except ValueError:
            values = []
        if len(values) != count or not all(-2**63 <= value < 2**63 for value in values):
            raise Refusal(f"{name}: expected {count} whole number{'s' * (count > 1)}")
        return values

    def integer(self, name: str) -> int:
        return self.integers(name, 1)[0]

    def whole_image(self) -> bytes:
        return self.library.file(self.integer("id")) if self.upload is None else self.upload

    def region_of(self, image: bytes) -> bytes:
        if "box" not in self.parameters:
            return image
        return pictures.crop(self.library, image, self.integers("box", 4))

    def is_stored(self) -> bool:
        """Whether the query is a whole row, whose vector is at hand."""
        return self.upload is None and "box" not in self.parameters


def thumbnail(request: Request) -> bytes:
    """By row and always encoded afresh, so that no request can name a file or read its bytes."""
    try:
        image = request.library.file(request.integer("id"))
        return pictures.as_png(request.library, image, THUMBNAIL_SIDE)
    except sqlite3.Error as error:
        raise Refusal(str(error), HTTPStatus.NOT_FOUND) from None


def images(request: Request) -> Json:
    library = request.library
    after = request.integer("after") if "after" in request.parameters else None
    rows = library.page(after, PAGE_SIZE + 1)
    return {"title": library.title, "count": library.count(), "embedding": library.embedding(),
            "images": rows[:PAGE_SIZE], "more": len(rows) > PAGE_SIZE, "max_upload": MAX_UPLOAD}


def describe(library: Library, image: bytes) -> Json:
    width, height = pictures.size_of(library, image)
    preview = pictures.data_url(pictures.as_png(library, image, PREVIEW_SIDE))
    return {"width": width, "height": height, "preview": preview}


def search(request: Request) -> Json:
    library = request.library
    if request.is_stored():
        vector, milliseconds = library.vector(request.integer("id")), None
        try:
            facts = describe(library, request.whole_image())
        except (Refusal, sqlite3.Error) as error:
            facts = {"problem": str(error)}  # the row can still be searched by
    else:
        image = request.whole_image()
        facts, region = describe(library, image), request.region_of(image)
        start = time.perf_counter()
        vector = library.embed(region)
        milliseconds = 1000 * (time.perf_counter() - start)
    return {**facts, "embed_ms": milliseconds, "searches": library.search(vector, MATCHES)}


def explain(request: Request) -> Json:
    library = request.library
    image = request.region_of(request.whole_image())
    vector = library.vector(request.integer("id")) if request.is_stored() else library.embed(image)
    match = request.integer("match")
    return {"responses": pictures.gabor_responses(library, image),
            "vectors": library.compare(vector, library.vector(match)),
            "buckets": library.buckets(vector, match)}


VIEWS: dict[str, Callable[[Request], Json]] = {
    "/images": images, "/search": search, "/explain": explain}
