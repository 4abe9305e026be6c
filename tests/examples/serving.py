"""Starts the gallery for a test."""
import contextlib
import re
import subprocess
import sys

from support import EXAMPLES, ROOT, value

COMMAND = [sys.executable, str(ROOT / "examples" / "gallery" / "gallery.py"), "--port", "0"]


@contextlib.contextmanager
def gallery(source, *arguments, command=COMMAND, **options):
    """Yields the port on 127.0.0.1."""
    with subprocess.Popen([*command, str(source), *map(str, arguments)], text=True,
                          stdout=subprocess.PIPE, **options) as server:
        try:
            yield int(re.search(r"http://127\.0\.0\.1:(\d+)/", server.stdout.readline())[1])
        finally:
            server.terminate()


def mosaic(db, side=256):
    """A PNG of brick, grass, gravel and tissue, two by two, each `side` pixels square."""
    tissue = value(db, """SELECT texsim_montage(texsim_file(? || value || '.png'), NULL, 'gap=0')
                          FROM json_each('[1, 2, 4, 5]')""", str(EXAMPLES / "tiles/tissue-0"))
    files = [(EXAMPLES / f"{name}.png").read_bytes() for name in ("brick", "grass", "gravel")]
    return value(db, """SELECT texsim_montage(column1, NULL, 'gap=0, crop=on, size=512', 0, 0, ?, ?)
                        FROM (VALUES (?), (?), (?), (?))""", side, side, *files, tissue)
