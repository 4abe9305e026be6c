"""An image file, wherever it is kept."""
import hashlib
import os
from pathlib import Path
from typing import NamedTuple, Union


class Box(NamedTuple):
    """In the upright original's pixels."""
    x: int
    y: int
    width: int
    height: int


class Source(NamedTuple):
    file: Union[Path, bytes]  # its path, or its contents

    def sql(self) -> str:
        """An expression for its bytes, given `parameter()` as :image."""
        return ":image" if isinstance(self.file, bytes) else "texsim_file(CAST(:image AS TEXT))"

    def parameter(self) -> bytes:
        return self.file if isinstance(self.file, bytes) else os.fsencode(self.file)

    def exists(self) -> bool:
        return isinstance(self.file, bytes) or os.path.exists(self.file)

    def version(self) -> object:
        """Changes whenever the image does. A file is not read for it."""
        if isinstance(self.file, bytes):
            return hashlib.sha256(self.file).digest()
        try:
            status = self.file.stat()
        except (OSError, ValueError):
            return None
        return self.file, status.st_size, status.st_mtime_ns, status.st_ino
