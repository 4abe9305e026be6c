"""A clone and the source tarball each build by plain `make`, and hold all that the job needs."""
import unittest

from hosts import VERSION, HostTest, package, run
from support import ROOT


@unittest.skipUnless((ROOT / ".git").exists(), "both are made from a git checkout")
class Sources(HostTest):
    def build_and_search(self, folder):
        # Unoptimised, to be quick. The search must give the same rows all the same.
        run("make", "-C", folder, "CFLAGS=-O0", MAKEFLAGS="")
        self.check_job_in_shell(LD_LIBRARY_PATH=folder / "build")

    def test_clone(self):
        clone = self.home / "clone"
        run("git", "clone", "--quiet", "--depth=1", ROOT.as_uri(), clone)
        self.build_and_search(clone)
        self.assertEqual(run("git", "-C", clone, "status", "--porcelain"), "")

    def test_tarball(self):
        run("tar", "-xzf", package("*.tar.gz"), "-C", self.home)
        self.build_and_search(self.home / f"texsim-{VERSION}")
