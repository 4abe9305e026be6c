"""Ordinary shapes of query on texsim_knn, against a plain ORDER BY over the same library."""
import random
import tempfile
from pathlib import Path

from common import best_seconds, print_table
from support import ROOT, connect, value

ROWS = 30_000
CLUSTERS = 200
PLAIN = "SELECT id FROM images ORDER BY emd_l1(vec, :q) LIMIT 10"
JOIN = "SELECT id FROM images_knn(:q) AS n JOIN images ON id = n.rowid {} LIMIT 10"
SHAPES = {
    "`ORDER BY distance`": JOIN.format("ORDER BY distance"),
    "`ORDER BY distance, id`": JOIN.format("ORDER BY distance, id"),
    "`ORDER BY distance, n.rowid`": JOIN.format("ORDER BY distance, n.rowid"),
    "Six ids": JOIN.format("WHERE id IN (1, 2, 3, 4, 5, 6) ORDER BY distance"),
    "A filter that passes one row in 7": JOIN.format("WHERE id % 7 = 0 ORDER BY distance"),
    "A filter that passes none": JOIN.format("WHERE width = 5 ORDER BY distance"),
    "The same, `ORDER BY distance, id`": JOIN.format("WHERE width = 5 ORDER BY distance, id"),
    "The same through `among`": JOIN.format(
        "WHERE among = (SELECT json_group_array(id) FROM images WHERE width = 5) "
        "ORDER BY distance"),
}


def fill(db):
    """Vectors that differ from their cluster's centre in the low three bits of each byte."""
    source = random.Random(1)
    centres = [int.from_bytes(source.randbytes(256), "big") for _ in range(CLUSTERS)]
    low_bits = int.from_bytes(b"\7" * 256, "big")
    vectors = (centres[row % CLUSTERS] ^ (source.getrandbits(2048) & low_bits)
               for row in range(ROWS))
    db.executescript((ROOT / "sql" / "schema.sql").read_text() + "BEGIN")
    db.executemany("INSERT INTO images(path, vec) VALUES (?, texsim_vec(?, 'u8'))",
                   ((str(row), vector.to_bytes(256, "big")) for row, vector in enumerate(vectors)))
    db.execute("COMMIT")


def main():
    with tempfile.TemporaryDirectory() as folder:
        db = connect(Path(folder, "library.db"))
        fill(db)
        query = {"q": value(db, "SELECT vec FROM images")}

        def seconds(sql):
            return best_seconds(lambda: db.execute(sql, query).fetchall(), 9)
        plain = seconds(PLAIN)
        times = {"The plain `ORDER BY emd_l1`": plain}
        times.update((name, seconds(sql)) for name, sql in SHAPES.items())
        db.close()
    print_table(f"The first ten of {ROWS:,} rows", ["Query", "ms", "Against the plain scan"],
                [[name, f"{time * 1e3:.2f}", f"{time / plain:.3f}"]
                 for name, time in times.items()])


if __name__ == "__main__":
    main()
