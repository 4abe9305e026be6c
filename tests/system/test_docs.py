"""Every SQL example in the manual runs, and every link in it leads somewhere."""
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from support import EXAMPLES, EXTENSION, ROOT, shell

README = ROOT / "README.md"
GUIDES = sorted((ROOT / "docs/guides").glob("*.md"))
REFERENCE = sorted(set((ROOT / "docs").rglob("*.md")) - set(GUIDES))
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)")


def examples_of(page, language="sql"):
    return "".join(re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.M | re.S))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Manual(unittest.TestCase):
    def run_in(self, folder, script):
        done = shell(script, cwd=folder, errors="replace")
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def checkout(self):
        """A folder that has what the root of a checkout has after `make`."""
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name, target in (("examples", ROOT / "examples"), ("sql", ROOT / "sql"),
                             ("build", Path(EXTENSION).parent)):
            (folder / name).symlink_to(target)
        return folder

    def test_the_readme_runs_as_typed_and_finds_its_snippet(self):
        output = self.run_in(self.checkout(), examples_of(README))
        self.assertRegex(output, r"garden\.jpg\|2\.0\|")

    def test_guides_run_as_typed_and_draw_their_pictures(self):
        self.assertEqual(len(GUIDES), 8)
        for guide in GUIDES:
            with self.subTest(guide.name):
                folder = self.checkout()
                self.assertNotIn('"first_error"', self.run_in(folder, examples_of(guide)))
                self.assertEqual((folder / f"{guide.stem}.png").read_bytes()[:4], b"\x89PNG")

    def test_the_guide_finds_the_copy_that_it_adds(self):
        guide = ROOT / "docs/guides/group-and-deduplicate.md"
        self.assertRegex(self.run_in(self.checkout(), examples_of(guide)),
                         r"fur-01\.png\|.*copy\.png\|")

    def test_reference_examples_run(self):
        """A page's examples run in order, after the lines at the top of sql.md."""
        start = examples_of(ROOT / "docs/sql.md", "text")
        pages = [page for page in REFERENCE if examples_of(page)]
        self.assertGreater(len(pages), 10)
        for page in pages:
            with self.subTest(page.name), tempfile.TemporaryDirectory() as folder:
                shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
                shutil.copytree(ROOT / "sql", f"{folder}/sql")
                self.run_in(folder, start + examples_of(page))

    def test_the_reference_names_every_function_and_recipe(self):
        reference = (ROOT / "docs/sql.md").read_text()
        names = set(re.findall(r'\{"(\w+)"', (ROOT / "ext/catalog.c").read_text()))
        names.update(path.name for path in (ROOT / "sql").glob("*.sql"))
        self.assertGreater(len(names), 30)
        self.assertEqual([name for name in names if name not in reference], [])

    def test_links_lead_somewhere(self):
        for page in (README, *GUIDES, *REFERENCE):
            for path, anchor in LINK.findall(page.read_text()):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors_of(target))
