"""What the built files show to the program that takes them in, on every platform."""
import os
import re
import shlex
import unittest

from hosts import BUILD, run
from support import EXTENSION

ENTRY_POINT = "sqlite3_texsim_init"
WINDOWS = EXTENSION.endswith(".dll")


def tool(name, *arguments):
    compiler = shlex.split(os.environ.get("CC", "cc"))
    return run(run(*compiler, f"-print-prog-name={name}").strip(), *arguments)


def defined_symbols(*arguments):
    return tool("nm", "--defined-only", "--extern-only", "--just-symbols", *arguments).split()


class Binaries(unittest.TestCase):
    def test_extension_exports_only_its_entry_point(self):
        if WINDOWS:
            table = tool("objdump", "-p", EXTENSION).split("[Ordinal/Name Pointer] Table\n")[1]
            exported = re.findall(r"\] (\S+)", table.split("\n\n")[0])
        else:
            exported = defined_symbols("--dynamic", EXTENSION)
        self.assertEqual(exported, [ENTRY_POINT])

    def test_extension_needs_only_the_systems_own_libraries(self):
        needed = re.findall(r"(?:NEEDED|DLL Name:) +(\S+)", tool("objdump", "-p", EXTENSION))
        self.assertTrue(needed)
        for library in needed:
            self.assertRegex(library, r"^(lib(c|m|dl|pthread)\.so|ld-linux|(KERNEL32|msvcrt)\.dll)")

    def test_static_library_defines_only_its_entry_point(self):
        symbols = defined_symbols(BUILD / "libtexsim.a")
        self.assertEqual([name for name in symbols if not name.startswith(".refptr.")],
                         [ENTRY_POINT])
