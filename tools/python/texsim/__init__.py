"""Loads texsim, the SQLite extension that finds similar textures and images."""
import sqlite3
import sys
from importlib.metadata import version
from pathlib import Path

from ._arrays import from_numpy, to_numpy

__all__ = ["__version__", "from_numpy", "load", "loadable_path", "to_numpy"]
__version__ = version("texsim")


def loadable_path() -> str:
    """The extension's file, for a host that loads it by path."""
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    return str(Path(__file__).resolve().with_name(f"texsim.{suffix}"))


def load(connection: sqlite3.Connection) -> None:
    """Adds texsim's functions and virtual tables to a connection.

    Leaves extension loading switched off, so that SQL cannot load other libraries.
    """
    if not hasattr(connection, "enable_load_extension"):
        if isinstance(connection, sqlite3.Connection):
            raise sqlite3.NotSupportedError(
                f"texsim.load: this Python ({sys.executable}) cannot load SQLite extensions. "
                "Use one that can, such as Debian's, Ubuntu's or Homebrew's python3, or build "
                "Python with --enable-loadable-sqlite-extensions (for pyenv, put that in "
                "PYTHON_CONFIGURE_OPTS).")
        raise TypeError(f"texsim.load: got {type(connection).__name__}, expected a connection; "
                        "pass the result of sqlite3.connect()")
    connection.enable_load_extension(True)
    try:
        connection.load_extension(loadable_path())
    finally:
        connection.enable_load_extension(False)
