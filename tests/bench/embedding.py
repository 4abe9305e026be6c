"""What the benchmarks of descriptors, regions and maps share."""
import os

import numpy as np

from datasets import grey
from support import connect, value


def picture(data, side, color=False):
    """A scan, continued by its mirror images. In colour, each channel has a scan of its own."""
    scans = [np.pad(grey(data / "brodatz" / f"D{n}.gif"), (0, side), "symmetric")[:side, :side]
             for n in (9, 15, 68)]
    return np.dstack(scans) if color else scans[0]


def connections():
    """One for each CPU path that this machine has, the widest first."""
    found = {}
    for cap in ("avx512", "avx2", "neon", "scalar"):
        os.environ["TEXSIM_CPU"] = cap
        db = connect()
        found.setdefault(value(db, "SELECT json_extract(texsim_info(), '$.cpu')"), db)
    del os.environ["TEXSIM_CPU"]
    return found
