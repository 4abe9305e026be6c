"""Starts examples/gallery for a test."""
import contextlib
import re
import subprocess
import sys

from support import ROOT

COMMAND = [sys.executable, str(ROOT / "examples" / "gallery" / "gallery.py"), "--port", "0"]


@contextlib.contextmanager
def gallery(database, *arguments):
    """Yields the port on 127.0.0.1."""
    with subprocess.Popen([*COMMAND, str(database), *map(str, arguments)], text=True,
                          stdout=subprocess.PIPE) as server:
        try:
            yield int(re.search(r"http://127\.0\.0\.1:(\d+)/", server.stdout.readline())[1])
        finally:
            server.terminate()
