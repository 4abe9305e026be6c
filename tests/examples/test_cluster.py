"""examples/cluster against one database that holds the same images."""
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

import psutil

from support import EXAMPLES, ROOT, connect, value

SCRIPT = ROOT / "examples" / "cluster" / "cluster.py"
QUERIES = [str(EXAMPLES / name) for name in ("query.jpg", "grass.png", "tiles/fur-01.png")]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE = 240


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError("waited in vain")
        time.sleep(0.002)
    return result


def write_listing(path, rows, **dialect):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, **dialect).writerows([["material", "file"], *rows])
    return path


def one_database(source, k, options=""):
    db = connect()
    value(db, "SELECT texsim_import(?, ?)", str(source), options)
    return [
        {"query": query, "path": path, "distance": distance, "fields": json.loads(fields),
         "zoom": zoom, "box": box}
        for query in QUERIES for path, distance, fields, zoom, *box in db.execute(
            "SELECT path, distance, fields, zoom, x, y, width, height FROM texsim_search(?, ?)",
            (query, k))]


def by_plain_distance(source, k):
    db = connect()
    value(db, "SELECT texsim_import(?)", str(source))
    return [row for query in QUERIES for row in db.execute(
        "SELECT path, emd_l1(vec, gabor_embed(texsim_file(?))) AS d FROM images ORDER BY d, id"
        " LIMIT ?", (query, k))]


class ClusterTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.scratch = Path(tempfile.mkdtemp()).resolve()
        cls.addClassCleanup(shutil.rmtree, cls.scratch)
        cls.sockets = cls.scratch / "sockets.log"
        cls.environment = dict(os.environ, PYTHONPATH=str(Path(__file__).parent / "loopback"),
                               TEXSIM_SOCKET_LOG=str(cls.sockets))
        contact = cls.scratch / "scheduler.json"
        cls.start_dask("dask_scheduler", "--port", "0", "--scheduler-file", contact)
        cls.workers = cls.start_dask("dask_worker", "--nworkers", "2", "--nthreads", "1",
                                     "--scheduler-file", contact)
        # Each tile three times under other names, so that every distance is a tie across shards.
        cls.rows = [[f"{tile.stem}, \"copy\" {n}", cls.copy(tile, f"{n} é,{tile.name}")]
                    for n in (2, 0, 1) for tile in sorted(EXAMPLES.glob("tiles/*"))]
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        cls.remote = ["--scheduler", json.loads(contact.read_text())["address"]]

    @classmethod
    def start_dask(cls, module, *arguments):
        process = psutil.Popen(
            [sys.executable, "-m", f"distributed.cli.{module}", *LOCAL, *map(str, arguments)],
            env=cls.environment, cwd=cls.scratch, stderr=subprocess.DEVNULL)

        def stop():
            for member in [process, *process.children(recursive=True)]:
                member.kill()
            process.wait()
        cls.addClassCleanup(stop)
        return process

    @classmethod
    def copy(cls, image, name):
        shutil.copy(image, cls.scratch / name)
        return name

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(dir=self.scratch)) / "shards?#"
        self.listing = self.scratch / f"{self._testMethodName}.csv"

    def tearDown(self):
        self.assertEqual({line.split()[1] for line in self.sockets.read_text().splitlines()},
                         {"127.0.0.1"})

    def start(self, *arguments):
        return subprocess.Popen([sys.executable, SCRIPT, *map(str, arguments)], text=True,
                                env=self.environment, stdout=subprocess.PIPE,
                                stderr=subprocess.PIPE)

    def finish(self, process):
        output, errors = process.communicate(timeout=PATIENCE)
        self.assertEqual(process.returncode, 0, errors)
        return [json.loads(line) for line in output.splitlines()]

    def load(self, *arguments):
        return self.finish(self.start("import", self.listing, self.folder, *arguments))[0]

    def search(self, k, *arguments):
        return self.finish(self.start("search", self.folder, *QUERIES, "-k", k, *arguments))

    def assert_refused(self, message, *arguments):
        process = self.start(*arguments, *self.remote)
        output, errors = process.communicate(timeout=PATIENCE)
        self.assertEqual((process.returncode, output), (1, ""))
        self.assertRegex(errors, rf"^(Waiting for a worker to join .*\n)?cluster.py: .*{message}")

    def test_local_cluster_equals_one_database(self):
        bad = [["lost", "absent.png"], ["no path", ""], self.rows[0]]
        ragged = [[*row, "extra\\"] if n % 7 == 3 else row for n, row in enumerate(self.rows)]
        write_listing(self.listing, ragged + bad, delimiter=";")
        counts = self.load("--shards", 3, "--workers", 2, "--options", "color=on")
        self.assertEqual((counts["imported"], counts["failed"]), (180, 3))
        expected = one_database(self.listing, 17, "color=on")
        self.assertEqual(expected[15]["distance"], expected[16]["distance"])
        self.assertEqual(self.search(17, "--workers", 1), expected)

    def test_regions_can_be_added_and_zoom_held(self):
        write_listing(self.listing, self.rows[:60])
        self.load("--shards", 2, *self.remote)
        same = self.search(7, "--zoom", "same", *self.remote)
        self.assertEqual([(match["path"], match["distance"]) for match in same],
                         by_plain_distance(self.listing, 7))
        self.load("--search", "regions", *self.remote)
        self.assertEqual(self.search(7, *self.remote),
                         one_database(self.listing, 7, "search=regions"))

    def test_an_edited_listing_is_followed(self):
        write_listing(self.listing, self.rows[:150])
        self.load("--shards", 2, *self.remote)
        write_listing(self.listing, self.rows[:19:-1])
        self.assertEqual(self.load(*self.remote),
                         {"imported": 30, "unchanged": 130, "failed": 0, "removed": 20})
        self.assertEqual(self.search(1, *self.remote), one_database(self.listing, 1))
        self.assert_refused("made with shards 2", "import", self.listing, self.folder,
                            "--shards", 3)
        write_listing(self.listing, [])
        self.assert_refused("lists no images", "import", self.listing, self.folder)

    def test_empty_shards_and_fewer_rows_than_k(self):
        write_listing(self.listing, self.rows[:2])
        self.load("--shards", 5, *self.remote)
        self.assertEqual(self.search(9, "--probes", 4, *self.remote), one_database(self.listing, 9))

    def test_a_missing_or_incomplete_shard_is_an_error(self):
        write_listing(self.listing, self.rows)
        self.load("--shards", 3, *self.remote)
        shard = self.folder / "shard-001.db"
        earlier = shard.rename(self.folder / "earlier")
        search = ("search", self.folder, QUERIES[0])
        self.assert_refused("shard-001.db is missing", *search)
        self.load(*self.remote)
        self.assertEqual(self.search(20, *self.remote), one_database(self.listing, 20))
        earlier.replace(shard)
        self.assert_refused("shard-001.db is incomplete", *search)

    def test_a_worker_killed_while_it_imports(self):
        photographs = sorted(EXAMPLES.glob("*.png"))
        write_listing(self.listing, self.rows + [
            ["whole", self.copy(image, f"{n}-{image.name}")]
            for n in range(40) for image in photographs])
        running = self.start("import", self.listing, self.folder, "--shards", 2, *self.remote)
        shard = self.folder / "shard-000.db"
        wait_for(lambda: shard.exists() and shard.stat().st_size > 0)
        victim, = [process for process in self.workers.children(recursive=True)
                   if str(shard) in [file.path for file in process.open_files()]]
        victim.suspend()
        finished = b"CREATE TABLE shard" in shard.read_bytes()
        victim.kill()
        self.assertFalse(finished, "the worker was to die before its shard was complete")
        counts, = self.finish(running)
        self.assertEqual(counts["imported"] + counts["unchanged"], 300)
        self.assertEqual(self.search(50, *self.remote), one_database(self.listing, 50))
