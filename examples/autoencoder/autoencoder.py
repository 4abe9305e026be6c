"""Searches by features of your own: the hidden layer of a small autoencoder.

Trains on 16x16 tiles of the images, stores each tile's hidden layer with texsim_vec, and finds
noisy copies of some tiles through a texsim_knn table with metric=l2.
"""
import argparse
import sqlite3
from pathlib import Path
from typing import Optional

import numpy as np
from numpy.typing import NDArray
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = [ROOT / "examples" / "images" / f"{name}.png" for name in ("brick", "grass", "gravel")]
SIDE = 16
HIDDEN = 32
STEPS = 1500
BATCH = 64
QUERIES = 100
PROBES = 8
NOISE = 0.05

Array = NDArray[np.float64]
Place = tuple[str, int, int]


class Autoencoder:
    """pixels -> tanh -> pixels, trained on the squared error by descent with momentum."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.encoder: Array = random.normal(0, 1 / SIDE, (SIDE * SIDE, HIDDEN))
        self.decoder: Array = self.encoder.T.copy()

    def encode(self, tiles: Array) -> Array:
        hidden: Array = np.tanh(tiles @ self.encoder)
        return hidden

    def error(self, tiles: Array) -> float:
        return float(np.mean((self.encode(tiles) @ self.decoder - tiles) ** 2))

    def train(self, tiles: Array) -> None:
        rate = 0.5 / (np.mean(tiles**2) + 1e-3) / SIDE**2
        encoder_speed, decoder_speed = np.zeros_like(self.encoder), np.zeros_like(self.decoder)
        for _ in range(STEPS):
            batch = tiles[self.random.integers(len(tiles), size=BATCH)]
            hidden = self.encode(batch)
            miss = (hidden @ self.decoder - batch) / BATCH
            hidden_miss = (miss @ self.decoder.T) * (1 - hidden**2)
            encoder_speed = 0.9 * encoder_speed - rate * batch.T @ hidden_miss
            decoder_speed = 0.9 * decoder_speed - rate * hidden.T @ miss
            self.encoder += encoder_speed
            self.decoder += decoder_speed


def read_tiles(paths: list[Path]) -> tuple[list[Place], Array]:
    """Each tile's place, and its grey pixels less their mean."""
    places, tiles = [], []
    for path in paths:
        grey = np.asarray(Image.open(path).convert("L")) / 255
        for y in range(0, grey.shape[0] - SIDE + 1, SIDE):
            for x in range(0, grey.shape[1] - SIDE + 1, SIDE):
                tile = grey[y:y + SIDE, x:x + SIDE].ravel()
                places.append((str(path), x, y))
                tiles.append(tile - tile.mean())
    return places, np.array(tiles)


def raw(code: Array) -> bytes:
    """What texsim_vec takes besides JSON: little-endian 32-bit floats."""
    return code.astype("<f4").tobytes()


def store(db: sqlite3.Connection, places: list[Place], codes: Array) -> None:
    with db:
        db.execute("CREATE TABLE tiles(id INTEGER PRIMARY KEY, path TEXT, x, y, code BLOB)")
        db.execute("CREATE VIRTUAL TABLE tiles_knn USING texsim_knn(metric=l2)")
        db.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?, texsim_vec(?))",
                       [(id, *places[id], raw(code)) for id, code in enumerate(codes)])
        db.execute("INSERT INTO tiles_knn(rowid, vec) SELECT id, code FROM tiles")


def nearest(db: sqlite3.Connection, code: Array, probes: Optional[int]) -> list[int]:
    """The search is exact if `probes` is None."""
    rows = db.execute("SELECT rowid FROM tiles_knn(texsim_vec(?), 5) WHERE probes = ?",
                      (raw(code), probes))
    return [id for id, in rows]


def report(db: sqlite3.Connection, model: Autoencoder, tiles: Array) -> None:
    originals = model.random.integers(len(tiles), size=QUERIES)
    codes = model.encode(tiles[originals] + model.random.normal(0, NOISE, (QUERIES, SIDE * SIDE)))
    found = [nearest(db, code, PROBES) for code in codes]
    truth = [nearest(db, code, None) for code in codes]
    first = sum(ids[:1] == [original] for ids, original in zip(found, originals))
    recall = sum(len(set(a) & set(b)) for a, b in zip(found, truth)) / sum(map(len, truth))
    print(f"original ranked first: {first} of {QUERIES} noisy tiles")
    print(f"recall of the true 5 nearest: {recall:.2f}, with probes = {PROBES}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", nargs="*", type=Path, default=EXAMPLES)
    parser.add_argument("--database", default=":memory:", help="a new file to keep the tiles in")
    parser.add_argument("--extension", default=str(ROOT / "build" / "texsim"))
    args = parser.parse_args()
    try:
        db = sqlite3.connect(args.database)
        db.enable_load_extension(True)
        db.load_extension(args.extension)
        places, tiles = read_tiles(args.images)
        if not places:
            parser.error(f"no image is as large as one {SIDE}x{SIDE} tile")
        model = Autoencoder(np.random.default_rng(0))
        before = model.error(tiles)
        model.train(tiles)
        print(f"squared error over {len(tiles)} tiles: {before:.5f} -> {model.error(tiles):.5f}")
        store(db, places, model.encode(tiles))
        report(db, model, tiles)
    except (OSError, sqlite3.Error) as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
