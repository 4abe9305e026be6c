"""Retrieval through texsim_knn, by distance and with rerank = 'diffusion'."""
from common import data_folder, print_table, store
from datasets import brodatz, corel, kth_tips, precision_and_map, retrieval_rate, rotated
from support import column, connect


def rankings_by(db, rerank, k):
    return [column(db, "SELECT rowid FROM t(?, ?) WHERE rerank = ?", vector, k, rerank)
            for vector in column(db, "SELECT vec FROM items ORDER BY id")]


def rate(rankings, labels):
    return f"{retrieval_rate(rankings, labels):.1f}%"


def precision(rankings, labels):
    return "{:.3f}, {:.3f}".format(*precision_and_map(rankings, labels))


def main():
    data, rows = data_folder(), []
    for name, load, options, k, score in (
            ("Brodatz", brodatz, "", 16, rate),
            ("KTH-TIPS", kth_tips, "", 81, rate),
            ("Rotated set, `rotation=invariant`", rotated, "rotation=invariant", 112, rate),
            ("Corel-1000, `color=on`, p@10 and mAP", corel, "color=on", 1000, precision)):
        db, (files, labels) = connect(), load(data)
        store(db, files, f"gabor_embed(?, '{options}')")
        db.executescript("CREATE VIRTUAL TABLE t USING texsim_knn;"
                         "INSERT INTO t(rowid, vec) SELECT id, vec FROM items")
        rows.append([name, *(score(rankings_by(db, rerank, k), labels)
                             for rerank in ("none", "diffusion"))])
    print_table("Diffusion", ["Set", "By distance", "With diffusion"], rows)


if __name__ == "__main__":
    main()
