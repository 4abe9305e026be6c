"""texsim_map's time beside one gabor_embed of the same picture, and as pictures grow."""
import itertools

import numpy as np

from common import best_seconds, data_folder, print_table
from datasets import encode
from embedding import picture
from support import connect, value

SIDES = (1024, 3238)  # ten times the pixels


def main(data):
    db = connect()
    uses = {"Flaws": (None, None), "Like a 64² patch": (encode(picture(data, 64)), None),
            "`compare=windows`, a 512² sample": (encode(picture(data, 512)), "compare=windows")}
    seconds = {}
    for side, rounds in zip(SIDES, (3, 1)):
        file = encode(picture(data, side))
        # gabor_embed remembers its last image, so two that differ in one pixel take turns.
        files = itertools.cycle((file, file[:-1] + bytes([file[-1] ^ 1])))
        work = [lambda: value(db, "SELECT gabor_embed(?, 'max_side=0')", next(files))]
        work += [lambda use=use: value(db, "SELECT max(score) FROM texsim_map(?, ?, ?)", file, *use)
                 for use in uses.values()]
        seconds[side] = np.min([[best_seconds(run, 2) for run in work] for _ in range(rounds)], 0)
    small, large = (seconds[side] for side in SIDES)
    print_table(f"texsim_map of 1024², one thread; gabor_embed takes {1e3 * small[0]:.1f} ms",
                ["Use", "Milliseconds", "Times gabor_embed", "Ten times the pixels, times as long"],
                [[name, f"{1e3 * small[i]:.0f}", f"{small[i] / small[0]:.1f}",
                  f"{large[i] / small[i]:.1f}"] for i, name in enumerate(uses, 1)])


if __name__ == "__main__":
    main(data_folder())
