"""make install and uninstall, the Debian package, and the static library in a C program."""
import os
import re
import shlex
import stat

from hosts import HERE, VERSION, HostTest, files_under, package, run
from support import ROOT


def make(*arguments):
    return run("make", "-s", "-j1", "-C", ROOT, *arguments)


def loader_folders():
    """Where dlopen looks for a bare name, in the words of the dynamic loader itself."""
    loader = re.search(r"interpreter: (.*)\]", run("readelf", "-l", "/bin/sh"))[1]
    return re.findall(r"^ +(/\S+) \(system search path\)", run(loader, "--help"), re.M)


class Install(HostTest):
    def check_root(self, root):
        """`root` stands for /, and texsim must be where a bare `.load texsim` looks."""
        folders = ":".join(f"{root}{folder}" for folder in loader_folders())
        self.check_job_in_shell(LD_LIBRARY_PATH=folders)
        self.assertEqual(len(list(root.rglob("texsim.so"))), 1)
        self.assertLessEqual({f"usr/share/texsim/sql/{name}" for name in files_under(ROOT / "sql")
                              if name.endswith(".sql")} | {"usr/share/doc/texsim/docs/install.md"},
                             files_under(root))
        for path in root.rglob("*"):
            self.assertEqual(stat.S_IMODE(path.stat().st_mode), 0o755 if path.is_dir() else 0o644,
                             path)

    def test_default_folders_are_the_loaders_and_readable_by_all(self):
        root = self.home / "staged"
        self.addCleanup(os.umask, os.umask(0o077))
        make("install", "install-static", f"DESTDIR={root}")
        self.check_root(root)
        make("uninstall", f"DESTDIR={root}")
        self.assertEqual(list(root.rglob("*texsim*")), [])
        self.assertEqual(files_under(root), set())

    def test_another_prefix_says_how_to_load(self):
        prefix = self.home / "prefix"
        self.assertIn(f"put {prefix}/lib in LD_LIBRARY_PATH", make("install", f"PREFIX={prefix}"))
        self.check_job_in_shell(LD_LIBRARY_PATH=prefix / "lib")
        self.check_job_in_shell(load=f"'{prefix}/lib/texsim'")

    def test_uninstall_leaves_the_users_files(self):
        prefix = self.home / "shared prefix"
        make("install", f"PREFIX={prefix}")
        (prefix / "share/texsim/sql/mine.sql").write_text("SELECT 1;")
        make("uninstall", f"PREFIX={prefix}")
        self.assertEqual(files_under(prefix), {"share/texsim/sql/mine.sql"})

    def test_debian_package(self):
        deb, root = package("*.deb"), self.home / "unpacked"
        run("dpkg-deb", "--extract", deb, root)
        self.check_root(root)
        version, architecture, depends = (run("dpkg-deb", "--field", deb, name).strip()
                                          for name in ("Version", "Architecture", "Depends"))
        self.assertEqual(version, VERSION)
        self.assertEqual(architecture, run("dpkg", "--print-architecture").strip())
        self.assertRegex(depends, r"^libc6 \(>= 2\.\d+\)$")
        self.assertRegex(run("dpkg-deb", "--field", deb, "Maintainer"), r"^[^<]+ <\S+@\S+>$")
        self.assertIn("usr/share/doc/texsim/changelog.gz", files_under(root))

    def test_debian_package_recommends_the_optional_codecs(self):
        recommended = run("dpkg-deb", "--field", package("*.deb"), "Recommends")
        for name in ("tiff", "webp", "heif", "openjp2", "jxl", "openexr", "jpeg", "deflate"):
            self.assertIn(f" lib{name}", recommended)

    def test_c_program_with_its_own_stb_image(self):
        prefix, program = self.home / "static prefix", self.home / "program"
        make("install-static", f"PREFIX={prefix}")
        flags = shlex.split(run("pkg-config", "--cflags", "--libs", "texsim",
                                PKG_CONFIG_PATH=prefix / "lib/pkgconfig"))
        run(*shlex.split(os.environ.get("CC", "cc")), "-Wall", "-Wextra", "-Werror", "-isystem",
            os.environ.get("STB_DIR", "/usr/include/stb"), "-o", program, HERE / "host.c", *flags)
        make("uninstall", f"PREFIX={prefix}")
        self.check_without_codecs(program)
