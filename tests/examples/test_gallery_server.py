"""The gallery's server, on many kinds of database and with bad requests."""
import base64
import http.client
import io
import json
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from PIL import Image

from serving import COMMAND, gallery
from support import EXAMPLES, connect, value

QUERY = (EXAMPLES / "query.jpg").read_bytes()
TILES = sorted(EXAMPLES.glob("tiles/*"))


def fetch(port, route, body=None, headers={}):
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET" if body is None else "POST", route, body, headers)
    response = connection.getresponse()
    content = response.read()
    connection.close()
    is_json = response.getheader("Content-Type") == "application/json"
    return response.status, json.loads(content) if is_json else content


def encoded(pixels, format="PNG", **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def decoded(file):
    return np.asarray(Image.open(io.BytesIO(file)))


class ServerTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(suffix=" ?#%"))
        self.addCleanup(shutil.rmtree, self.folder)
        self.database = self.folder / "a.db"
        self.db = connect(self.database)
        self.addCleanup(self.db.close)

    def load(self, options="", source=EXAMPLES / "textures.csv"):
        value(self.db, "SELECT texsim_import(?, ?)", str(source), options)

    def get(self, port, route, body=None):
        status, answer = fetch(port, route, body)
        self.assertEqual(status, 200, answer)
        return answer

    def searches(self, port, route, body=None):
        return {search["key"]: [(int(m["id"]), m["distance"]) for m in search["matches"]]
                for search in self.get(port, route, body)["searches"] if "matches" in search}

    def nearest(self, table, embedding, image):
        return self.db.execute(f"SELECT rowid, emd_l1(vec, {embedding}) AS d FROM {table}"
                               " ORDER BY d, rowid LIMIT 24", (image,)).fetchall()

    def test_each_table_is_searched_with_its_own_options_and_indexes(self):
        cases = [("a", "index=none", "color=on, max_side=64", {"exact"}),
                 ("my \"b\"; --", "index=knn", "rotation=invariant", {"exact", "knn", "diffusion"}),
                 ("c", "index=lsh", "method=quadtree, seed=7", {"exact", "lsh"})]
        for table, index, options, _ in cases:
            self.load(f"table='{table}', {index}, {options}")
        before = self.database.read_bytes()
        for table, _, options, available in cases:
            with self.subTest(table), gallery(self.database, "--table", table) as port:
                found = self.searches(port, "/search", QUERY)
                self.assertEqual(set(found), available)
                name = '"' + table.replace('"', '""') + '"'
                expected = self.nearest(name, f"gabor_embed(?, '{options}')", QUERY)
                self.assertEqual(found["exact"], expected)
                self.assertEqual(found.get("knn", expected), expected)
                explained = self.get(port, "/explain?match=3", QUERY)
                vectors = explained["vectors"]
                gap = np.abs(np.subtract(vectors["query"], vectors["match"])).sum()
                self.assertAlmostEqual(gap / vectors["distance"], 1, places=4)
                self.assertEqual(bool(explained["buckets"]), "lsh" in available)
        self.assertEqual(self.database.read_bytes(), before)

    def test_a_table_filled_by_hand_with_relative_paths_and_its_own_lsh_options(self):
        self.db.executescript("""CREATE TABLE t(File, note, vec);
            CREATE VIRTUAL TABLE t_lsh USING texsim_lsh(tables=5, hashes=6, seed=3)""")
        for tile in TILES:
            self.db.execute("INSERT INTO t VALUES (?, 'mine', lbp_embed(?))",
                            (f"tiles/{tile.name}", tile.read_bytes()))
        self.db.execute("INSERT INTO t_lsh(rowid, vec) SELECT rowid, vec FROM t")
        with gallery(self.database, "--root", EXAMPLES) as port:
            self.assertEqual(self.get(port, "/images")["images"][0]["fields"], {"note": "mine"})
            self.assertEqual(self.searches(port, "/search", QUERY)["exact"],
                             self.nearest("t", "lbp_embed(?)", QUERY))
            buckets = self.get(port, "/explain?id=1&match=2")["buckets"]
        stored = self.db.execute("""
            SELECT bucket, count(*), max(rowid = 2) FROM t_lsh
            GROUP BY table_no, bucket HAVING max(rowid = 1) ORDER BY table_no""").fetchall()
        self.assertEqual(len(stored), 5)
        self.assertEqual([(int(b["number"]), b["rows"], b["shared"]) for b in buckets], stored)

    def test_images_held_in_the_table_with_a_users_vectors_and_large_ids(self):
        self.db.execute("CREATE TABLE t(id INTEGER PRIMARY KEY, image, hidden)")
        ids = [2**62 + n for n in range(130)]
        self.db.executemany("INSERT INTO t VALUES (?, ?, texsim_vec(?))",
                            [(id, QUERY, f"[{n}]") for n, id in enumerate(ids)])
        with gallery(self.database) as port:
            first = self.get(port, "/images")
            rest = self.get(port, f"/images?after={first['images'][-1]['id']}")
            self.assertEqual([int(row["id"]) for row in first["images"] + rest["images"]], ids)
            self.assertEqual((first["more"], rest["more"]), (True, False))
            self.assertEqual(self.searches(port, f"/search?id={ids[-1]}")["exact"][:2],
                             [(ids[-1], 0), (ids[-2], 1)])
            self.assertEqual(decoded(self.get(port, f"/picture?id={ids[0]}")).shape, (128, 128))
            self.assertIn("only a whole image", fetch(port, "/search", QUERY)[1]["error"])

    def test_pictures_and_regions_are_upright_in_any_format(self):
        pixels = decoded((EXAMPLES / "gravel.png").read_bytes())[:150, :200]
        turned = Image.Exif()
        turned[0x112] = 6
        files = {"a.tif": encoded(pixels.astype(np.uint16) * 257, "TIFF"),
                 "b.pgm": encoded(pixels, "PPM"),
                 "c.png": encoded(np.rot90(pixels), exif=turned)}
        for name, content in files.items():
            (self.folder / name).write_bytes(content)
        self.load(source=self.folder)
        region = self.nearest("images", "gabor_embed(?)", encoded(pixels[20:90, 70:200]))
        with gallery(self.database) as port:
            for id in (1, 2, 3):
                np.testing.assert_array_equal(decoded(self.get(port, f"/picture?id={id}")), pixels)
                self.assertEqual(self.searches(port, f"/search?id={id}&box=70,20,200,90")["exact"],
                                 region)

    def test_the_strongest_response_is_that_of_the_waves_in_the_image(self):
        self.load()
        y, x = np.mgrid[:96, :96]
        waves = 128 + 100 * np.sin(2 * np.pi * 0.13 * (x - y) / np.sqrt(2))
        with gallery(self.database) as port:
            bank = self.get(port, "/explain?match=1", encoded(waves.astype(np.uint8)))["responses"]
        brightness = {(row["wavelength"], angle): decoded(base64.b64decode(url[22:])).mean()
                      for row in bank["rows"]
                      for angle, url in zip(bank["degrees"], row["pictures"])}
        self.assertEqual(max(brightness, key=brightness.get), ("7.7", 45))

    def test_bad_requests_are_refused(self):
        self.load()
        note = self.folder / "note.txt"
        note.write_text("private words")
        self.db.execute("UPDATE images SET path = ? WHERE id = 1", (str(note),))
        self.db.execute("UPDATE images SET path = 'gone.png' WHERE id = 2")
        with gallery(self.database) as port:
            for status, route, body, headers in [
                (403, "/images", None, {"Host": f"other.test:{port}"}),
                (403, "/", None, {"Host": "localhost.other.test"}),
                (403, "/search", b"", {"Origin": "http://other.test"}),
                (413, "/search", b"", {"Content-Length": str((64 << 20) + 1)}),
                (411, "/search", b"", {"Content-Length": "-1"}),
                (404, "/../gallery.py", None, {}),
                (404, "/a.db", None, {}),
                (404, "/picture?id=1", None, {}),
                (404, "/picture?id=2", None, {}),
                (404, "/picture?id=61", None, {}),
                (400, "/picture?id=query.jpg", None, {}),
                (400, f"/picture?id={2**63}", None, {}),
                (400, "/search?id=3&box=0,0,129,5", None, {}),
                (400, "/search?id=3&box=5,5,5,9", None, {}),
                (400, "/search", b"", {}),
                (400, "/search", b"not an image", {}),
            ]:
                with self.subTest(route=route, headers=headers):
                    answer = fetch(port, route, body, headers)
                    self.assertEqual((answer[0], list(answer[1])), (status, ["error"]))
                    self.assertNotIn("private", answer[1]["error"])
            self.assertEqual(self.searches(port, "/search?id=2")["exact"][0], (2, 0))

    def test_it_says_why_it_cannot_start(self):
        self.load("table=walls")
        for arguments, message in [([self.folder / "b.db"], "no such file"),
                                   ([EXAMPLES / "query.jpg"], "not a database"),
                                   ([self.database, "--table", "x"], "these are: walls")]:
            done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True)
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, f"^gallery.py: .*{message}")
        self.assertFalse((self.folder / "b.db").exists())
