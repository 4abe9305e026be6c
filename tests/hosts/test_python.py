"""The wheel, installed by pip."""
import importlib
import json
import re
import sqlite3
import subprocess
import sys
import unittest.mock
import urllib.request

import numpy as np

from hosts import (PYTHON_HOST, VERSION, HostTest, files_under, make_venv, package,
                   pip_install, run)
from support import EXAMPLES, ROOT, value


class Wheel(HostTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.python = make_venv(cls.home / "venv")
        pip_install(cls.python, package("*.whl"))
        (cls.site,) = cls.home.glob("venv/lib/*/site-packages")
        sys.path.insert(0, str(cls.site))
        cls.texsim = importlib.import_module("texsim")

    def setUp(self):
        self.db = sqlite3.connect(":memory:")
        self.addCleanup(self.db.close)
        self.texsim.load(self.db)
        self.image = (EXAMPLES / "query.jpg").read_bytes()

    def test_import_and_search_without_numpy(self):
        self.assertIn("No module named", run(self.python, "-c", "import numpy", check=False))
        self.check_job(self.python, "-c", PYTHON_HOST)

    def test_without_codecs(self):
        self.check_without_codecs(self.python, "-c", PYTHON_HOST)

    def test_version_and_type_marker(self):
        self.assertEqual(self.texsim.__version__, VERSION)
        self.assertTrue((self.site / "texsim/py.typed").exists())

    def test_the_wheel_tool_accepts_every_hash(self):
        run(sys.executable, "-m", "wheel", "unpack", "--dest", self.home, package("*.whl"))
        self.assertIn("texsim.so", files_under(self.home / f"texsim-{VERSION}" / "texsim"))

    def test_recipes(self):
        self.check_python_recipes(self.python)
        self.assertEqual(self.texsim.recipe("search"), (ROOT / "sql/search.sql").read_text())
        with self.assertRaisesRegex(ValueError, "these are: .*near_duplicates"):
            self.texsim.recipe("../__init__")

    def test_the_gallery_serves_a_folder_without_numpy(self):
        command = [self.python, "-I", "-m", "texsim", "gallery", EXAMPLES / "tiles", "--port", "0"]
        with subprocess.Popen(command, cwd=self.home, env={"HOME": str(self.home)}, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
            try:
                address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                page, picture, found, explained = (direct.open(address + route).read() for route in
                                                   ("", "picture?id=1", "search?id=1",
                                                    "explain?id=1&match=2"))
            finally:
                server.terminate()
        self.assertIn(b"app.js", page)
        self.assertEqual(picture[1:4], b"PNG")
        self.assertIn("brick", json.loads(found)["matches"][0]["name"])
        self.assertIsNone(json.loads(explained)["responses"])

    def test_sql_cannot_load_libraries_afterwards(self):
        with self.assertRaisesRegex(sqlite3.OperationalError, "not authorized"):
            self.db.execute("SELECT load_extension(?)", (self.texsim.loadable_path(),))

    def test_python_that_cannot_load_extensions(self):
        connection = unittest.mock.Mock(spec=sqlite3.Connection)
        del connection.enable_load_extension
        with self.assertRaisesRegex(sqlite3.NotSupportedError,
                                    "cannot load SQLite extensions.*--enable-loadable-sqlite"):
            self.texsim.load(connection)

    def test_load_wants_a_connection(self):
        for wrong in ("test.db", self.db.cursor(), None):
            with self.assertRaisesRegex(TypeError, "expected a connection"):
                self.texsim.load(wrong)

    def test_arrays_give_the_same_bytes_as_texsim_vec(self):
        for array, kind in [
                (np.arange(256, dtype=np.uint8), "u8"), (np.array([-1.5, 0.1, 3e38]), "f32"),
                (np.array([300, -2]), "f32"), (np.arange(8, dtype=">f4")[::-2], "f32"),
                (np.arange(6.0).reshape(2, 3).T, "f32"), (np.ones((2, 2), np.uint8), "f32"),
                (np.zeros(65536, np.uint8), "u8")]:
            stored = value(self.db, "SELECT texsim_vec(?, ?)", json.dumps(array.tolist()), kind)
            self.assertEqual(self.texsim.from_numpy(array), stored)
            back = self.texsim.to_numpy(stored)
            self.assertEqual(back.dtype, {"u8": np.uint8, "f32": np.float32}[kind])
            np.testing.assert_array_equal(back, array.astype(back.dtype))

    def test_stored_vectors_give_the_same_values_as_texsim_json(self):
        for sql in ("gabor_embed(?)", "gabor_embed(?, 'method=moments')", "gabor_features(?)",
                    "lsh_sketch(gabor_embed(?), 'bits=77')"):
            stored = value(self.db, f"SELECT {sql}", self.image)
            array = self.texsim.to_numpy(stored)
            expected = json.loads(value(self.db, "SELECT texsim_json(?)", stored))
            np.testing.assert_array_equal(array, np.array(expected, array.dtype))
            self.assertEqual(self.texsim.from_numpy(array, like=stored), stored)

    def test_sparse_vectors_keep_their_distance(self):
        stored = [value(self.db, "SELECT gabor_embed(?, 'method=quadtree')", image)
                  for image in (self.image, (EXAMPLES / "tiles/grass-01.png").read_bytes())]
        a, b = (dict(self.texsim.to_numpy(vector).tolist()) for vector in stored)
        distance = sum(abs(a.get(key, 0) - b.get(key, 0)) for key in a.keys() | b.keys())
        self.assertAlmostEqual(distance / value(self.db, "SELECT emd_l1(?, ?)", *stored), 1, 5)

    def test_booleans_are_bits(self):
        a, b = (self.texsim.from_numpy(np.arange(11) % step == 0) for step in (2, 3))
        self.assertEqual(value(self.db, "SELECT texsim_distance(?, ?, 'hamming')", a, b), 6)

    def test_like_makes_a_vector_comparable(self):
        stored = value(self.db, "SELECT gabor_embed(?)", self.image)
        array = self.texsim.to_numpy(stored)
        array[0] ^= 4
        changed = self.texsim.from_numpy(array.astype(float), like=stored)
        self.assertEqual(value(self.db, "SELECT emd_l1(?, ?)", stored, changed), 4)

    def test_bad_arrays(self):
        small = self.texsim.from_numpy(np.zeros(2, np.uint8))
        for array, like, message in [
                ([], None, "shape"), (1.0, None, "shape"), (np.zeros((1, 1, 1)), None, "shape"),
                (np.zeros(65537), None, "65536"), ([np.nan], None, "finite"),
                ([1e39], None, "finite"), ([1j], None, "real"), (["1"], None, "real"),
                ([1, 256], small, "0 to 255"), ([1, 0.5], small, "round"), ([1], small, "like"),
                ([[1, 2]], small, "like"), ([2], self.texsim.from_numpy([True]), "0 or 1")]:
            with self.assertRaisesRegex((TypeError, ValueError), f"from_numpy: .*{message}"):
                self.texsim.from_numpy(array, like)

    def test_bad_vectors(self):
        good = self.texsim.from_numpy([1.0, 2.0])
        for wrong in (b"", good[:8], good[:-1], good + b"1234", b"\xe2" + good[1:], self.image,
                      "[1]", None):
            with self.assertRaisesRegex((TypeError, ValueError), "to_numpy: "):
                self.texsim.to_numpy(wrong)
