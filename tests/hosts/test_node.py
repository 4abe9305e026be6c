"""The npm package, installed from its tarball, in better-sqlite3."""
import json

from hosts import HERE, NODE_MODULES, HostTest, add_node_host, npm_install, package, run
from support import ROOT

TYPED = """
import Database = require('better-sqlite3');
import texsim = require('texsim');
texsim.load(new Database(':memory:'));
const path: string = texsim.loadablePath();
const sql: string = texsim.recipe('search') + texsim.recipesPath();
// @ts-expect-error: a file's name is not a database
texsim.load(path);
"""

# A record of each kind that must fail, between two that pass.
WRONG_RECORDS = ["statement ok\nSELECT nothing_()", "statement error boom\nSELECT 1",
                 "statement error boom\nSELECT nothing_()", "query I\nSELECT 1\n----\n2",
                 "query I\nSELECT 1.0\n----\n1", "query I\nSELECT 1, 2\n----\n1",
                 "query I\nVALUES (2), (1)\n----\n1\n2", "bind :a\nSELECT 1 WHERE 0", "nonsense"]


class Npm(HostTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        npm_install(cls.home, package("*.tgz"))
        cls.host = add_node_host(cls.home)

    def run_test_file(self, path):
        scratch = self.home / path.stem
        scratch.mkdir()
        return run("node", HERE / "slt.js", scratch, path, cwd=ROOT, check=False,
                   NODE_PATH=self.home / "node_modules")

    def test_import_and_search(self):
        self.check_job("node", self.host)

    def test_without_codecs(self):
        self.check_without_codecs("node", self.host)

    def test_load_wants_a_database(self):
        self.assertIn("texsim.load: expected a database",
                      run("node", "-e", "require('texsim').load()", cwd=self.home, check=False))

    def test_recipes(self):
        self.check_node_recipes(self.home)
        self.assertEqual(run("node", "-p", "require('texsim').recipe('search')", cwd=self.home),
                         (ROOT / "sql/search.sql").read_text() + "\n")
        self.assertRegex(run("node", "-p", "require('texsim').recipe('../index')", cwd=self.home,
                             check=False), "these are: .*near_duplicates")

    def test_the_package_names_its_platform(self):
        declared = json.loads((self.home / "node_modules/texsim/package.json").read_text())
        self.assertEqual([declared[key] for key in ("os", "cpu", "libc")],
                         [["linux"], run("node", "-p", "process.arch").split(), ["glibc"]])

    def test_types(self):
        (self.home / "typed.ts").write_text(TYPED)
        self.assertEqual(run("node", NODE_MODULES / "typescript/bin/tsc", "--strict", "--noEmit",
                             "--module", "node16", "--skipLibCheck", "typed.ts", cwd=self.home,
                             check=False), "")

    def test_the_runner_reports_wrong_records(self):
        path = self.home / "wrong.test"
        right = "query T rowsort\nSELECT 1; VALUES ('b;'), ('a')\n----\na\nb;\n(integer)"
        path.write_text("\n\n".join([right, *WRONG_RECORDS, right]))
        self.assertIn(f"\n2 passed, {len(WRONG_RECORDS)} failed\n", self.run_test_file(path))


def add_test_file(path):
    def test(self):
        output = self.run_test_file(path)
        self.assertRegex(output, r"(?m)^\d+ passed, 0 failed\n\Z", f"\n{output}")
    setattr(Npm, f"test_file_{path.stem}", test)


for test_file in [*ROOT.glob("tests/slt/*.test"), *HERE.glob("*.test")]:
    add_test_file(test_file)
