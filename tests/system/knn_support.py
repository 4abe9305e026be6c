"""What the tests of texsim_knn share: data with clusters, and a table with a plain twin."""
import random
import struct
import tempfile
import unittest
from pathlib import Path

from support import connect, value

PLAIN = "SELECT id, texsim_distance(vec, ?1, '{}') AS d FROM plain ORDER BY d, id LIMIT ?2"
FOURFOLD = {code: chr(code) * 4 for code in range(256)}


def clustered(seed, count, length, classes=20):
    """Rows of bytes, class by class. Neighbouring values move together, as quantiles do."""
    rng = random.Random(seed)
    runs = -(-length // 4)
    # Big integers add whole rows at once. No byte carries, since 200 + 31 + 3 is below 256.
    low_bits = {mask: int.from_bytes(bytes([mask]) * 4 * runs, "little") for mask in (3, 31)}

    def spread(levels):
        return int.from_bytes(bytes(levels).decode("latin-1").translate(FOURFOLD)
                              .encode("latin-1"), "little")

    centres = [spread(rng.randrange(20, 200) for _ in range(runs)) for _ in range(classes)]
    return [(centres[i * classes // count] + (spread(rng.randbytes(runs)) & low_bits[31])
             + (rng.getrandbits(32 * runs) & low_bits[3])).to_bytes(4 * runs, "little")[:length]
            for i in range(count)]


def piece_reads(statements):
    """How many of some traced statements read t_pieces: one for the rows of a list, one for its
    summary, and up to three for the stamps, the plan and the pending rows."""
    return sum("SELECT id, data" in sql and "t_pieces" in sql for sql in statements)


class Case(unittest.TestCase):
    def open(self, options="", path=":memory:", metric="l1", format=2):
        self.plain = PLAIN.format(metric)
        self.db = connect(path)
        self.addCleanup(self.db.close)
        self.db.executescript(f"""
            PRAGMA synchronous = OFF;
            CREATE TABLE plain(id INTEGER PRIMARY KEY, vec);
            CREATE VIRTUAL TABLE t USING texsim_knn(metric={metric}{options and ", "}{options});
            UPDATE t_config SET value = {format} WHERE key = 'format';
            CREATE TRIGGER added AFTER INSERT ON plain BEGIN
                INSERT INTO t(rowid, vec) VALUES (new.id, new.vec); END;
            CREATE TRIGGER deleted AFTER DELETE ON plain BEGIN
                DELETE FROM t WHERE rowid = old.id; END;""")

    def file(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        return Path(folder.name, "test.db")

    def other(self, path, **options):
        db = connect(path, **options)
        self.addCleanup(db.close)
        db.execute("PRAGMA synchronous = OFF")
        return db

    def u8(self, rows):
        return [value(self.db, "SELECT texsim_vec(?, 'u8')", bytes(row)) for row in rows]

    def f32(self, rows):
        return [value(self.db, "SELECT texsim_vec(?)", struct.pack(f"<{len(row)}f", *row))
                for row in rows]

    def add(self, vectors):
        self.db.execute("SAVEPOINT adding")
        self.db.executemany("INSERT INTO plain(vec) VALUES (?)", zip(vectors))
        self.db.execute("RELEASE adding")

    def rows(self, sql, *parameters):
        return self.db.execute(sql, parameters).fetchall()

    def command(self, name):
        self.db.execute("INSERT INTO t(t) VALUES (?)", (name,))

    def lists(self):
        return value(self.db, "SELECT count(*) FROM t_centres")

    def assert_exact(self, queries, ks=(1, 10, 300)):
        """Asks several times, since the first search caches nothing."""
        for query in queries:
            for k in ks:
                self.assertEqual(self.rows("SELECT rowid, distance FROM t(?, ?)", query, k),
                                 self.rows(self.plain, query, k))

    def recall(self, queries, probes):
        found = 0
        for query in queries:
            tenth = self.rows(self.plain, query, 10)[-1][1]
            found += value(self.db, "SELECT sum(distance <= ?) FROM t(?, 10) WHERE probes = ?",
                           tenth, query, probes)
        return found / 10 / len(queries)
