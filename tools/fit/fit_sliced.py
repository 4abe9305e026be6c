"""Fits the default descriptor's whitening: fit_sliced.py DATA MEASURES_LIBRARY OUTPUT.c

It is regularised linear discriminant analysis, on the even-numbered classes of each data set
(counted from 0) and on altered copies of them. The odd-numbered classes are never fitted.
"""
import ctypes
import io
import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import linalg
from scipy.spatial.distance import pdist, squareform

import datasets
from common import data_folder, print_table
from datasets import TILE, encode, grey
from support import ROOT

Array = NDArray[Any]
FileSets = dict[str, list[list[bytes]]]  # by set, then by class
Sets = dict[str, list[Array]]  # by set, then by class: a row of measures for each image
Whitening = tuple[Array, Array, Array]  # the matrix, each measure's deviation, and its centre

# How much each set's variation counts. A class of "crops" is one photograph.
TEXTURE_MIX = {"brodatz": 1, "small": 0.3, "turned": 0.4, "zoomed": 0.3, "faint": 0.2,
               "kth": 0.3, "rotated": 0.2, "corel": 0.2, "crops": 0.2}
CENTRE_MIX = {"brodatz": 0.5, "kth": 0.2, "crops": 0.3}
COLOR_MIX = {"corel": 1, "crops": 1}
# How much the differences between a tile and its altered copy count.
COPY_MIX = {"jpeg": 0.3, "brightness": 0.1, "noise": 0.05}

TEXTURE_SHRINKAGE, COLOR_SHRINKAGE = 0.2, 0.5
ISOTROPIC_COMPONENTS, COLOR_COMPONENTS = 128, 48
HARMONIC_COMPONENTS = (7, 6, 3)
ORIENTED_WEIGHT = 0.65
COLOR_QUANTILES = 117
INPUT_UNIT = 64  # whitening inputs for one deviation within a class


def pixels_of(file: bytes, mode: str = "L") -> Array:
    return np.asarray(Image.open(io.BytesIO(file)).convert(mode))


def as_bytes(values: Array) -> Array:
    return np.asarray(np.clip(np.rint(values), 0, 255), np.uint8)


def even_classes(files: list[bytes], labels: Array) -> list[list[bytes]]:
    return [[files[i] for i in np.flatnonzero(labels == c)] for c in range(0, labels.max() + 1, 2)]


def view(scan: Image.Image, random: np.random.RandomState, angle: float = 0.0,
         zoom: float = 1.0) -> Array:
    """A tile from a random place, turned and scaled."""
    cos, sin, margin = np.cos(angle) * zoom, np.sin(angle) * zoom, 0.72 * TILE * zoom
    x, y = (random.uniform(margin, side - margin) for side in scan.size)
    affine = (cos, -sin, x - (cos - sin) * TILE / 2, sin, cos, y - (sin + cos) * TILE / 2)
    return np.asarray(scan.transform((TILE, TILE), Image.AFFINE, affine, Image.BICUBIC))


def crops_of(file: bytes) -> list[bytes]:
    pixels = pixels_of(file, "RGB")
    rows, columns = (range(0, side - TILE + 1, TILE) for side in pixels.shape[:2])
    return [encode(pixels[y:y + TILE, x:x + TILE]) for y in rows for x in columns]


def training_sets(data: Path) -> FileSets:
    """Each set as a list of classes, and each class as a list of files."""
    random = np.random.RandomState(0)
    sets = {name: even_classes(*load(data)) for name, load in (
        ("brodatz", datasets.brodatz), ("kth", datasets.kth_tips), ("rotated", datasets.rotated),
        ("corel", datasets.corel))}
    scans = [Image.fromarray(grey(data / "brodatz" / f"D{n}.gif")) for n in range(1, 113, 2)]
    sets["crops"] = [crops_of(file) for files in sets["corel"] for file in files]
    sets["small"] = [[encode(view(scan, random)[:64, :64]) for _ in range(24)] for scan in scans]
    sets["turned"] = [[encode(view(scan, random, angle=random.uniform(0, 2 * np.pi)))
                       for _ in range(24)] for scan in scans]
    sets["zoomed"] = [[encode(view(scan, random, zoom=2 ** random.uniform(-0.5, 0.3)))
                       for _ in range(24)] for scan in scans]
    sets["faint"] = [[encode(as_bytes(235 - contrast * view(scan.reduce(2), random)))
                      for _ in range(12)]
                     for scan, contrast in zip(scans, random.uniform(0.05, 0.8, len(scans)))]

    tiles = [file for name in ("brodatz", "faint", "zoomed") for files in sets[name]
             for file in files[:4]]
    alterations: dict[str, Callable[[Array], Any]] = {
        "jpeg": lambda pixels: encode(pixels, "JPEG", quality=85),
        "brightness": lambda pixels: encode(as_bytes(pixels * random.choice([0.9, 1.1]))),
        "noise": lambda pixels: encode(as_bytes(pixels + random.normal(0, 1, pixels.shape)))}
    for name, alter in alterations.items():
        sets[name] = [[tile, alter(pixels_of(tile))] for tile in tiles]
    return sets


