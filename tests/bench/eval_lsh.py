"""What going through texsim_lsh costs in accuracy, and how well sketches keep cosines."""
import csv
import tempfile
from pathlib import Path

import numpy as np

from common import data_folder, print_table, store
from datasets import brodatz, corel, retrieval_rate
from support import column, connect, shell, value

EXACT = ("SELECT path, emd_l1(vec, gabor_embed(texsim_file('{0}'))) AS d "
         "FROM images ORDER BY d LIMIT 16;")
THROUGH_LSH = (".parameter set :q \"gabor_embed(texsim_file('{0}'))\"\n"
               "SELECT path, emd_l1(vec, :q) AS d FROM images "
               "WHERE id IN (SELECT rowid FROM images_lsh(:q{1})) ORDER BY d LIMIT 16;")
FAMILIES = ("bits", "cauchy", "gaussian", "hyperplane")
SEEDS = range(5)


def run(script, folder):
    result = shell(".load texsim\n" + script, "textures.db", cwd=folder)
    if result.returncode:
        raise SystemExit(result.stderr)
    return result.stdout


def shell_rankings(folder, names, query, *arguments):
    output = run("".join(query.format(name, *arguments) + "\n.print end\n" for name in names),
                 folder)
    return [[int(Path(line.split("|")[0]).stem) for line in answer.splitlines()]
            for answer in output.split("end\n")[:-1]]


def family_rate(db, family, labels):
    db.executescript("DROP TABLE IF EXISTS t;"
                     f"CREATE VIRTUAL TABLE t USING texsim_lsh(family={family});"
                     "INSERT INTO t(rowid, vec) SELECT id, vec FROM images")
    rows = {key: (int(Path(path).stem), vector)
            for key, path, vector in db.execute("SELECT id, path, vec FROM images")}
    search = ("SELECT id FROM images WHERE id IN (SELECT rowid FROM t(?1, 100)) "
              "ORDER BY emd_l1(vec, ?1) LIMIT 16")
    return retrieval_rate([[rows[key][0] for key in column(db, search, vector)]
                           for _, vector in sorted(rows.values())], labels)


def brodatz_in_the_shell(data):
    files, labels = brodatz(data)
    names = [f"{number}.pgm" for number in range(len(files))]
    with tempfile.TemporaryDirectory() as folder:
        for name, file in zip(names, files):
            Path(folder, name).write_bytes(file)
        with open(Path(folder, "textures.csv"), "w", newline="") as out:
            csv.writer(out).writerows([("path", "class"), *zip(names, labels)])
        print(run("SELECT texsim_import('textures.csv');", folder), end="")
        rows = [(title, retrieval_rate(shell_rankings(folder, names, *query), labels))
                for title, query in (("`ORDER BY emd_l1`", (EXACT,)),
                                     ("`images_lsh(:q)`", (THROUGH_LSH, "")))]
        db = connect(Path(folder, "textures.db"))
        rows += [(f"`family={family}`, 100 candidates", family_rate(db, family, labels))
                 for family in FAMILIES]
        db.close()
    print_table("Brodatz through texsim_lsh", ("Search", "Retrieval rate"),
                [(title, f"{rate:.2f}") for title, rate in rows])


def sketches(data):
    db = connect()
    store(db, corel(data)[0], "color_embed(?, 'method=rgb, bins=4')")
    pairs = "FROM {0} a, {0} b WHERE a.id < b.id ORDER BY a.id, b.id"
    cosines = column(db, "SELECT 1 - texsim_distance(a.vec, b.vec, 'cosine') "
                     + pairs.format("items"))
    rows = []
    for bits in (64, 256, 1024):
        scores = []
        for seed in SEEDS:
            db.executescript("DROP TABLE IF EXISTS s; CREATE TABLE s(id INTEGER PRIMARY KEY, vec);"
                             "INSERT INTO s SELECT id, "
                             f"lsh_sketch(vec, 'bits={bits}, seed={seed}') FROM items")
            differing = column(db, "SELECT texsim_distance(a.vec, b.vec, 'hamming') "
                               + pairs.format("s"))
            scores.append(np.corrcoef(np.cos(np.pi * np.array(differing) / bits), cosines)[0, 1]**2)
        rows.append((bits, f"{scores[0]:.3f}", f"{min(scores):.3f} to {max(scores):.3f}",
                     "above 0.9" if bits == 256 else ""))
    count = value(db, "SELECT count(*) FROM items")
    print_table(f"r² of sketches against the cosine, all pairs of {count} Corel histograms",
                ("Bits", "Default seed", f"{len(SEEDS)} seeds", "Published"), rows)


if __name__ == "__main__":
    brodatz_in_the_shell(data_folder())
    sketches(data_folder())
