"""Dependencies point one way: between folders by what they include, and files by what they call."""
import graphlib
import re
import subprocess
import unittest
from collections import defaultdict
from pathlib import Path

from support import EXTENSION, ROOT

SOURCES = [path.relative_to(ROOT) for top in ("src", "ext")
           for path in (ROOT / top).rglob("*.[ch]")]


def includes_of(source):
    for name in re.findall(r'^#include "(.*)"', (ROOT / source).read_text(), re.M):
        yield from (Path(top, name) for top in ("src", "ext") if (ROOT / top / name).exists())


class Layout(unittest.TestCase):
    def assert_no_cycle(self, needs):
        self.assertGreater(len(needs), 20)
        graph = {str(node): {str(other) for other in others if other != node}
                 for node, others in needs.items()}
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as cycle:
            self.fail(" <- ".join(cycle.args[1]))

    def test_no_folders_include_each_other(self):
        needs = defaultdict(set)
        for source in SOURCES:
            needs[source.parent].update(header.parent for header in includes_of(source))
        self.assert_no_cycle(needs)

    def test_no_files_call_each_other(self):
        objects = Path(EXTENSION).parent / "obj"
        built = [source.with_suffix(".o") for source in SOURCES
                 if source.suffix == ".c" and not source.name.endswith(".simd.c")]
        listing = subprocess.check_output(["nm", "-A", "-P", "-g", *built], cwd=objects, text=True)
        symbols = re.findall(r"^(\S+): (\S+) (\w)", listing, re.M)
        homes = {name: file for file, name, kind in symbols if kind == "T"}
        needs = defaultdict(set)
        for file, name, kind in symbols:
            if kind == "U" and name in homes:
                needs[file].add(homes[name])
        self.assert_no_cycle(needs)

    def test_src_knows_nothing_of_sqlite(self):
        for source in SOURCES:
            if source.parts[0] == "src":
                self.assertNotRegex((ROOT / source).read_text(), r"#include <sqlite3", source)
                self.assertEqual([h for h in includes_of(source) if h.parts[0] != "src"], [])
