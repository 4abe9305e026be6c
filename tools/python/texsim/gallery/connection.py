"""Connections with texsim loaded."""
import os
import sqlite3
import sys

from .refusal import Refusal


def connect(extension: str, uri: str = ":memory:") -> sqlite3.Connection:
    db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
    if not hasattr(db, "enable_load_extension"):
        raise Refusal(f"{sys.executable} cannot load SQLite extensions; use a Python that can,"
                      " such as Debian's or Homebrew's")
    db.enable_load_extension(True)
    try:
        db.load_extension(extension)
    except sqlite3.Error as error:
        raise Refusal(f"cannot load texsim: {error}; run make, or give --extension") from None
    db.enable_load_extension(False)
    db.execute("PRAGMA trusted_schema = OFF")
    db.text_factory = os.fsdecode  # a path need not be UTF-8
    return db
