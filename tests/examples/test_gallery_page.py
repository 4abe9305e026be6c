"""The gallery's page in headless Chromium. Screenshots go to screenshots/ beside the extension."""
import base64
import contextlib
import csv
import os
import shutil
import socket
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from serving import gallery
from support import EXAMPLES, EXTENSION, column, connect, value

SCREENSHOTS = Path(EXTENSION).parent / "screenshots"
MARKUP = "<img src=x onerror=\"document.title='ran'\"><b>&amp;'"
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
         "--window-size=1280,960"]
DROP = """
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(atob(arguments[1]), c => c.charCodeAt(0))],
                                arguments[0]));
    document.body.dispatchEvent(new DragEvent('drop', {dataTransfer: transfer, bubbles: true}));"""


def tile(name):
    return (EXAMPLES / "tiles" / f"{name}.png").read_bytes()


def start_browser(profile):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("chromium-browser") or ""
    for flag in [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    # Selenium's own search for a free port listens on every interface.
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with mock.patch.dict(os.environ, no_proxy="localhost,127.0.0.1"):
        return webdriver.Chrome(service=Service(shutil.which("chromedriver"), port),
                                options=options)


class PageTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        stack = contextlib.ExitStack()
        cls.addClassCleanup(stack.close)
        cls.folder = Path(stack.enter_context(tempfile.TemporaryDirectory())).resolve()
        cls.db = stack.enter_context(contextlib.closing(connect(cls.folder / "textures.db")))
        value(cls.db, "SELECT texsim_import(?)", str(EXAMPLES / "textures.csv"))
        cls.port = stack.enter_context(gallery(cls.folder / "textures.db"))
        cls.browser = stack.enter_context(start_browser(cls.folder / "profile"))
        SCREENSHOTS.mkdir(exist_ok=True)

    def setUp(self):
        self.browser.get_log("browser")
        self.open(self.port)

    def open(self, port):
        self.browser.get(f"http://127.0.0.1:{port}/")
        self.settle()

    def wait_for(self, expression):
        WebDriverWait(self.browser, 120, 0.02).until(
            lambda browser: browser.execute_script(f"return {expression}"))

    def settle(self):
        self.wait_for("document.body.ariaBusy === 'false'")

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def each(self, selector, attribute="textContent"):
        return self.browser.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].map(e => e.{attribute})",
            selector)

    def click(self, selector):
        self.find(selector).click()
        self.settle()

    def drop(self, name, content):
        self.browser.execute_script(DROP, name, base64.b64encode(content).decode())
        self.settle()

    def shown(self):
        return list(map(int, self.each("#matches figure", "dataset.id")))

    def nearest(self, image):
        return column(self.db, "SELECT id FROM images ORDER BY emd_l1(vec, gabor_embed(?)), id"
                               " LIMIT 24", image)

    def photograph(self, name):
        """Also checks that every picture in sight has loaded and that the console is clean."""
        in_sight = ("[...document.images].filter(i => i.offsetParent"
                    " && i.getBoundingClientRect().top < innerHeight)")
        self.wait_for(f"{in_sight}.every(i => i.complete)")
        self.assertTrue(self.browser.execute_script(
            f"return {in_sight}.every(i => i.naturalWidth > 0)"))
        self.assertEqual(self.browser.get_log("browser"), [])
        self.browser.save_screenshot(str(SCREENSHOTS / f"{name}.png"))

    def test_browse_click_and_switch_method(self):
        self.assertIn("60 images", self.find("#summary").text)
        self.assertEqual(len(self.each("#library figure")), 60)
        self.photograph("library")
        self.click("#library figure[data-id='27'] button")
        self.assertEqual(self.shown(), self.nearest(tile("gravel-03")))
        vector = value(self.db, "SELECT vec FROM images WHERE id = 27")
        for method, words in [("lsh", "images_lsh"), ("knn", "images_knn"),
                              ("diffusion", "'diffusion'"), ("exact", "emd_l1")]:
            self.click(f"#method-{method}")
            sql = self.find("#sql").text
            self.assertIn(words, sql)
            self.assertEqual(self.shown(), [row[0] for row in self.db.execute(sql, {"q": vector})])
            self.assertRegex(self.find(f"#method-{method} .time").text, r"^\d+\.\d\d ms$")

    def test_choose_a_file_and_drag_a_box(self):
        sheet = self.folder / "four materials.png"
        sheet.write_bytes(value(self.db, """
            SELECT texsim_montage(texsim_file(path), NULL, 'gap=0')
            FROM (SELECT path FROM images WHERE id IN (6, 18, 38, 50) ORDER BY id)"""))
        self.find("#file").send_keys(str(sheet))
        self.wait_for("!document.querySelector('#matches').hidden")
        whole = self.nearest(sheet.read_bytes())
        self.assertEqual(self.shown(), whole)

        # From the centre, backwards, to beyond the bottom left corner.
        self.wait_for("document.querySelector('#preview').complete")
        mouse = webdriver.ActionChains(self.browser, duration=0)
        mouse.click_and_hold(self.find("#preview")).move_by_offset(-180, 180).release().perform()
        self.settle()
        self.assertIn("128×128 of 256×256", self.find("#query-facts").text)
        self.assertEqual(self.shown(), self.nearest(tile("tissue-02")))
        self.click("#method-knn")
        self.photograph("search")
        self.click("#whole")
        self.assertEqual(self.shown(), whole)

    def test_drop_a_file_and_explain_it(self):
        image = (EXAMPLES / "query.jpg").read_bytes()
        self.drop("query.jpg", image)
        self.assertEqual(self.shown(), self.nearest(image))
        match = self.shown()[2]
        self.click("#matches figure:nth-child(3) .score button")
        self.assertTrue(self.find("#explain").is_displayed())
        self.assertEqual(len(self.each("#responses img")), 40)
        self.assertEqual(self.each("#partner figure", "dataset.id"), [str(match)])
        self.assertIn("256 values", self.find("#distance").text)
        votes = value(self.db, "SELECT votes FROM images_lsh(gabor_embed(?)) WHERE rowid = ?",
                      image, match)
        self.assertEqual(len(self.each("#buckets .shared")), votes)
        self.browser.set_window_size(1280, 1400)
        self.addCleanup(self.browser.set_window_size, 1280, 960)
        self.photograph("explain")

    def test_a_bad_file_is_reported_and_the_results_stay(self):
        self.click("#library figure button")
        before = self.shown()
        self.drop("notes.pdf", b"%PDF-1.4\n" + bytes(100))
        self.assertIn("PDF", self.find("#error").text)
        self.assertEqual(self.shown(), before)
        self.click("#matches figure:nth-child(2) button")
        self.assertFalse(self.find("#error").is_displayed())

    def test_names_stay_text_and_missing_indexes_are_off(self):
        name = f"{MARKUP}.jpg"
        shutil.copy(EXAMPLES / "query.jpg", self.folder / name)
        with open(self.folder / "odd.csv", "w", newline="") as file:
            csv.writer(file).writerows([["path", MARKUP], [name, MARKUP]])
        with contextlib.closing(connect(self.folder / "<i>.db")) as db:
            value(db, "SELECT texsim_import(?, 'table=<u>, index=none')",
                  str(self.folder / "odd.csv"))
        with gallery(self.folder / "<i>.db") as port:
            self.open(port)
            self.assertIn("<i>.db · <u>", self.find("#summary").text)
            self.click("#library figure button")
            self.assertEqual(self.each("#methods button", "disabled"), [False, True, True, True])
            self.click("nav [data-view=explain]")
            self.assertEqual(self.each("figure .name"), [name] * 3)
            self.assertEqual(self.each("figure .fields"), [MARKUP] * 3)
            self.assertEqual(self.each("#query-name"), [str(self.folder / name)])
            self.assertIn('"<u>"', self.find("#sql").text)
            self.assertEqual(self.each("img[src=x], i, u"), [])
            self.assertEqual(self.browser.title, "texsim gallery")
