"""Random queries on texsim_knn, texsim_lsh and texsim_search give what plain SQL gives.

Each query is built twice: over the virtual table, and over ordinary tables that hold the same rows.
TEXSIM_QUERIES sets how many there are of each, and TEXSIM_SEED which.
"""
import json
import os
import random
import sqlite3
import unittest

from support import EXAMPLES, column, connect, value

QUERIES = int(os.environ.get("TEXSIM_QUERIES", 60))
SEED = int(os.environ.get("TEXSIM_SEED", 1))
ROWS = 320  # more than one list of texsim_knn, and more than diffusion reorders
PASSES_LISTS = sqlite3.sqlite_version_info >= (3, 38)
LSH_OPTIONS = "family=gaussian, tables=4, hashes=2, width=150"


def literal(given):
    if isinstance(given, bytes):
        return f"x'{given.hex()}'"
    return "NULL" if given is None else repr(given)


class Query:
    """Makes the random choices of one query. Its values are literals or parameters."""

    def __init__(self, source, ids):
        self.source = source
        self.ids = ids
        self.parameters = {}

    def pick(self, *choices):
        return self.source.choice(choices)

    def chance(self, probability):
        return self.source.random() < probability

    def value(self, given):
        if self.chance(0.5):
            name = f"p{len(self.parameters)}"
            self.parameters[name] = given
            return ":" + name
        return literal(given)

    def some_ids(self, near):
        pool = near if near and self.chance(0.7) else self.ids
        return [self.source.choice(pool) for _ in range(self.source.randint(1, 5))]

    def id_list(self, near):
        return ", ".join(map(self.value, self.some_ids(near)))

    def term(self, near, names, measure):
        """A condition on one of `names`, which all hold the id, or on the `measure` column."""
        name = self.pick(*names)
        one = self.some_ids(near)[0]
        measured, bound = measure
        return self.pick(
            lambda: f"{name} = {self.value(self.pick(one, one, str(one), float(one), None))}",
            lambda: f"{name} IN ({self.id_list(near)})",
            lambda: f"{name} IN (SELECT id FROM tags WHERE tag = {self.value(one % 9)})",
            lambda: f"{name} {self.pick('<', '>=', '!=')} {self.value(one)}",
            lambda: f"{name} % 3 = {self.value(one % 3)}",
            lambda: f"{measured} {self.pick('<', '<=', '>', '=')} "
                    f"{self.value(self.pick(bound, str(bound)))}",
        )()

    def condition(self, near, names, measure):
        def term():
            return self.term(near, names, measure)
        return self.pick(
            lambda: "1", term, term, term,
            lambda: f"{term()} AND {term()}",
            lambda: f"({term()} OR {term()})",
            lambda: f"({term()} OR ({term()} AND {term()}))",
        )()

    def outer(self, near, measure, order, filters_id=True):
        """A query over `{rows}`, a SELECT of id and `measure`. Returns it, whether its order
        counts, and whether it reads the view `found`."""
        rows = self.pick("({rows})", "({rows})", "cte", "found")
        join, names = self.pick(
            ("{} n", []),
            ("{} n JOIN items i ON i.id = n.id", ["i.id"]),
            ("items i JOIN {} n ON n.id = i.id", ["i.id"]),
            ("items i CROSS JOIN {} n ON n.id = i.id", ["i.id"]),
            ("items i LEFT JOIN {} n ON n.id = i.id", ["i.id"]),
            ("{} n LEFT JOIN tags i ON i.id = n.id", ["i.id"]),
            ("tags i JOIN {} n ON n.id = i.id AND i.tag = 2", ["i.id"]),
        )
        names = names + ["n.id" if filters_id else "(n.id + 0)"]
        sql = (f"SELECT n.id, n.{measure[0]} FROM {join.format(rows)} "
               f"WHERE {self.condition(near, names, measure)}")
        if rows == "cte":
            sql = "WITH cte AS ({rows}) " + sql
        ordered = self.chance(0.6)
        if ordered:
            sql += " ORDER BY " + self.pick(order, order, f"n.{measure[0]} DESC, n.id", "n.id DESC",
                                            f"n.{measure[0]}, {names[0]}, n.id")
            if self.chance(0.7):
                sql += f" LIMIT {self.value(self.pick(1, 5, 50))} OFFSET {self.pick(0, 0, 3)}"
        return sql, ordered, rows == "found"


