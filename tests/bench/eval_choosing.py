"""Each choice of descriptor on each kind of picture: the figures behind docs/choosing.md."""
import datasets
from common import data_folder, print_table
from labelled import embed, rate, uc_merced, values
from support import connect

GREY_OPTIONS = ("", "rotation=invariant", "contrast=normalize",
                "rotation=invariant, contrast=normalize")
COLOR_OPTIONS = ("color=on", "color=on, rotation=invariant")


def cells(db, files, labels, options):
    return [f"{rate(values(db, embed(db, files, each)), labels):.1f}"
            for each in options]


def main():
    data, db = data_folder(), connect()
    grey = {"Brodatz": datasets.brodatz, "KTH-TIPS": datasets.kth_tips, "Rotated": datasets.rotated}
    colored = {"UC Merced": uc_merced, "Corel-1000": datasets.corel}
    options = GREY_OPTIONS + COLOR_OPTIONS
    rows = [[name, *cells(db, *read(data), GREY_OPTIONS), *[""] * len(COLOR_OPTIONS)]
            for name, read in grey.items()]
    rows += [[name, *cells(db, *read(data), options)] for name, read in colored.items()]
    print_table("Retrieval rate in percent, by the options of gabor_embed",
                ["Set", *(f"`{each}`" if each else "None" for each in options)], rows)


if __name__ == "__main__":
    main()