def measure_sets(sets: FileSets, library_path: str) -> list[Sets]:
    """Three dictionaries like `sets`, with a matrix for each class: isotropic, oriented, colour."""
    library = ctypes.CDLL(str(Path(library_path).resolve()))
    ends = np.cumsum(list((ctypes.c_int * 3).in_dll(library, "measure_counts")))

    def measure(file: bytes) -> Array:
        row = np.zeros(ends[-1])
        if library.measure(file, ctypes.c_size_t(len(file)), ctypes.c_void_p(row.ctypes.data)):
            sys.exit("An image could not be measured.")
        return row

    rows = {name: [np.array([measure(file) for file in files]) for files in classes]
            for name, classes in sets.items()}
    return [select(rows, lambda m: m[:, a:b]) for a, b in zip((0, *ends), ends)]


def select(sets: Sets, part: Callable[[Array], Array]) -> Sets:
    return {name: [part(matrix) for matrix in classes] for name, classes in sets.items()}


def residuals(classes: list[Array]) -> Array:
    return np.vstack([matrix - matrix.mean(0) for matrix in classes])


def covariance(rows: Array) -> Array:
    """Complex rows give one real matrix for both parts, so that no angle is favoured."""
    return np.asarray((rows.conj().T @ rows).real / len(rows))


def present(mix: Mapping[str, float], sets: Sets) -> dict[str, float]:
    return {name: weight for name, weight in mix.items() if name in sets}


def scatters(sets: Sets) -> tuple[Array, Array]:
    """The covariance within classes and in all, with each set scaled to count as its mix says."""
    mix = present(TEXTURE_MIX, sets)
    unit = np.sqrt(sum(w * np.diag(covariance(residuals(sets[name]))) for name, w in mix.items()))
    within, total = np.zeros((2, len(unit), len(unit)))
    for name, weight in mix.items():
        share, rows = weight / sum(mix.values()), residuals(sets[name])
        sizes = np.sqrt(np.mean(np.abs(rows / unit) ** 2, axis=1))
        # Dividing by the size keeps a few irregular classes from deciding everything.
        within += share * covariance(rows / np.sqrt(sizes * sizes.mean())[:, None])
        rows = residuals([np.vstack(sets[name])])
        total += 3 * share * covariance(rows) / np.mean(np.abs(rows / unit) ** 2)
    changes = sum(w * covariance(2 * residuals(sets[name]))
                  for name, w in present(COPY_MIX, sets).items())
    return within + changes, total + changes


def discriminants(within: Array, total: Array, prior: Array, shrinkage: float, count: int) -> Array:
    """A row for each of the directions in which classes differ most for their own variation."""
    ratios, vectors = linalg.eigh(total, (1 - shrinkage) * within + shrinkage * np.diag(prior))
    ratios, rows = ratios[::-1][:count], vectors.T[::-1][:count]
    signs = np.sign(rows[np.arange(count), np.abs(rows * np.sqrt(prior)).argmax(1)])
    weights = (ratios / (1 + ratios)) ** 0.75 * (1 + ratios) ** -0.05
    return np.asarray(rows * (signs * weights)[:, None])


def fit_texture(sets: Sets, count: int) -> tuple[Array, Array]:
    """The matrix, and each measure's deviation within a class."""
    within, total = scatters(sets)
    variance = np.diag(within)
    return discriminants(within, total, variance, TEXTURE_SHRINKAGE, count), np.sqrt(variance)


def fit_isotropic(sets: Sets) -> Whitening:
    mix = present(CENTRE_MIX, sets)
    centre = np.average([np.vstack(sets[name]).mean(0) for name in mix], 0, list(mix.values()))
    return (*fit_texture(sets, ISOTROPIC_COMPONENTS), centre)


def harmonic(index: int, rows: Array) -> Array:
    """One harmonic of each band, as complex numbers."""
    parts = rows.reshape(len(rows), len(HARMONIC_COMPONENTS), 2, -1)[:, index]
    return np.asarray(parts[:, 0] + 1j * parts[:, 1])


def fit_oriented(sets: Sets) -> Whitening:
    """A block for each harmonic, which serves its cosines and its sines."""
    blocks, deviations = [], []
    # Turning a tile is what these measures are there to notice.
    upright = {name: sets["brodatz" if name in ("turned", "rotated") else name] for name in sets}
    for index, count in enumerate(HARMONIC_COMPONENTS):
        block, deviation = fit_texture(select(upright, partial(harmonic, index)), count)
        blocks += [ORIENTED_WEIGHT * block] * 2
        deviations += [deviation] * 2
    deviation = np.concatenate(deviations)
    return linalg.block_diag(*blocks), deviation, np.zeros(len(deviation))


