"""texsim_search finds what comparing every pair of views would, and in the right place."""
import math
import shutil

from search_support import SearchTest, grain, paste, pgm, stripes
from support import ROOT, column, value

MAX_SIDE = 150


def levels_from_native(reduction, native):
    return 2 * math.log2(reduction / native)


class EveryPair(SearchTest):
    """The expected rows follow the formula in docs/search.md, over the stored views."""

    def setUp(self):
        super().setUp()
        for n in range(24):
            rows = grain(n, 1 + n % 6, 90 + 11 * n, 260 - 5 * n)
            self.write(f"{n:02}", paste(rows, stripes(6 + n, 70, 70), 10, 20) if n % 3 else rows)
        self.write("copy", grain(3, 4, 123, 245))

    def views(self, lens):
        """(id, box, reduction, native, whole, vector) of all that the library stores."""
        rows = self.db.execute("""
            SELECT id, 0, 0, width, height, NULL, max(width, height), 1, vec FROM images UNION ALL
            SELECT image, x, y, r.width, r.height, reduction, max(i.width, i.height), whole, k.vec
            FROM images_regions r JOIN images_covered c ON c.id = r.id >> 24
            JOIN images i ON i.id = c.image JOIN images_regions_knn k ON k.rowid = r.id""")
        for id, *box, reduction, side, whole, vector in rows.fetchall():
            native = max(1, side / MAX_SIDE)
            if lens:
                vector = value(self.db, "SELECT texsim_apply(?, ?)", vector, lens)
            yield id, tuple(box), reduction or native, native, whole, vector

    def expected(self, query, each_region, same_zoom, lens=None):
        views, best = list(self.views(lens)), {}
        for _, _, near, near_native, _, wanted in (v for v in views if v[0] == query and v[4]):
            near_levels = levels_from_native(near, near_native)
            for id, box, far, far_native, whole, vector in views:
                far_levels = levels_from_native(far, far_native)
                zoomed = abs(math.log2(near / far)) > 0.2501
                if id == query or same_zoom and zoomed:
                    continue
                if not whole:
                    weight = 1 + 0.1 * max(0, -near_levels)
                elif near_levels or far_levels:
                    weight = 1 + 0.1 * zoomed + 0.3 * min(abs(near_levels), abs(far_levels))
                else:
                    weight = 1
                distance = weight * value(self.db, "SELECT emd_l1(?, ?)", wanted, vector)
                key = (id, None if whole or not each_region else (box, far))
                if key not in best or distance < best[key][1]:
                    best[key] = (id, distance, near / far, *box)
        return sorted(best.values(), key=lambda row: (round(row[1], 6), row[0]))

    def check(self, query, options="", lens=None):
        expected = self.expected(query, "each=region" in options, "zoom=same" in options, lens)
        for k in (1, 5, None):
            with self.subTest(query=query, options=options, k=k):
                found, wanted = self.search(query, k, options), expected[:k]
                self.assertEqual([(row[0], round(row[1], 6)) for row in found],
                                 [(row[0], round(row[1], 6)) for row in wanted])
                if k:  # further on, a picture has windows that tie
                    self.assertEqual([row[2:] for row in found], [row[2:] for row in wanted])

    def test_scales(self):
        self.load(f"search=scales, max_side={MAX_SIDE}")
        for query in (4, 20):
            self.check(query)
        self.check(9, "zoom=same")
        self.check(9, "each=region")

    def test_regions_with_no_other_index(self):
        self.load(f"search=regions, max_side={MAX_SIDE}, index=none")
        for options in ("", "each=region", "zoom=same"):
            self.check(23, options)

    def test_a_lens_serves_regions_and_later_rows(self):
        (self.folder / "23.pgm").rename(self.scratch / "23.pgm")
        self.load(f"search=regions, max_side={MAX_SIDE}")
        self.db.execute("UPDATE images SET fields = json_object('cell', (id - 1) % 6)")
        self.db.execute("SELECT texsim_tune('cell', 'shrinkage=0.5')")
        lens = value(self.db, "SELECT value FROM images_settings WHERE key = 'lens'")
        (self.scratch / "23.pgm").rename(self.folder / "23.pgm")
        self.load()
        self.db.execute("DELETE FROM images WHERE id = 11")
        self.db.execute("UPDATE images SET vec = (SELECT vec FROM images WHERE id = 5) "
                        "WHERE id = 8")
        self.check(5, lens=lens)
        self.check(5, "tuned=off")
        self.assertEqual(column(self.db, "SELECT rowid FROM images_regions_tuned_knn"),
                         column(self.db, "SELECT id FROM images_regions"))

    def test_many_windows_of_one_picture_do_not_hide_the_next(self):
        for path in self.folder.iterdir():
            path.unlink()
        self.write("a", grain(1, 2, 100, 100))
        self.write("b", grain(2, 2, 900, 700))
        self.write("c", paste(stripes(14, 300, 300), grain(3, 2, 80, 80), 100, 100))
        self.load(f"search=regions, max_side={MAX_SIDE}")
        self.check(1)

    def test_a_row_and_its_file_are_the_same_query(self):
        self.load(f"search=scales, max_side={MAX_SIDE}")
        itself, *others = self.search(str(self.folder / "20.pgm"))
        self.assertEqual(itself[:3], (21, 0, 1))
        self.assertEqual(self.search(21), others)

    def test_every_index_setting_gives_the_same_rows(self):
        query = pgm(grain(99, 6, 300, 200))
        found = []
        for index in ("both", "knn", "lsh", "none"):
            self.load(f"table={index}, index={index}")
            found.append(self.search(query, None, f"table={index}"))
        self.assertEqual(len(found[0]), 25)
        self.assertEqual(found, [found[0]] * 4)


