"""A 40,000 x 40,000 tiled TIFF is imported, and a patch found in it, in 512 MB of address space."""
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import datasets
from common import data_folder, print_table
from support import EXTENSION
from tiffs import write_tiled

SIDE, TILE = 40_000, 256
CAP = 512_000_000
PATCH_SCAN, PATCH_AT = 16, (121 * TILE, 87 * TILE)


def write_scene(data, path):
    """Tiles of other scans at random, and one of PATCH_SCAN. Returns another part of that scan."""
    scans = {n: datasets.grey(data / "brodatz" / f"D{n}.gif") for n in range(1, 113)}
    patch = scans.pop(PATCH_SCAN)
    tiles = [scan[at:at + TILE, at:at + TILE].tobytes() for scan in scans.values()
             for at in (0, 320)]
    random = np.random.RandomState(1)

    def tile_at(x, y):
        return patch[:TILE, :TILE].tobytes() if (x, y) == PATCH_AT else tiles[
            random.randint(len(tiles))]

    write_tiled(path, SIDE, SIDE, tile_at, TILE)
    return datasets.encode(patch[400:560, 400:560])


def capped_shell(folder, sql):
    """The output, seconds and peak resident megabytes of the sqlite3 shell under the cap."""
    start = time.perf_counter()
    shell = subprocess.Popen(
        ["sqlite3", "-bail", "-init", os.devnull, "-cmd", f".load '{EXTENSION}'", "scene.db", sql],
        cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)))
    output = shell.stdout.read().strip()
    _, status, usage = os.wait4(shell.pid, 0)
    assert status == 0, f"{sql} failed"
    return output, f"{time.perf_counter() - start:.1f}", usage.ru_maxrss // 1000


def main():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenes").mkdir()
        scene = Path(folder, "scenes", "scene.tif")
        Path(folder, "patch.pgm").write_bytes(write_scene(data_folder(), scene))
        imported = capped_shell(folder, "SELECT texsim_import('scenes', 'search=regions')")
        found = capped_shell(folder, "SELECT printf('%d %d %d %d', x, y, width, height) "
                                     "FROM texsim_search('patch.pgm', 1)")
        sizes = [path.stat().st_size // 10 ** 6 for path in (scene, Path(folder, "scene.db"))]
    x, y, width, height = map(int, found[0].split())
    assert (x + width // 2) // TILE * TILE == PATCH_AT[0], found
    assert (y + height // 2) // TILE * TILE == PATCH_AT[1], found
    print_table(f"A scene of {sizes[0]:,} MB with the patch at {PATCH_AT}, in a database of "
                f"{sizes[1]} MB", ["Step", "Result", "Seconds", "Peak resident MB"],
                [["Import", *imported], ["Search, in a new process", *found]])


if __name__ == "__main__":
    main()
