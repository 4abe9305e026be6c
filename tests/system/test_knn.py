"""texsim_knn against ORDER BY, on tables large enough to have many lists."""
import random
import unittest

from knn_support import Case, clustered, piece_reads
from support import column, connect, value


class Exactness(Case):
    def test_bytes_of_any_length(self):
        for length in (1, 7, 100, 256, 301):
            with self.subTest(length):
                self.open()
                vectors = self.u8(clustered(length, 800, length))
                self.add(vectors[::2] + vectors[1:-40:2] + vectors[:50])
                self.assert_exact(vectors[-40::8] + vectors[::200] + self.u8([[255] * length]))
                self.command("integrity-check")

    def test_floats_of_any_size(self):
        """Bounds are tight where a row is the query plus a constant, so rounding would show."""
        base = clustered(1, 300, 60)
        shapes = {
            "plain": lambda x, j: x / 7,
            "huge": lambda x, j: (x - 128) * 2.6e36,
            "subnormal": lambda x, j: x * 1.5e-45,
            "far from zero": lambda x, j: 1e7 + x,
            "cancelling": lambda x, j: (-1) ** j * 1e30 if j % 5 < 2 else x / 3,
            "mixed": lambda x, j: x * 10.0 ** (j - 30),
        }
        shifted = [[x + step / 64 for x in base[0]] for step in range(-150, 150)]
        for name, shape in shapes.items():
            with self.subTest(name):
                self.open()
                vectors = self.f32([shape(x, j) for j, x in enumerate(row)]
                                   for row in base + shifted)
                self.add(vectors)
                self.assert_exact(vectors[::67], ks=(1, 2, 10, 100))
                self.command("optimize")
                self.assert_exact(vectors[::267])
                self.command("integrity-check")

    def test_growing_past_the_plan_of_the_summaries(self):
        """Summaries made under one plan are nonsense under the next. Short rows have theirs made in
        memory, and long ones have them stored."""
        for length, format in ((120, 2), (256, 2), (256, 1)):
            with self.subTest(length=length, format=format):
                self.open(format=format)
                first = self.u8(clustered(10, 900, length, classes=2))
                self.add(first)
                self.assert_exact(first[::150], ks=(10, 10, 900))
                # These go to other lists, and their values move together in another way.
                self.add(self.u8(bytes(250 - x // 8 for x in row[::2] + row[1::2])
                                 for row in clustered(11, 700, length)) * 5)
                self.assert_exact(first[::150], ks=(10, 300))
                self.command("integrity-check")

    def test_the_longest_vectors(self):
        self.open("cache_mb=1")
        rng = random.Random(2)
        vectors = self.u8(rng.randbytes(65536) for _ in range(40))
        self.add(vectors)
        self.assertGreater(self.lists(), 1)
        self.assert_exact(vectors[:2], ks=(3, 50))

    def test_any_cache_size_gives_the_same_rows(self):
        rows, answers = clustered(3, 5000, 256), []
        for megabytes in (0, 1, 64):
            self.open(f"cache_mb={megabytes}")
            vectors = self.u8(rows)
            self.add(vectors)
            self.assert_exact(vectors[::700], ks=(10,))
            answers.append([self.rows("SELECT rowid FROM t(?, 400) WHERE probes = 2", query)
                            for query in vectors[::700]])
        self.assertEqual(answers[0], answers[1])
        self.assertEqual(answers[0], answers[2])

    def test_streams_filters_and_radii(self):
        self.open()
        vectors = self.u8(clustered(4, 2000, 136))
        self.add(vectors + vectors[:300])
        for query in vectors[::700]:
            everything = self.rows(self.plain, query, -1)
            self.assertEqual(self.rows("SELECT rowid, distance FROM t(?)", query), everything)
            self.assertEqual(
                self.rows("SELECT rowid, distance FROM t(?) WHERE probes = 999", query), everything)
            for radius in (0, everything[50][1], everything[1500][1]):
                self.assertEqual(
                    self.rows("SELECT rowid, distance FROM t(?) WHERE distance < ?", query, radius),
                    [row for row in everything if row[1] < radius])
            for step in (2, 50, 400):
                listed = f"rowid IN (SELECT id FROM plain WHERE id % {step} = 0)"
                wanted = [row for row in everything if row[0] % step == 0][:10]
                filtered = f"SELECT rowid, distance FROM t(?, 10) WHERE {listed}"
                self.assertEqual(self.rows(filtered, query), wanted)
                probed = f"SELECT rowid FROM t(?, 10) WHERE probes = 1 AND {listed}"
                self.assertEqual([rowid % step for rowid in column(self.db, probed, query)],
                                 [0] * len(wanted))


class Lists(Case):
    def test_recall_whatever_the_order_of_arrival(self):
        rows = clustered(5, 6000, 32, classes=60)
        shuffled = random.Random(5).sample(rows, len(rows))
        for name, order in (("by class", rows), ("by value", sorted(rows)), ("random", shuffled)):
            with self.subTest(name):
                self.open()
                self.add(self.u8(order))
                queries = self.u8([x + 1 for x in row] for row in rows[::150])
                self.assertGreater(self.lists(), 25)
                self.assertGreaterEqual(self.recall(queries, 4), 0.95)
                self.command("optimize")
                self.assertGreaterEqual(self.recall(queries, 4), 0.95)
                self.command("integrity-check")

    def test_equal_vectors_still_split(self):
        self.open()
        same = self.u8([[9] * 136])
        self.add(same * 9000)
        for _ in range(2):
            self.assertLess(value(self.db, "SELECT max(length(data)) FROM t_pieces"), 136 * 300)
            self.assertLess(self.lists(), 9000 / 30)
            self.assertEqual(self.recall(same, 1), 1)
            self.assert_exact(same)
            self.command("optimize")
        self.command("integrity-check")

    def test_deleted_rows_free_their_space(self):
        self.open()
        vectors = self.u8(clustered(6, 3000, 64))
        self.add(vectors)
        before = self.lists()
        self.db.execute("DELETE FROM plain WHERE id % 20")
        self.assertLess(self.lists(), before / 3)
        self.assertLess(value(self.db, "SELECT sum(length(data)) FROM t_pieces"), 150 * 64 * 1.3)
        self.assert_exact(vectors[::1000])
        self.command("integrity-check")
        self.db.execute("DELETE FROM plain")
        for shadow in ("centres", "pieces", "rowids"):
            self.assertEqual(value(self.db, f"SELECT count(*) FROM t_{shadow}"), 0)
        self.add(vectors[:300])
        self.assert_exact(vectors[:2])
        self.command("integrity-check")

    def test_a_new_connection_reads_only_the_lists_that_it_probes(self):
        path = self.file()
        self.open(path=path)
        vectors = self.u8(clustered(7, 3000, 64))
        self.add(vectors)
        sql = "SELECT rowid FROM t(?, 10) WHERE probes = 3"
        fresh, statements = connect(path), []
        self.addCleanup(fresh.close)
        fresh.set_trace_callback(statements.append)
        self.assertEqual(column(fresh, sql, vectors[0]), column(self.db, sql, vectors[0]))
        self.assertIn(piece_reads(statements) - 2, (1, 2, 3))  # besides stamps and pending rows

    def test_reopening_does_not_change_what_is_stored(self):
        rows, dumps = clustered(8, 9000, 8), []
        for forget in (False, True):
            self.open()
            vectors = self.u8(rows)
            for start in range(0, len(rows), 1000):
                self.add(vectors[start:start + 1000])
                self.db.execute("DELETE FROM plain WHERE id > (SELECT max(id) - 150 FROM plain)")
                if forget:
                    self.command("integrity-check")
            self.command("optimize")
            dumps.append(self.rows("SELECT * FROM t_centres UNION ALL SELECT * FROM t_pieces"))
        self.assertEqual(dumps[0], dumps[1])


class OpenCursors(Case):
    def setUp(self):
        self.open()
        self.vectors = self.u8(clustered(9, 600, 136))
        self.add(self.vectors)
        self.query = self.vectors[0]

    def stream(self):
        """A cursor with 5 rows read, those rows, and the one that Python has read ahead."""
        cursor = self.db.execute("SELECT rowid, distance FROM t(?)", (self.query,))
        return cursor, self.rows(self.plain, self.query, 6)

    def assert_goes_on(self, cursor, start):
        rest = [row for row in self.rows(self.plain, self.query, -1) if row not in start]
        self.assertEqual([row for row in cursor if row not in start], rest)

    def test_deleting_under_a_cursor(self):
        cursor, start = self.stream()
        cursor.fetchmany(5)
        self.db.execute("DELETE FROM plain WHERE id % 3")
        self.command("optimize")
        self.assert_goes_on(cursor, start)

    def test_rolling_back_under_a_cursor(self):
        self.db.execute("SAVEPOINT s")
        self.add(self.vectors[:500])
        cursor, start = self.stream()
        cursor.fetchmany(5)
        self.db.execute("ROLLBACK TO s")
        self.assert_goes_on(cursor, start)

    def test_deleting_each_row_as_it_comes(self):
        expected, seen = self.rows(self.plain, self.query, -1), []
        for row in self.db.execute("SELECT rowid, distance FROM t(?)", (self.query,)):
            self.db.execute("DELETE FROM plain WHERE id = ?", row[:1])
            seen.append(row)
        self.assertEqual(seen, expected)

    def test_the_kind_changes_under_a_cursor(self):
        self.db.executescript("CREATE VIRTUAL TABLE u USING texsim_knn; SAVEPOINT s;"
                              "INSERT INTO u(rowid, vec) SELECT id, vec FROM plain")
        cursor = self.db.execute("SELECT rowid, vec FROM u(?)", (self.query,))
        cursor.fetchone()
        self.db.execute("ROLLBACK TO s")
        self.db.execute("INSERT INTO u(rowid, vec) SELECT id, ? FROM plain", self.f32([[1] * 500]))
        self.assertLessEqual(len(cursor.fetchall()), 1)


if __name__ == "__main__":
    unittest.main()
