"""The npm package, installed from its tarball, in better-sqlite3."""
from hosts import HERE, NODE_MODULES, HostTest, package, run
from support import ROOT

HOST = """
import Database from 'better-sqlite3';
import { load } from 'texsim';
const db = new Database('test.db');
load(db);
for (const sql of process.argv.slice(2)) console.log(db.prepare(sql).pluck().all().join('\\n'));
"""

TYPED = """
import Database = require('better-sqlite3');
import texsim = require('texsim');
texsim.load(new Database(':memory:'));
const path: string = texsim.loadablePath();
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
        (cls.home / "package.json").write_text("{}")
        run("npm", "install", "--offline", "--no-audit", "--cache", cls.home / "cache",
            package("*.tgz"), cwd=cls.home)
        for name in ("better-sqlite3", "@types"):
            (cls.home / "node_modules" / name).symlink_to(NODE_MODULES / name)
        cls.host = cls.home / "host.mjs"
        cls.host.write_text(HOST)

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
