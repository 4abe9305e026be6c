"""Recent results, kept in memory."""
import threading
from collections import OrderedDict
from typing import Callable, Hashable, Optional

ENTRY_OVERHEAD = 512  # about what a key and its bookkeeping take, in bytes


class Cache:
    """Holds up to `capacity` bytes, and forgets what was used longest ago."""

    def __init__(self, capacity: int) -> None:
        self.room = capacity
        self.entries: OrderedDict[Hashable, bytes] = OrderedDict()
        self.lock = threading.Lock()

    def get(self, key: Hashable) -> Optional[bytes]:
        with self.lock:
            if key in self.entries:
                self.entries.move_to_end(key)
            return self.entries.get(key)

    def put(self, key: Hashable, value: bytes) -> None:
        with self.lock:
            if key not in self.entries:
                self.entries[key] = value
                self.room -= len(value) + ENTRY_OVERHEAD
            self.entries.move_to_end(key)
            while self.room < 0:
                _, oldest = self.entries.popitem(last=False)
                self.room += len(oldest) + ENTRY_OVERHEAD

    def get_or_make(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        value = self.get(key)
        if value is None:
            value = make()
            self.put(key, value)
        return value
