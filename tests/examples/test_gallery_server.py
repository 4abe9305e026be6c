"""The gallery's server, on many kinds of database and with bad requests."""
import base64
import contextlib
import http.client
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from PIL import Image

from pixel_files import decoded, encoded
from serving import COMMAND, gallery, mosaic
from support import EXAMPLES, column, connect, value

QUERY = (EXAMPLES / "query.jpg").read_bytes()
TILES = sorted(EXAMPLES.glob("tiles/*"))


def respond(port, route, body=None, headers={}):
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET" if body is None else "POST", route, body, headers)
    response = connection.getresponse()
    content = response.read()
    connection.close()
    return response, content


def fetch(*request):
    response, content = respond(*request)
    is_json = response.getheader("Content-Type") == "application/json"
    return response.status, json.loads(content) if is_json else content


def ids_of(rows):
    return [int(row["id"]) for row in rows]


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

    def uploaded(self, port, image):
        return "upload=" + self.get(port, "/upload", image)["upload"]

    def found(self, port, query, method="exact"):
        matches = self.get(port, f"/search?{query}&method={method}")["matches"]
        return [(int(match["id"]), match["distance"]) for match in matches]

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
                query = self.uploaded(port, QUERY)
                methods = self.get(port, f"/methods?{query}")["methods"]
                self.assertEqual({method["key"] for method in methods if not method["problem"]},
                                 {"search", *available})
                found = {method: self.found(port, query, method) for method in available}
                name = '"' + table.replace('"', '""') + '"'
                expected = self.nearest(name, f"gabor_embed(?, '{options}')", QUERY)
                self.assertEqual(found["exact"], expected)
                self.assertEqual(found.get("knn", expected), expected)
                self.assertEqual(self.found(port, query, "search"), self.db.execute(
                    "SELECT id, distance FROM texsim_search(?, 24, ?)",
                    (QUERY, f"table='{table}'")).fetchall())
                explained = self.get(port, f"/explain?match=3&{query}")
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
            self.assertEqual(self.found(port, self.uploaded(port, QUERY)),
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
            self.assertEqual(self.found(port, f"id={ids[-1]}")[:2],
                             [(ids[-1], 0), (ids[-2], 1)])
            self.assertEqual(decoded(self.get(port, f"/picture?id={ids[0]}")).shape, (128, 128))
            self.assertIn("only a whole image",
                          fetch(port, f"/search?{self.uploaded(port, QUERY)}")[1]["error"])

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
                self.assertEqual(self.found(port, f"id={id}&box=70,20,130,70"), region)

    def test_the_strongest_response_is_that_of_the_waves_in_the_image(self):
        self.load()
        y, x = np.mgrid[:96, :96]
        waves = 128 + 100 * np.sin(2 * np.pi * 0.13 * (x - y) / np.sqrt(2))
        with gallery(self.database) as port:
            query = self.uploaded(port, encoded(waves.astype(np.uint8)))
            bank = self.get(port, f"/explain?match=1&{query}")["responses"]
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
                (403, "/picture?id=3", None, {"Sec-Fetch-Site": "cross-site"}),
                (403, "/upload", b"", {"Origin": "http://other.test"}),
                (413, "/upload", b"", {"Content-Length": str((64 << 20) + 1)}),
                (411, "/upload", b"", {"Content-Length": "-1"}),
                (404, "/../gallery.py", None, {}),
                (404, "/a.db", None, {}),
                (405, "/search", b"", {}),
                (410, "/search?upload=0", None, {}),
                (400, "/search?id=3&method=other", None, {}),
                (400, "/search?id=3&offset=-1", None, {}),
                (400, "/images?groups=2&group=3", None, {}),
                (400, "/map?id=1", None, {}),
                (404, "/picture?id=61", None, {}),
                (400, "/picture?id=query.jpg", None, {}),
                (400, f"/picture?id={2**63}", None, {}),
                (400, "/search?id=3&box=0,0,129,5", None, {}),
                (400, "/search?id=3&box=5,5,0,9", None, {}),
                (400, "/upload", b"", {}),
                (400, "/upload", b"not an image", {}),
            ]:
                with self.subTest(route=route, headers=headers):
                    answer = fetch(port, route, body, headers)
                    self.assertEqual((answer[0], list(answer[1])), (status, ["error"]))
                    self.assertNotIn("private", answer[1]["error"])
            for id, words in [(1, b"Unreadable file"), (2, b"Missing file")]:
                self.assertIn(words, self.get(port, f"/picture?id={id}"))
                self.assertIn("problem", self.get(port, f"/describe?id={id}"))
                self.assertEqual(len(self.found(port, f"id={id}", "search")), 24)

    def test_a_folder_is_imported_and_kept_up_to_date_without_being_written(self):
        photos = self.folder / "photos"
        for tile in TILES[::6]:
            (photos / tile.name.split("-")[0]).mkdir(parents=True, exist_ok=True)
            shutil.copy(tile, photos / tile.name.split("-")[0])
        environment = dict(os.environ, XDG_CACHE_HOME=str(self.folder / "cache"))
        for count, report in [(10, "10 imported"), (9, "9 unchanged")]:
            before = sorted(photos.rglob("*"))
            with open(self.folder / "log", "w") as log:
                with gallery(photos, env=environment, stderr=log) as port:
                    images = self.get(port, "/images")["images"]
            self.assertEqual(len(images), count)
            self.assertEqual(images[0]["name"], "brick/brick-01.png")
            self.assertEqual(images[0]["fields"], {"label": "brick"})
            self.assertRegex((self.folder / "log").read_text(), f"(?s)100%.*{report}")
            self.assertEqual(sorted(photos.rglob("*")), before)
            max(photos.rglob("*.png")).unlink()
        self.assertEqual(len(list(self.folder.glob("cache/texsim/*.db"))), 1)

    def test_only_a_small_folder_gets_regions_and_a_library_keeps_its_choice(self):
        photos = self.folder / "photos"
        photos.mkdir()
        shutil.copy(EXAMPLES / "query.jpg", photos)
        for size, name, expected in [(0, "b", "regions"), (257 << 20, "b", "regions"),
                                     (257 << 20, "c", "scales")]:
            with open(photos / "notes.dat", "wb") as sparse:
                sparse.truncate(size)
            with gallery(photos, "--database", self.folder / name, stderr=subprocess.DEVNULL):
                with contextlib.closing(connect(self.folder / name)) as db:
                    self.assertEqual(
                        value(db, "SELECT value FROM images_settings WHERE key = 'search'"),
                        expected)

    def test_pictures_are_read_as_the_library_was_wherever_both_have_moved(self):
        pixels = decoded((EXAMPLES / "gravel.png").read_bytes())[:150, :200]
        project = self.folder / "project"
        project.mkdir()
        (project / "a.png").write_bytes(encoded(np.dstack([255 - pixels, pixels, pixels // 9])))
        (project / "b.png").write_bytes(encoded(np.dstack([pixels] * 3)))
        with gallery(project, "--database", project / "b.db", "--options",
                     "bands=2, paths=relative", stderr=subprocess.DEVNULL):
            pass
        with gallery(project.rename(self.folder / "moved") / "b.db") as port:
            np.testing.assert_array_equal(decoded(self.get(port, "/picture?id=1")), pixels)
            self.assertEqual(self.found(port, "id=1&box=0,0,200,150"), [(1, 0), (2, 0)])
            self.assertEqual(self.found(port, "id=1&box=0,0,200,150", "search"), [(2, 0)])
            self.assertEqual(self.get(port, "/map?id=1"), self.get(port, "/map?id=2"))

    def test_a_thumbnail_is_decoded_once_until_its_file_changes(self):
        photo = self.folder / "a.jpg"
        shutil.copy(EXAMPLES / "query.jpg", photo)
        self.load(source=self.folder)
        with gallery(self.database) as port:
            first, thumbnail = respond(port, "/picture?id=1")
            known = {"If-None-Match": first.getheader("ETag")}
            # Bytes that cannot be decoded, behind the same size and time.
            times = photo.stat()
            photo.write_bytes(bytes(times.st_size))
            os.utime(photo, ns=(times.st_atime_ns, times.st_mtime_ns))
            self.assertEqual(self.get(port, "/picture?id=1"), thumbnail)
        with gallery(self.database) as port:
            self.assertEqual(fetch(port, "/picture?id=1", None, known), (304, b""))
            photo.write_bytes(TILES[0].read_bytes())
            status, changed = fetch(port, "/picture?id=1", None, known)
            self.assertEqual(status, 200)
            np.testing.assert_array_equal(decoded(changed), decoded(TILES[0].read_bytes()))

    def test_pages_of_matches_follow_on_and_filters_come_before_them(self):
        self.load()
        self.db.execute("UPDATE images SET fields = json_set(fields, '$.größe', 'GROß Fur')"
                        " WHERE id IN (3, 40)")
        order = column(self.db, "SELECT id FROM texsim_search(1)")
        fur = set(column(self.db, "SELECT id FROM images WHERE path LIKE '%/fur-%'"))
        with gallery(self.database) as port:
            pages = [self.get(port, f"/search?id=1&offset={offset}") for offset in (0, 24, 48)]
            self.assertEqual([id for page in pages for id in ids_of(page["matches"])], order)
            self.assertEqual([page["more"] for page in pages], [True, True, False])
            for words, kept in [("FUR", fur | {3, 40}), ("fur&in=name", fur),
                                ("fur&in=:material", fur), ("fur&in=:gr%C3%B6%C3%9Fe", {3, 40}),
                                ("gross+brick", {3}), ("tiles", set()), ("%25", set())]:
                with self.subTest(words):
                    self.assertEqual(ids_of(self.get(port, f"/images?filter={words}")["images"]),
                                     sorted(kept))
                    matches = self.get(port, f"/search?id=1&filter={words}")["matches"]
                    self.assertEqual(ids_of(matches), [id for id in order if id in kept])

    def test_groups_are_those_of_texsim_cluster(self):
        self.load()
        expected = column(self.db, """
            SELECT json_group_array(key + 0) FROM json_each(
              (SELECT texsim_cluster(id, vec, 'groups=6') FROM images)) GROUP BY value""")
        with gallery(self.database) as port:
            groups = self.get(port, "/groups?groups=6")["groups"]
            members = [ids_of(self.get(port, f"/images?groups=6&group={group['number']}")["images"])
                       for group in groups]
        self.assertCountEqual(members, [sorted(json.loads(ids)) for ids in expected])
        self.assertEqual([group["size"] for group in groups],
                         sorted(map(len, members), reverse=True))

    def test_maps_are_bright_on_the_boxs_texture_and_on_a_flaw(self):
        self.load()
        flawed = decoded((EXAMPLES / "gravel.png").read_bytes())[:256, :256].copy()
        flawed[150:182, 60:92] = decoded((EXAMPLES / "brick.png").read_bytes())[:32, :32]
        with gallery(self.database) as port:
            query = self.uploaded(port, mosaic(self.db, 128))
            like = decoded(self.get(port, f"/map?{query}&box=20,20,64,64")).sum(axis=2)
            flaws = decoded(self.get(port, f"/map?{self.uploaded(port, encoded(flawed))}"))
        quarters = like[:256].reshape(2, 128, 2, 128).mean(axis=(1, 3))
        self.assertEqual(quarters.argmax(), 0)
        brightness = flaws[:256].sum(axis=2).reshape(32, 8, 32, 8).mean(axis=(1, 3))
        row, across = np.unravel_index(brightness.argmax(), brightness.shape)
        self.assertLess(np.hypot(8 * row + 4 - 166, 8 * across + 4 - 76), 28)

    def test_it_says_why_it_cannot_start(self):
        self.load("table=walls")
        for arguments, message in [([self.folder / "b.db"], "no such file"),
                                   ([EXAMPLES / "query.jpg"], "not a database"),
                                   ([self.database, "--table", "x"], "these are: walls"),
                                   ([self.folder, "--database", self.folder / "c.db"], "no image"),
                                   ([EXAMPLES, "--database", self.folder / "d.db", "--options",
                                     "colour=on"], "unknown option")]:
            done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True)
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, f"(?m)^gallery.py: .*{message}")
        self.assertFalse((self.folder / "b.db").exists())