def fit_color(sets: Sets) -> Whitening:
    """The quantiles share one unit and the cells another, so that rare colours stay quiet."""
    photographs = np.vstack(sets["corel"])
    unit = np.concatenate([np.full(len(part), part.mean())
                           for part in np.split(photographs.std(0), [COLOR_QUANTILES])])
    within, total = np.zeros((2, len(unit), len(unit)))
    for name, weight in COLOR_MIX.items():
        within += weight * covariance(residuals(sets[name]))
        total += weight * covariance(residuals([np.vstack(sets[name])]))
    prior = unit ** 2 * np.mean(np.diag(within) / unit ** 2)
    matrix = discriminants(within, total, prior, COLOR_SHRINKAGE, COLOR_COMPONENTS)
    return matrix, unit, photographs.mean(0)


def c_array(declaration: str, rows: Iterable[Iterable[object]]) -> str:
    lines = [textwrap.fill(" ".join(f"{value}," for value in row), 100).replace(", ", ",")
             for row in rows]
    return f"static const {declaration}[] = {{\n" + "\n".join(lines) + "\n};\n"


def c_whitening(name: str, matrix: Array, deviation: Array, centre: Array) -> str:
    matrix = matrix * deviation / INPUT_UNIT
    gain = np.abs(matrix).max() / 127
    return "\n".join([
        c_array(f"float {name}_centre", [[f"{value:.4e}F" for value in centre]]),
        c_array(f"float {name}_scale", [[f"{value:.4e}F" for value in INPUT_UNIT / deviation]]),
        c_array(f"int8_t {name}_weights", np.rint(matrix / gain).astype(int)),
        f"const ts_whitening ts_{name}_whitening = {{{matrix.shape[1]}, {len(matrix)}, {gain:.4e},"
        f"\n    {name}_centre, {name}_scale, {name}_weights}};\n"])


def c_source(isotropic: Sets, oriented: Sets, color: Sets) -> str:
    return "\n".join([
        "/* Generated by tools/fit/fit_sliced.py. Stored vectors depend on every number here. */\n"
        '#include "feature/sliced/weights.h"\n\n/* clang-format off */',
        c_whitening("isotropic", *fit_isotropic(isotropic)),
        c_whitening("oriented", *fit_oriented(oriented)),
        c_whitening("color", *fit_color(color))])


def transfer_row(name: str, images: tuple[list[bytes], Array], left_out: set[str],
                 measured: list[Sets]) -> list[str]:
    """Retrieval on one data set when nothing of it is fitted, in floating point. Euclidean
    distance stands in for the L1 distance of the spread bytes."""
    files, labels = images
    isotropic, oriented, _ = (part[name][0] for part in measure_sets({name: [files]}, sys.argv[2]))
    kept = [{key: sets[key] for key in sets if key not in left_out} for sets in measured]
    plain, whitened = [], []
    for rows, (matrix, deviation, centre) in ((isotropic, fit_isotropic(kept[0])),
                                              (oriented, fit_oriented(kept[1]))):
        plain.append(rows / deviation)
        whitened.append((rows - centre) @ matrix.T)
    components = np.hstack([whitened[0][:, :-whitened[1].shape[1]], whitened[1]])
    distances = (pdist(np.hstack(plain), "cityblock"), pdist(components, "cosine"))
    return [name, *(f"{datasets.retrieval_rate(squareform(d).argsort(), labels):.1f}"
                    for d in distances)]


def main() -> None:
    data = data_folder()
    measured = measure_sets(training_sets(data), sys.argv[2])
    source = c_source(*measured)
    Path(sys.argv[3]).write_text(source)
    released = (ROOT / "src" / "feature" / "sliced" / "weights.c").read_text()
    new, old = (re.findall(r"-?\d[\d.e+-]*", text) for text in (source, released))
    different = sum(a != b for a, b in zip(new, old)) + abs(len(new) - len(old))
    print(f"Wrote {sys.argv[3]}: {different} of {len(new)} numbers differ from the released ones.")
    trials = (("Brodatz", datasets.brodatz, set(measured[0]) - {"kth", "corel", "crops"}),
              ("KTH-TIPS", datasets.kth_tips, {"kth"}),
              ("Corel-1000 in grey", datasets.corel, {"corel", "crops"}))
    print_table("Retrieval rate with a whole data set left out of the fit",
                ["Set", "L1 of all the measures, each over its deviation", "Whitened"],
                [transfer_row(name, load(data), out, measured) for name, load, out in trials])


if __name__ == "__main__":
    main()
