"""How well texsim_regions' vectors stand in for gabor_embed's, on the Brodatz tiles."""
import numpy as np
from scipy.spatial.distance import cdist

from common import data_folder, print_table
from datasets import TILE, brodatz, encode, grey, retrieval_rate
from support import column, connect, value


def main(data):
    db = connect()
    files, labels = brodatz(data)
    tiles = [value(db, "SELECT texsim_raw(gabor_embed(?))", file) for file in files]
    windows = [vector for n in range(1, 113) for vector in column(
        db, "SELECT texsim_raw(vec) FROM texsim_regions(?, ?) WHERE x < ?3 AND y < ?3",
        encode(grey(data / "brodatz" / f"D{n}.gif")), f"size={TILE}, stride={TILE}", 4 * TILE)]
    tiles, windows = (np.frombuffer(b"".join(vectors), np.uint8).reshape(len(files), -1)
                      for vectors in (tiles, windows))
    rows = []
    for name, library in (("Tiles", tiles), ("Windows", windows)):
        distances = cdist(tiles, library, "cityblock")
        same_scan = (labels[:, None] == labels) & ~np.eye(len(labels), dtype=bool)
        rows.append([name, f"{np.median(np.diag(distances)):.0f}",
                     f"{np.median(distances[same_scan]):.0f}",
                     f"{retrieval_rate(distances.argsort(kind='stable'), labels):.1f}"])
    print_table("Brodatz tiles as queries, embedded by gabor_embed",
                ["Searched", "Median distance to its own place", "To the rest of its scan",
                 "Retrieval rate, %"], rows)


if __name__ == "__main__":
    main(data_folder())
