"""A clone and the source tarball each build and install, or name what the build lacks."""
import json
import shutil
import unittest

from hosts import (PYTHON_HOST, QUICK_BUILD, VERSION, HostTest, make_venv, npm_install, package,
                   pip_install, run)
from support import ROOT


@unittest.skipUnless((ROOT / ".git").exists(), "both are made from a git checkout")
class Sources(HostTest):
    def clone(self, name):
        run("git", "clone", "--quiet", "--depth=1", ROOT.as_uri(), self.home / name)
        return self.home / name

    def test_clone_by_make_and_then_by_pip(self):
        clone = self.clone("clone")
        run("make", "-C", clone, **QUICK_BUILD)
        self.check_job_in_shell(LD_LIBRARY_PATH=clone / "build")
        python = make_venv(self.home / "clone's venv")
        pip_install(python, "--no-build-isolation", ".", cwd=clone, **QUICK_BUILD)
        self.assertEqual(run("git", "-C", clone, "status", "--porcelain"), "")
        shutil.rmtree(clone)
        self.check_job(python, "-c", PYTHON_HOST)

    def test_tarball_is_an_sdist(self):
        self.assertIn(f"texsim-{VERSION}/PKG-INFO\n", run("tar", "-tzf", package("*.tar.gz")))
        python = make_venv(self.home / "tarball's venv")
        pip_install(python, package("*.tar.gz"), cwd=self.home, **QUICK_BUILD)
        self.check_job(python, "-c", PYTHON_HOST)

    def test_npm_has_the_same_version(self):
        self.assertEqual(json.loads((ROOT / "package.json").read_text())["version"], VERSION)

    def test_what_is_missing_is_named(self):
        clone, python = self.clone("lacking"), make_venv(self.home / "unused venv")
        only_shell = self.home / "bin"
        only_shell.mkdir()
        (only_shell / "sh").symlink_to(shutil.which("sh"))
        for variables, words in [({"PATH": only_shell}, "needs GNU make"),
                                 ({"CC": "no-such-cc"}, "needs a C compiler.*'no-such-cc'"),
                                 ({"STB_DIR": "absent"}, r"stb_image\.h.*\n.*libstb-dev")]:
            output = pip_install(python, clone, check=False, MAKEFLAGS="", **variables)
            self.assertRegex(output, words)
            self.assertNotIn("Traceback", output)
        self.assertRegex(npm_install(self.home / "project", f"git+{ROOT.as_uri()}", check=False,
                                     CC="no-such-cc", MAKEFLAGS=""), "needs a C compiler")

    def test_each_header_is_named(self):
        clone = self.clone("without headers")
        headers = clone / "headers"
        headers.mkdir()
        for header in ("stdio.h", "sqlite3ext.h", "stb_image.h"):
            output = run("make", "-s", "-C", clone, "STB_DIR=headers", "CPPFLAGS=-nostdinc",
                         check=False, **QUICK_BUILD)
            self.assertIn(f"needs the header {header}", output.splitlines()[0])
            (headers / header).touch()