class Differential(unittest.TestCase):
    def setUp(self):
        self.source = random.Random(SEED)
        self.db = connect(cached_statements=0)
        self.addCleanup(self.db.close)
        self.db.executescript("""
            CREATE TABLE items(id INTEGER PRIMARY KEY, vec);
            CREATE TABLE tags(tag INTEGER, id INTEGER, PRIMARY KEY (tag, id)) WITHOUT ROWID;
            CREATE TABLE kept(id INTEGER, place INTEGER, distance REAL, votes INTEGER)""")

    def fill(self, rows):
        self.db.executemany("INSERT INTO items VALUES (?, texsim_vec(?, 'u8'))", rows)
        self.db.execute("INSERT INTO tags SELECT id % 9, id FROM items WHERE id % 4 = 0")
        self.ids = column(self.db, "SELECT id FROM items")

    def fill_with_noise(self, module):
        """Few distinct values, so that there are ties."""
        self.fill([(i * 3, bytes(self.source.randrange(0, 250, 25) for _ in range(4)))
                   for i in range(1, ROWS + 1)])
        self.db.executescript(f"CREATE VIRTUAL TABLE t USING {module};"
                              "INSERT INTO t(rowid, vec) SELECT id, vec FROM items")

    def queries(self):
        for number in range(QUERIES):
            if number == QUERIES // 2:
                self.db.execute("ANALYZE")
            yield Query(self.source, self.ids)

    def query_vector(self, query):
        """The vector of a random row, and SQL for it."""
        row = query.pick(*self.ids)
        vector = value(self.db, "SELECT vec FROM items WHERE id = ?", row)
        if query.chance(0.3):
            return vector, f"(SELECT vec FROM items WHERE id = {query.value(row)})"
        return vector, query.value(vector)

    def keep(self, sql, *parameters):
        """Fills the table `kept` with rows of id, distance and votes, and returns the first ids."""
        rows = self.db.execute(sql, parameters).fetchall()
        self.db.execute("DELETE FROM kept")
        self.db.executemany("INSERT INTO kept VALUES (?, ?, ?, ?)",
                            [(row[0], place, *row[1:]) for place, row in enumerate(rows, 1)])
        return [row[0] for row in rows[:8]]

    def run_over(self, rows, outer, parameters):
        sql, ordered, reads_view = outer
        if reads_view:  # which cannot have parameters
            for name in sorted(parameters, key=len, reverse=True):
                rows = rows.replace(":" + name, literal(parameters[name]))
            self.db.executescript(f"DROP VIEW IF EXISTS found; CREATE VIEW found AS {rows}")
        result = self.db.execute(sql.replace("{rows}", rows), parameters).fetchall()
        return result if ordered else sorted(result, key=repr)

    def compare(self, query, rows, plain_rows, outer, may_refuse=False):
        expected = self.run_over(plain_rows, outer, query.parameters)
        story = f"\n{outer[0]}\nrows: {rows}\n{query.parameters}"
        try:
            self.assertEqual(self.run_over(rows, outer, query.parameters), expected, story)
        except sqlite3.Error as error:
            self.assertTrue(may_refuse and "write among =" in str(error), f"{error}{story}")

    def test_knn(self):
        self.compare_knn("l1", (25, 75, 200))

    def test_knn_by_l2(self):
        self.compare_knn("l2", (25, 50, 110))

    def compare_knn(self, metric, radii):
        self.fill_with_noise(f"texsim_knn(metric={metric})")
        for query in self.queries():
            vector, given = self.query_vector(query)
            cut = query.pick("none", "k", "k", "rank", "rank and k")
            k = query.pick(1, 4, 40)
            allowed = query.pick(None, None, self.source.sample(self.ids, query.pick(2, 9, 150)))
            terms = []
            if "rank" in cut:
                terms.append(f"knn_rank <= {query.value(k)}")
            if allowed and cut == "k" and query.chance(0.5):
                terms.append(f"rowid IN ({', '.join(map(query.value, allowed[:9]))})")
                allowed = allowed[:9]
            elif allowed or query.chance(0.2):
                terms.append(f"among = {query.value(allowed and json.dumps(allowed))}")
            if query.chance(0.2):
                terms.append(f"probes = {query.value(query.pick(None, 1000))}")
            table = "t"
            if query.chance(0.3):
                terms.append(f"vec MATCH {given}")
            else:
                table = f"t({given})"
            if cut.endswith("k") and cut != "rank":
                terms.append(f"k = {query.value(k if cut == 'k' else k + 5)}")
            near = self.keep(
                "SELECT id, texsim_distance(vec, ?, ?) AS d, NULL FROM items "
                "WHERE id IN (SELECT value FROM json_each(?)) ORDER BY d, id LIMIT ?",
                vector, metric, json.dumps(allowed or self.ids), -1 if cut == "none" else k)
            self.source.shuffle(terms)
            where = " AND ".join(terms) or "1"
            # With k alone, an outer filter on the id is by design the same as one inside.
            outer = query.outer(near, ("distance", query.pick(*radii)), "n.distance, n.id",
                                filters_id=cut != "k")
            self.compare(query,
                         f"SELECT rowid AS id, distance FROM {table} WHERE {where}",
                         "SELECT id, distance FROM kept", outer,
                         may_refuse=not PASSES_LISTS and any("rowid IN" in term for term in terms))

    def test_knn_rank_keeps_diffusions_order(self):
        self.fill_with_noise("texsim_knn")
        for query in self.queries():
            vector, given = self.query_vector(query)
            k = query.pick(4, 40, 300)
            near = self.keep("SELECT rowid, distance, NULL FROM t(?, ?) WHERE rerank = 'diffusion'",
                             vector, k)
            self.compare(query,
                         f"SELECT rowid AS id, distance, knn_rank AS place FROM t({given}) WHERE "
                         f"rerank = 'diffusion' AND knn_rank <= {query.value(k)}",
                         "SELECT id, distance, place FROM kept",
                         query.outer(near, ("distance", 75), "n.place, n.id"))

    def test_stream_with_probes_loses_no_row(self):
        """In noise, one probe misses many rows that are nearer than those it finds."""
        self.fill([(i, self.source.randbytes(32)) for i in range(1, 1200)])
        self.db.executescript("CREATE VIRTUAL TABLE t USING texsim_knn;"
                              "INSERT INTO t(rowid, vec) SELECT id, vec FROM items")
        vector = value(self.db, "SELECT vec FROM items")
        exact = column(self.db, "SELECT id FROM items ORDER BY emd_l1(vec, ?), id", vector)
        stream = "SELECT rowid FROM t(?) WHERE probes = 1"
        unordered = column(self.db, stream, vector)
        self.assertNotEqual(unordered, exact)
        self.assertEqual(sorted(unordered), self.ids)
        self.assertEqual(column(self.db, stream + " ORDER BY distance", vector), exact)

    def test_knn_for_each_row(self):
        self.fill_with_noise("texsim_knn")
        self.db.execute("""
            INSERT INTO kept SELECT id, place, distance, source FROM (
              SELECT b.id, a.id AS source, emd_l1(a.vec, b.vec) AS distance,
                     row_number() OVER (PARTITION BY a.id ORDER BY emd_l1(a.vec, b.vec), b.id)
                     AS place
              FROM items a, items b WHERE a.id < 20) WHERE place <= 3""")
        near = column(self.db, "SELECT id FROM kept")
        for query in self.queries():
            self.compare(query,
                         "SELECT s.rowid AS id, distance FROM items a, t(a.vec) s "
                         "WHERE a.id < 20 AND knn_rank <= 3",
                         "SELECT id, distance FROM kept",
                         query.outer(near, ("distance", 25), "n.distance, n.id"))

    @unittest.skipIf(sqlite3.sqlite_version_info < (3, 39), "no RIGHT JOIN")
    def test_right_join_matches_or_names_a_form_that_does(self):
        self.fill_with_noise("texsim_knn")
        self.db.executescript(f"CREATE VIRTUAL TABLE u USING texsim_lsh({LSH_OPTIONS});"
                              "INSERT INTO u(rowid, vec) SELECT id, vec FROM items")
        vector = value(self.db, "SELECT vec FROM items")
        join = "SELECT count(i.id) FROM items i RIGHT JOIN {} n ON n.{} = i.id"
        for table in ("t(?, 3)", "u(?, 3)"):
            safe = f"(SELECT rowid AS id FROM {table} LIMIT -1 OFFSET 0)"
            self.assertEqual(value(self.db, join.format(safe, "id"), vector), 3)
            try:
                self.assertEqual(value(self.db, join.format(table, "rowid"), vector), 3)
            except sqlite3.Error as error:
                self.assertIn("LIMIT -1 OFFSET 0", str(error))

    def test_lsh(self):
        self.fill_with_noise(f"texsim_lsh({LSH_OPTIONS})")
        self.db.execute(f"""
            CREATE TABLE buckets AS
            SELECT value AS table_no, lsh_bucket(vec, value, '{LSH_OPTIONS}') AS bucket, items.id
            FROM items, json_each('[0, 1, 2, 3]')""")
        for query in self.queries():
            vector, given = self.query_vector(query)
            k = query.pick(1, 4, 40, None)
            near = self.keep(
                f"""SELECT id, NULL, count(*) AS votes FROM buckets WHERE (table_no, bucket) IN
                    (SELECT value, lsh_bucket(?, value, '{LSH_OPTIONS}')
                     FROM json_each('[0, 1, 2, 3]'))
                    GROUP BY id ORDER BY votes DESC, id LIMIT ?""", vector, k or 1000)
            table = query.pick(f"t({given}, {{}})", f"t WHERE query = {given} AND k = {{}}",
                               f"t WHERE k = {{}} AND vec MATCH {given}").format(query.value(k))
            self.compare(query, f"SELECT rowid AS id, votes FROM {table}",
                         "SELECT id, votes FROM kept",
                         query.outer(near, ("votes", query.pick(1, 2, 4)), "n.votes DESC, n.id"))

    def test_search(self):
        self.db.execute("SELECT texsim_import(?)", (str(EXAMPLES / "textures.csv"),))
        self.fill(self.db.execute("SELECT id, vec FROM images").fetchall())
        for query in self.queries():
            row = query.pick(*self.ids)
            k = query.pick(1, 4, 20, None)
            if query.chance(0.8):
                options = "zoom=same"
                near = self.keep(
                    "SELECT id, emd_l1(vec, (SELECT vec FROM items WHERE id = ?1)) AS d, NULL "
                    "FROM items WHERE id != ?1 ORDER BY d, id LIMIT ?2", row, k or -1)
            else:
                options = "zoom=any"
                near = self.keep("SELECT id, distance, NULL FROM texsim_search(?, ?)", row, k)
            outer = query.outer(near, ("distance", query.pick(2000, 6000)), "n.place, n.id")
            if outer[2]:  # a view may not call it
                continue
            arguments = ", ".join(map(query.value, (row, k, options)))
            self.compare(query,
                         f"SELECT id, distance, rank AS place FROM texsim_search({arguments})",
                         "SELECT id, distance, place FROM kept", outer)
