"""Pictures with a known flaw, and how well a map of scores finds it."""
import numpy as np
from scipy import ndimage

from datasets import grey

SIDE = 384
DIAMETERS = (8, 16, 32, 64, 128)
KINDS = ("patch", "blur", "stain", "scratch", "turn")


def aitex(data):
    """(pixels, mask) of each picture that has a flaw marked."""
    masks = sorted((data / "aitex").glob("*.mask.png"))
    pairs = [(grey(str(path).replace(".mask", "")), grey(path) > 0) for path in masks]
    return [(pixels, mask) for pixels, mask in pairs if mask.any()]


def spoil(clean, other, kind, diameter, random):
    """Puts a round flaw, or a scratch twice as long as that is wide, anywhere in the picture."""
    y, x = np.indices(clean.shape) - random.integers(diameter // 2, SIDE - diameter // 2, (2, 1, 1))
    mask = np.hypot(x, y) <= diameter / 2
    if kind == "scratch":
        angle = random.uniform(0, np.pi)
        mask = (np.hypot(x, y) <= diameter) & (abs(x * np.cos(angle) + y * np.sin(angle)) <= 1.5)
    flaw = {"patch": other, "blur": ndimage.gaussian_filter(clean, 2), "stain": 0.6 * clean,
            "scratch": 0.3 * clean + 170, "turn": ndimage.rotate(clean, 40, reshape=False,
                                                                 order=1, mode="reflect")}[kind]
    return np.where(mask, flaw, clean).astype(np.uint8), mask


def spoiled_scans(data):
    """(pixels, mask, diameter, flawless sample) for each Brodatz scan: kinds and sizes in turn.

    The sample is a part of the scan that the picture does not show.
    """
    random = np.random.default_rng(1)
    scans = [grey(data / "brodatz" / f"D{n}.gif") for n in range(1, 113)]
    for n, scan in enumerate(scans):
        diameter = DIAMETERS[n % 5]
        other = scans[(n + 37) % 112][:SIDE, :SIDE]
        yield (*spoil(scan[:SIDE, :SIDE], other, KINDS[n // 5 % 5], diameter, random), diameter,
               scan[:, SIDE:])


def auroc(scores, mask):
    """The chance that a pixel of the flaw scores above one outside it. Ties count half."""
    outside = np.sort(scores[~mask])
    below = sum(np.searchsorted(outside, scores[mask], side).mean() for side in ("left", "right"))
    return below / 2 / len(outside)


def peak_is_near(scores, mask, pixels=16):
    """Whether the centre of the highest cell is within that distance of the flaw."""
    top = np.argwhere(scores == scores.max())
    return np.hypot(*(np.argwhere(mask) - top.mean(0)).T).min() <= pixels