class Places(SearchTest):
    def test_zoom_is_how_much_larger_the_query_shows_the_texture(self):
        self.write("bars", stripes(16, 400, 400))
        self.write("grain", grain(1, 4, 400, 400))
        self.load("search=scales")
        for cell in (1, 2, 4, 8, 16):
            id, _, zoom, *box = self.search(pgm(grain(2, cell, 256, 256)), 1)[0]
            self.assertEqual((id, zoom, box), (2, cell / 4, [0, 0, 400, 400]))

    def test_a_crop_finds_a_picture_that_max_side_reduced(self):
        picture = grain(1, 8, 1024, 1024)
        self.write("a", picture)
        self.write("b", grain(2, 32, 1024, 1024))  # reduced, it is what the crop looks like
        self.load("max_side=256")
        crop = pgm([row[256:512] for row in picture[512:768]])
        self.assertEqual([row[:3:2] for row in self.search(crop, 2, "zoom=same")[:1]], [(2, 0.25)])
        self.assertIn((1, 1), [row[:3:2] for row in self.search(crop, 2)])

    def test_windows_cover_every_block_to_its_margins(self):
        width, height = 2200, 170
        self.write("wide", paste(grain(1, 2, width, height), stripes(10, 110, 110), 2090, 60))
        self.load("search=regions")
        _, _, zoom, x, y, w, h = self.search(pgm(stripes(10, 128, 128)), 1)[0]
        self.assertEqual((zoom, x + w, y + h), (1, width, height))
        for reduction in column(self.db, "SELECT DISTINCT reduction FROM images_regions"):
            spans = self.db.execute("SELECT x, x + width FROM images_regions WHERE reduction = ? "
                                    "AND y + height = ? ORDER BY x", (reduction, height)).fetchall()
            self.assertEqual((spans[0][0], spans[-1][1]), (0, width))
            self.assertTrue(all(b[0] <= a[1] for a, b in zip(spans, spans[1:])))

    def test_a_tall_picture_has_blocks_below_blocks(self):
        self.write("tall", paste(grain(1, 2, 460, 2200), stripes(10, 110, 110), 0, 1500))
        self.load("search=regions")
        _, _, _, _, y, _, height = self.search(pgm(stripes(10, 128, 128)), 1)[0]
        self.assertTrue(1500 <= y + height / 2 < 1610, y)
        # The blocks end at level 5, and the whole picture goes on to level 6, at 58 pixels wide.
        self.assertEqual(value(self.db, "SELECT max(reduction) FROM images_regions WHERE whole"), 8)

    def test_a_query_can_be_read_otherwise_than_the_library(self):
        rows = grain(1, 3, 100, 100)
        self.write("dim", [bytes(level // 2 for level in row) for row in rows])
        self.load("white=127")
        bright = pgm([bytes(level // 2 * 2 for level in row) for row in rows])
        self.assertGreater(self.search(bright)[0][1], 1000)
        self.assertEqual(self.search(bright, 1, "white=254")[0][1], 0)

    def test_a_strip_is_stored_at_full_size(self):
        self.write("a", grain(1, 2, 4096, 32))
        self.write("b", stripes(8, 4096, 32))
        self.load("search=scales")
        self.assertEqual(self.search(pgm(grain(2, 2, 256, 32)), 1)[0][:3:2], (1, 1))


class LastRelease(SearchTest):
    def test_its_database_is_searched_read_only(self):
        path = shutil.copy(ROOT / "tests/data/format-1.db", self.scratch)
        db = self.open(path)
        db.execute("PRAGMA query_only = ON")
        first, vector = db.execute("SELECT id, vec FROM images").fetchone()
        nearest = db.execute("SELECT rowid, distance FROM images_knn(?, 9)", (vector,)).fetchall()
        self.assertEqual([row[:2] for row in self.search(vector, 9, db=db)], nearest)
        self.assertEqual([row[:2] for row in self.search(first, 8, db=db)], nearest[1:])
