"""Every SQL example in the manual runs, and every link in it leads somewhere."""
import re
import shutil
import tempfile
import unittest

from support import EXAMPLES, ROOT, shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
IMPORT = ".load texsim\nSELECT texsim_import('textures.csv');\n"
QUERY = """.parameter set :q "gabor_embed(texsim_file('query.jpg'))"\n"""
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)")


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Manual(unittest.TestCase):
    def test_sql_examples_run(self):
        """A page's examples run in order, in the shell, in a copy of the example images."""
        examples = 0
        for page in PAGES:
            blocks = re.findall(r"^ *```sql\n(.*?)^ *```", page.read_text(), re.M | re.S)
            examples += len(blocks)
            with self.subTest(page.name), tempfile.TemporaryDirectory() as folder:
                shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
                shutil.copytree(ROOT / "sql", f"{folder}/sql")
                done = shell(IMPORT + QUERY + "".join(blocks), cwd=folder, errors="replace")
                self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertGreater(examples, 10)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in LINK.findall(page.read_text()):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors_of(target))
