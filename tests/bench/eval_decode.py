"""What decode=fast costs in retrieval, on JPEGs large enough to be decoded at a reduced size."""
import numpy as np
from PIL import Image

from common import data_folder, print_table
from datasets import retrieval_rate
from photographs import saved
from support import connect, value

db = connect()


def enlarged_quarters():
    """Each Brodatz scan's quarters, enlarged to four sizes that are each decoded differently."""
    for label, path in enumerate(sorted((data_folder() / "brodatz").iterdir())):
        scan = Image.open(path).convert("L")
        for index, side in enumerate(np.roll([1100, 1600, 2048, 3000], label)):
            x, y = 320 * (index % 2), 320 * (index // 2)
            yield label, scan.resize((side, side), Image.BICUBIC, (x, y, x + 320, y + 320))


def originals(folder):
    paths = sorted(path for path in (data_folder() / folder).glob("*/*") if path.is_file())
    return ((path.parent.name, Image.open(path)) for path in paths)


def rate(queries, library, labels):
    """The query's own row comes first, as the protocol has it, unless another is nearer."""
    rankings = [np.argsort(np.abs(library - query).sum(1), kind="stable") for query in queries]
    return f"{retrieval_rate(rankings, labels):.2f}"


def row(name, pictures, options):
    names, whole, fast = [], [], []
    for label, picture in pictures:
        file = saved(picture, "JPEG", quality=90)
        names.append(label)
        for vectors, decode in (whole, ""), (fast, ", decode=fast"):
            vector = value(db, "SELECT gabor_embed(?, ?)", file, options + decode)
            vectors.append(np.frombuffer(vector[8:], np.uint8))
    labels = np.unique(names, return_inverse=True)[1]
    whole, fast = np.array(whole, np.int16), np.array(fast, np.int16)
    return (name, len(labels), rate(whole, whole, labels), rate(fast, fast, labels),
            rate(fast, whole, labels), f"{np.median(np.abs(whole - fast).sum(1)):.0f}")


print_table("Retrieval rate (%) with decode=fast",
            ["Pictures", "Files", "Default", "Fast", "Fast queries, default library",
             "Median distance moved"],
            [row("Brodatz quarters, enlarged to 1,100-3,000", enlarged_quarters(), "max_side=512"),
             row("UC Merced, max_side=90", originals("ucmerced"), "max_side=90"),
             row("UC Merced, max_side=64", originals("ucmerced"), "max_side=64"),
             row("KTH-TIPS, max_side=70", originals("kth-tips-grey"), "max_side=70")])
