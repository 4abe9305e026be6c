"""A picture that threads share block by block is covered at every size."""
import math

from support import column, value
from system.search_support import SearchTest, grain, pgm, stripes
from tiffs import write_tiled

WIDTH, HEIGHT, TILE = 9000, 7600, 256  # past what is held in memory, and what one task takes
PATCH = (27 * TILE, 19 * TILE)


class Scene(SearchTest):
    def test_it_is_covered_and_a_patch_is_found(self):
        tiles = [b"".join(grain(n, 2 + n % 3, TILE, TILE)) for n in range(7)]
        patch = b"".join(stripes(12, TILE, TILE))
        write_tiled(self.folder / "scene.tif", WIDTH, HEIGHT,
                    lambda x, y: patch if (x, y) == PATCH else tiles[(x + 3 * y) // TILE % 7], TILE)
        self.assertEqual(self.load("search=regions, threads=3")["failed"], 0)
        self.assertEqual(value(self.db, "SELECT complete FROM images_covered"), 1)

        # 7600 pixels are 59 at level 14, and 42 at level 15.
        reductions = column(self.db, "SELECT DISTINCT reduction FROM images_regions ORDER BY 1")
        self.assertEqual([round(2 * math.log2(each)) for each in reductions], list(range(15)))
        for reduction in reductions:
            boxes = self.db.execute("SELECT x, y, x + width, y + height FROM images_regions "
                                    "WHERE reduction = ?", (reduction,)).fetchall()
            for x, y in ((0, 0), (WIDTH - 1, 0), (4500, 3800), (2000, 5800),
                         (WIDTH - 1, HEIGHT - 1)):
                self.assertTrue(any(a <= x < c and b <= y < d for a, b, c, d in boxes))

        _, _, zoom, x, y, width, height = self.search(pgm(stripes(24, 200, 200)), 1)[0]
        self.assertEqual((zoom, (x + width // 2) // TILE * TILE, (y + height // 2) // TILE * TILE),
                         (2, *PATCH))
