"""Loads texsim, the SQLite extension that finds similar textures and images."""
import sqlite3
import sys
from importlib.metadata import version
from pathlib import Path

from ._arrays import from_numpy, to_numpy

__all__ = ["__version__", "from_numpy", "load", "loadable_path", "recipe", "recipes_path",
           "to_numpy"]

# A wheel holds everything beside this file. In a checkout, this is tools/python/texsim.
_HERE = Path(__file__).resolve().parent
_IS_INSTALLED = (_HERE / "sql").is_dir()
_ROOT = _HERE if _IS_INSTALLED else _HERE.parents[2]

__version__ = version("texsim") if _IS_INSTALLED else (_ROOT / "VERSION").read_text().strip()


def loadable_path() -> str:
    """The extension's file, for a host that loads it by path."""
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    folder = _ROOT if _IS_INSTALLED else _ROOT / "build"
    return str(folder / f"texsim.{suffix}")


def recipes_path() -> str:
    """The folder that holds the recipes."""
    return str(_ROOT / "sql")


def recipe(name: str) -> str:
    """The SQL of a recipe, such as "near_duplicates"."""
    files = {file.stem: file for file in sorted(Path(recipes_path()).glob("*.sql"))}
    file = files.get(name.removesuffix(".sql"))
    if file is None:
        raise ValueError(f"texsim.recipe: there is no {name!r}; these are: {', '.join(files)}")
    return file.read_text(encoding="utf-8")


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
