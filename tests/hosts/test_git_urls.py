"""pip and npm build and install the last commit from a git URL, and pip from an sdist."""
import sys
import unittest

from hosts import (PYTHON_HOST, QUICK_BUILD, HostTest, add_node_host, make_venv, npm_install,
                   pip_install, run)
from support import ROOT


@unittest.skipUnless((ROOT / ".git").exists(), "needs a git checkout")
class GitUrls(HostTest):
    def check_pip(self, name, source):
        python = make_venv(self.home / name)
        pip_install(python, source, cwd=self.home, **QUICK_BUILD)
        self.check_job(python, "-c", PYTHON_HOST)
        self.check_python_recipes(python)

    def test_pip(self):
        self.check_pip("from git", f"git+{ROOT.as_uri()}")

    def test_pip_from_an_sdist(self):
        run(sys.executable, "-m", "build", "--sdist", "--no-isolation", "--outdir",
            self.home / "dist", ROOT, cwd=self.home)
        (sdist,) = (self.home / "dist").iterdir()
        self.check_pip("from sdist", sdist)

    def test_npm(self):
        project = self.home / "project"
        npm_install(project, f"git+{ROOT.as_uri()}", **QUICK_BUILD)
        self.check_job("node", add_node_host(project))
        self.check_node_recipes(project)
