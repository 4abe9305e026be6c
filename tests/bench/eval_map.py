"""texsim_map's three uses: flaws with and without a sample, and regions like a patch."""
import numpy as np
from scipy import ndimage

import flaws
from common import data_folder, print_table
from datasets import encode, grey
from support import connect

PATCH = 64


def pixel_scores(db, pixels, reference=None, options=None):
    """Each pixel has its cell's score."""
    x, y, width, height, score = np.array(db.execute(
        "SELECT * FROM texsim_map(?, ?, ?)",
        (encode(pixels), None if reference is None else encode(reference), options)).fetchall()).T
    widths, heights = width[y == 0].astype(int), height[x == 0].astype(int)
    return score.reshape(len(heights), len(widths)).repeat(heights, 0).repeat(widths, 1)


def judge(scores, mask):
    return flaws.auroc(scores, mask), flaws.peak_is_near(scores, mask)


def summary(results):
    auroc, near = np.mean(results, axis=0)
    return [len(results), f"{auroc:.3f}", f"{100 * near:.0f}"]


def flaw_table(db, data):
    rows = [["AITEX", "None", *summary([judge(pixel_scores(db, pixels), mask)
                                        for pixels, mask in flaws.aitex(data)])]]
    scans = list(flaws.spoiled_scans(data))
    for name, options in (("None", None), ("A flawless sample", "compare=windows")):
        results = np.array([judge(pixel_scores(db, pixels, options and sample, options), mask)
                            for pixels, mask, _, sample in scans])
        diameters = np.array([scan[2] for scan in scans])
        rows += [[f"Brodatz, flaws of {diameter} pixels", name,
                  *summary(results[diameters == diameter])] for diameter in flaws.DIAMETERS]
    print_table("Flaws", ["Pictures", "Reference", "Count", "AUROC", "Peak within 16 pixels, %"],
                rows)


def mosaic_accuracy(db, data):
    """Each region's patch lies as deep inside it as can be. A pixel takes the nearest patch."""
    truth = grey(data / "outex-mosaics" / "truth.png")
    values = np.unique(truth)
    depths = [ndimage.distance_transform_cdt(np.pad(truth == value, 1))[1:-1, 1:-1]
              for value in values]
    corners = [np.subtract(np.unravel_index(depth.argmax(), truth.shape), PATCH // 2)
               for depth in depths]
    shares = []
    for path in sorted((data / "outex-mosaics").glob("0*.png")):
        pixels = grey(path)
        maps = [pixel_scores(db, pixels, pixels[y:y + PATCH, x:x + PATCH]) for y, x in corners]
        shares.append(np.mean(values[np.argmin(maps, axis=0)] == truth))
    return [len(shares), f"{100 * np.mean(shares):.1f}", f"{100 * min(shares):.1f}"]


if __name__ == "__main__":
    flaw_table(connect(), data_folder())
    print_table("Outex mosaics from one 64-pixel patch a region",
                ["Mosaics", "Pixels right, %", "In the worst mosaic"],
                [mosaic_accuracy(connect(), data_folder())])
