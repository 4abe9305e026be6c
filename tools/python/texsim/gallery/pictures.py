"""Pictures for the page. texsim decodes every file, so the page shows what was embedded."""
import contextlib
import json
import os
import sqlite3
import threading
from typing import Any, Optional

from . import options
from .connection import connect
from .library import Library
from .refusal import Refusal
from .source import Box, Source

LARGEST_SIDE = 5792  # of a square that fits on a sheet
MAPPED_SIDE = 2048  # a larger picture is reduced first, so that its map takes seconds at most
DRAWN_MAP_SIDE = 1000


class Pictures:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.reading = options.only(library.layout.options, options.READING_KEYS)
        # A page asks for many at once, and each may hold a whole decoded picture.
        self.turns = threading.BoundedSemaphore(os.cpu_count() or 1)

    def compute(self, sql: str, source: Source, **parameters: object) -> Any:
        """On a connection of its own, so that pictures are decoded side by side."""
        parameters["image"] = source.parameter()
        with self.turns, contextlib.closing(connect(self.library.extension)) as db:
            return db.execute(sql, parameters).fetchone()[0]

    def size_of(self, source: Source) -> tuple[int, int]:
        page = options.join(options.only(self.library.layout.options, ["page"]))
        sql = f"SELECT texsim_info({source.sql()}{', :page' if page else ''})"
        facts = json.loads(self.compute(sql, source, page=page))
        if facts["kind"] != "image":
            raise Refusal("this file is a vector, not an image")
        return facts["width"], facts["height"]

    def draw(self, source: Source, side: int, box: Optional[Box] = None, **extra: str) -> bytes:
        """A PNG of the picture or a part of it: upright, and at most `side` pixels each way."""
        sheet = {"size": str(side), "gap": "0", "crop": "on", **self.reading, **extra}
        place = box._asdict() if box else dict.fromkeys(Box._fields)
        return bytes(self.compute(
            f"SELECT texsim_montage({source.sql()}, NULL, :sheet, :x, :y, :width, :height)",
            source, sheet=options.join(sheet), **place))

    def thumbnail(self, source: Source, side: int, box: Optional[Box]) -> bytes:
        with contextlib.suppress(sqlite3.Error):  # decode=fast needs a library that may be absent
            return self.draw(source, side, box, decode="fast")
        return self.draw(source, side, box)

    def cut_out(self, source: Source, box: Box) -> bytes:
        """The vector of a part of the picture, cut at full resolution."""
        layout = self.library.layout
        # The part has been read already, but for its contrast, which belongs to the vector's kind.
        remaining = {key: value for key, value in options.parse(layout.options).items()
                     if key == "contrast" or key not in options.READING_KEYS}
        return self.embed(Source(self.draw(source, LARGEST_SIDE, box)), options.join(remaining))

    def embed(self, source: Source, embedding: str) -> bytes:
        function = self.library.layout.function
        if not function:
            raise Refusal("these vectors do not come from one of texsim's descriptors,"
                          " so only a whole image of the library can be the query")
        return bytes(self.compute(f"SELECT {function}({source.sql()}, :embedding)", source,
                                  embedding=embedding))

    def heat_map(self, source: Source, box: Optional[Box]) -> bytes:
        """Bright where the picture is like the box, or with no box, where it is unlike the rest."""
        embedding = self.library.layout.options
        mapping = {"max_side": str(MAPPED_SIDE), **self.reading}
        drawing = {"size": str(DRAWN_MAP_SIDE), "bright": "low" if box else "high", **self.reading}
        reference = None
        if box:
            # The part is reduced by as much as the picture, so that they keep one magnification.
            reduction = max(max(self.size_of(source)) / MAPPED_SIDE, 1)
            side = max(round(max(box.width, box.height) / reduction), 1)
            kind = {"max_side": "0", **options.only(embedding, ["color", "rotation", "contrast"])}
            reference = self.compute("SELECT gabor_embed(:image, :kind)",
                                     Source(self.draw(source, side, box)), kind=options.join(kind))
        return bytes(self.compute(
            f"SELECT texsim_overlay({source.sql()}, x, y, width, height, score, :drawing)"
            f" FROM texsim_map({source.sql()}, :reference, :mapping)", source,
            reference=reference, drawing=options.join(drawing), mapping=options.join(mapping)))
