"""What the host tests share: the packages, a scratch folder, and the job that every host runs."""
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from support import EXAMPLES, EXTENSION, ROOT, column, connect, value

HERE = Path(__file__).resolve().parent
BUILD = Path(EXTENSION).parent
NODE_MODULES = BUILD / "hosts" / "node_modules"
VERSION = (ROOT / "VERSION").read_text().strip()

QUERY = "gabor_embed(texsim_file('query.jpg'))"
NEAREST = (f"SELECT path FROM images_knn({QUERY}, 5) AS n JOIN images ON images.id = n.rowid "
           "ORDER BY distance, id")
JOB = ["SELECT texsim_version()", "SELECT texsim_import('textures.csv') ->> 'imported'", NEAREST]
RECIPES = sorted(path.name for path in ROOT.glob("sql/*.sql"))

PYTHON_HOST = """
import sqlite3, sys, texsim
db = sqlite3.connect("test.db")
texsim.load(db)
for sql in sys.argv[1:]:
    for row in db.execute(sql):
        print(row[0])
"""

NODE_HOST = """
import Database from 'better-sqlite3';
import { load } from 'texsim';
const db = new Database('test.db');
load(db);
for (const sql of process.argv.slice(2)) console.log(db.prepare(sql).pluck().all().join('\\n'));
"""

# For builds from source: unoptimised, to be quick. The search must give the same rows all the same.
QUICK_BUILD = {"CFLAGS": "-O0", "MAKEFLAGS": "", "BUILD": "build"}


def package(pattern):
    (found,) = (BUILD / "dist").glob(pattern)
    return found


def run(*command, cwd=None, check=True, **variables):
    """Runs a command as a user would: nothing in its environment leads back to the checkout."""
    hidden = ("PYTHONPATH", "LD_LIBRARY_PATH", "NODE_PATH", "TEXSIM_EXTENSION")
    environment = {name: text for name, text in os.environ.items() if name not in hidden}
    environment.update({name: str(text) for name, text in variables.items()})
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE if check else subprocess.STDOUT)
    if check and done.returncode != 0:
        raise AssertionError(f"{command} exited {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def make_venv(folder):
    """A bare environment, without NumPy or pip. Returns its Python."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    return folder / "bin" / "python"


def pip_install(python, *arguments, **options):
    return run(sys.executable, "-m", "pip", "--python", python, "install", "--no-index",
               "--no-cache-dir", *arguments, **options)


def npm_install(project, source, **options):
    """Installs into a new project. Returns what npm printed."""
    project.mkdir(exist_ok=True)
    (project / "package.json").write_text("{}")
    return run("npm", "install", "--offline", "--no-audit", "--cache", project / "cache", source,
               cwd=project, **options)


def add_node_host(project):
    """Lends the project better-sqlite3. Returns a script that runs SQL with it."""
    for name in ("better-sqlite3", "@types"):
        (project / "node_modules" / name).symlink_to(NODE_MODULES / name)
    (project / "host.mjs").write_text(NODE_HOST)
    return project / "host.mjs"


def nearest_by_scan():
    """What the job must find, by the built extension alone, with no import and no index."""
    db = connect()
    db.execute("CREATE TABLE tiles(path, vec)")
    for tile in sorted(EXAMPLES.glob("tiles/*.png")):
        db.execute("INSERT INTO tiles VALUES (?, gabor_embed(?))", (tile.name, tile.read_bytes()))
    query = value(db, "SELECT gabor_embed(?)", (EXAMPLES / "query.jpg").read_bytes())
    return column(db, "SELECT path FROM tiles ORDER BY emd_l1(vec, ?)", query)


class HostTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.home = Path(tempfile.mkdtemp(prefix="a user ")).resolve()
        cls.addClassCleanup(shutil.rmtree, cls.home)

    def check_job(self, *host, **variables):
        """`host` runs each SQL statement that follows it, and prints each row on a line."""
        library = Path(tempfile.mkdtemp(dir=self.home)) / "images"
        shutil.copytree(EXAMPLES, library)
        version, imported, *found = run(*host, *JOB, cwd=library, **variables).splitlines()
        expected = nearest_by_scan()
        self.assertEqual((version, int(imported)), (VERSION, len(expected)))
        self.assertEqual([Path(path).name for path in found], expected[:5])
        self.assertIn("brick", found[0])

    def check_python_recipes(self, python):
        listing = "import os, texsim; print(*sorted(os.listdir(texsim.recipes_path())))"
        self.assertEqual(run(python, "-c", listing, cwd=self.home).split(), RECIPES)

    def check_node_recipes(self, project):
        listing = "fs.readdirSync(require('texsim').recipesPath()).sort().join(' ')"
        self.assertEqual(run("node", "-p", listing, cwd=project).split(), RECIPES)

    def check_job_in_shell(self, load="texsim", **variables):
        self.check_job("sqlite3", "-bail", "-init", os.devnull, "test.db", f".load {load}",
                       **variables)

    def check_without_codecs(self, *host):
        """The host works where libtiff and libwebp are missing, and says what those files need."""
        missing = {"LD_AUDIT": BUILD / "hosts" / "no_codecs.so"}
        self.check_job(*host, **missing)
        for sample, library in (("grey.tif", "libtiff"), ("grey.webp", "libwebp")):
            sql = f"SELECT typeof(gabor_embed(X'{(HERE / sample).read_bytes().hex()}'))"
            self.assertEqual(run(*host, sql, cwd=self.home), "blob\n")
            self.assertRegex(run(*host, sql, cwd=self.home, check=False, **missing),
                             f"gabor_embed: .*{library}")
