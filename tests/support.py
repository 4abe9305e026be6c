"""What the Python tests and benchmarks share: the built extension, and ways to call it."""
import os
import sqlite3
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXTENSION = os.environ.get("TEXSIM_EXTENSION", str(ROOT / "build" / "texsim.so"))
EXAMPLES = ROOT / "examples" / "images"
DATA = Path(os.environ["DATA"]) if os.environ.get("DATA") else None


def connect(path=":memory:", **options):
    """A connection in autocommit mode with texsim loaded."""
    db = sqlite3.connect(path, isolation_level=None, **options)
    db.enable_load_extension(True)
    db.load_extension(EXTENSION)
    return db


def value(db, sql, *parameters):
    return db.execute(sql, parameters).fetchone()[0]


def column(db, sql, *parameters):
    return [row[0] for row in db.execute(sql, parameters)]


def shell(script, database=":memory:", **options):
    """Runs a script in the sqlite3 shell, where `.load texsim` finds the built extension."""
    environment = dict(os.environ, LD_LIBRARY_PATH=str(Path(EXTENSION).parent))
    return subprocess.run(["sqlite3", "-bail", "-init", os.devnull, str(database)], input=script,
                          env=environment, capture_output=True, text=True, **options)
