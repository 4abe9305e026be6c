"""The library in groups of similar images."""
import contextlib
import functools
import json
import threading
from typing import Optional

from .library import Filter, Library


class Groups:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.lock = threading.Lock()  # so that two requests do not both do the same long work
        self.remembered = functools.lru_cache(maxsize=4)(self.cluster)

    def cluster(self, kept: Filter, count: Optional[int], data_version: int) -> list[list[int]]:
        """On a connection of its own, so that searches go on meanwhile."""
        library = self.library
        with contextlib.closing(library.connect()) as db:
            (text,) = db.execute(
                f"SELECT texsim_cluster(rowid, {library.vec}, :options) FROM {library.table}"
                f" WHERE {library.vec} NOT NULL AND {library.condition(kept)}",
                {"options": f"groups={count}" if count else "", **kept._asdict()}).fetchone()
        members: dict[int, list[int]] = {}
        for rowid, group in json.loads(text or "{}").items():
            members.setdefault(group, []).append(int(rowid))
        return sorted((sorted(ids) for ids in members.values()),
                      key=lambda ids: (-len(ids), ids[0]))

    def of(self, kept: Filter, count: Optional[int]) -> list[list[int]]:
        """Each group's ids, with the largest group first. Without `count`, texsim chooses it."""
        with self.lock:
            return self.remembered(kept, count, self.library.data_version())
