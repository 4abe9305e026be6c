"""The gallery's page in headless Chromium. Screenshots go to screenshots/ beside the extension."""
import base64
import contextlib
import csv
import os
import shutil
import socket
import subprocess
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from serving import gallery, mosaic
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
        # A second library, with larger pictures and their regions.
        scenes = cls.folder / "scenes"
        shutil.copytree(EXAMPLES / "tiles", scenes / "tiles")
        (scenes / "four materials.png").write_bytes(mosaic(cls.db))
        for name in ("brick.png", "grass.png", "gravel.png"):
            shutil.copy(EXAMPLES / name, scenes)
        cls.scenes_port = stack.enter_context(gallery(
            scenes, "--database", cls.folder / "scenes.db", stderr=subprocess.DEVNULL))
        cls.scenes = stack.enter_context(contextlib.closing(connect(cls.folder / "scenes.db")))
        cls.port = stack.enter_context(gallery(cls.folder / "textures.db"))
        cls.browser = stack.enter_context(start_browser(cls.folder / "profile"))
        SCREENSHOTS.mkdir(exist_ok=True)

    def setUp(self):
        self.browser.get_log("browser")
        self.open(self.port)

    def open(self, port, search=""):
        self.browser.get(f"http://127.0.0.1:{port}/{search}")
        self.settle()

    def resize(self, width, height):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600})
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})

    def evaluate(self, expression):
        return self.browser.execute_script(f"return {expression}")

    def wait_for(self, expression):
        WebDriverWait(self.browser, 60, 0.02).until(lambda browser: self.evaluate(expression))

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

    def press(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)
        self.settle()

    def back(self):
        self.evaluate("document.body.ariaBusy = 'true'")
        self.browser.back()
        self.settle()

    def drop(self, name, content):
        self.browser.execute_script(DROP, name, base64.b64encode(content).decode())
        self.settle()

    def shown(self):
        return list(map(int, self.each("#matches figure", "dataset.id")))

    def nearest(self, query, options="", db=None, count=24):
        return column(db or self.db, "SELECT id FROM texsim_search(?, ?, ?)", query, count, options)

    def assert_shown_first(self, ids):
        """A second page may have followed, if the first did not fill the window."""
        self.assertEqual(self.shown()[:len(ids)], ids)

    def id_of(self, name):
        return value(self.scenes, "SELECT id FROM images WHERE path LIKE ?", f"%/{name}")

    def photograph(self, name):
        """Also checks that every picture in sight has loaded and that the console is clean."""
        in_sight = ("[...document.images].filter(i => i.offsetParent"
                    " && i.getBoundingClientRect().top < innerHeight)")
        self.wait_for(f"{in_sight}.every(i => i.complete)")
        self.assertTrue(self.browser.execute_script(
            f"return {in_sight}.every(i => i.naturalWidth > 0)"))
        self.assertEqual(self.browser.get_log("browser"), [])
        self.assertLessEqual(self.evaluate("document.documentElement.scrollWidth"),
                             self.evaluate("document.documentElement.clientWidth"))
        self.browser.save_screenshot(str(SCREENSHOTS / f"{name}.png"))

    def test_browse_click_and_unfold_the_methods(self):
        self.assertIn("60 images", self.find("#summary").text)
        self.assertEqual(len(self.each("#library figure")), 60)
        self.photograph("library")
        self.click("#library figure[data-id='27'] a")
        self.assert_shown_first(self.nearest(27))
        self.assertFalse(self.find("#sql").is_displayed())
        self.click("#workings summary")
        self.wait_for("document.querySelector('#method-lsh')")
        vector = value(self.db, "SELECT vec FROM images WHERE id = 27")
        for method, words in [("lsh", "images_lsh"), ("knn", "images_knn"),
                              ("diffusion", "'diffusion'"), ("exact", "emd_l1")]:
            self.click(f"#method-{method}")
            sql = self.find("#sql").text
            self.assertIn(words, sql)
            self.assert_shown_first([row[0] for row in self.db.execute(sql, {"q": vector})])
            self.assertRegex(self.find(f"#method-{method} .time").text, r"^\d+\.\d\d ms$")
        self.photograph("methods")

    def test_choose_a_file_drag_a_box_and_go_back(self):
        sheet = self.folder / "four materials.png"
        sheet.write_bytes(mosaic(self.db, 128))
        self.find("#file").send_keys(str(sheet))
        self.wait_for("!document.querySelector('#matches').hidden")
        whole = self.nearest(sheet.read_bytes())
        self.assert_shown_first(whole)

        # From the centre, backwards, to beyond the bottom left corner.
        mouse = webdriver.ActionChains(self.browser, duration=0)
        mouse.click_and_hold(self.find("#preview")).move_by_offset(-180, 180).release().perform()
        self.settle()
        self.assertIn("128×128 of 256×256", self.find("#query-facts").text)
        part = self.nearest(sheet.read_bytes(), "box=0+128+128+128")
        self.assert_shown_first(part)
        self.browser.refresh()
        self.settle()
        self.assert_shown_first(part)
        self.click("#whole")
        self.assert_shown_first(whole)
        for expected in (part, whole):
            self.back()
            self.assert_shown_first(expected)
        self.back()
        self.assertTrue(self.find("#library").is_displayed())

    def test_matches_show_their_boxes_and_zoom_at_both_widths(self):
        four, query = self.id_of("four materials.png"), self.id_of("grass.png")
        zoom, *box = self.scenes.execute(
            "SELECT zoom, x, y, width, height FROM texsim_search(?, NULL, 'box=40+60+150+150')"
            " WHERE id = ?", (query, four)).fetchone()
        for name, size in [("desktop", (1280, 800)), ("phone", (360, 640))]:
            self.resize(*size)
            self.open(self.scenes_port, f"?id={query}&box=40,60,150,150")
            self.photograph(f"{name}-search")
            first = self.find("#matches figure").rect
            self.assertLessEqual(first["y"] + first["height"], size[1])
            self.assertEqual(self.each(f"[data-id='{four}'] .zoom"), [f"zoom {zoom:.2g}×"])
            picture, outline = (self.find(f"[data-id='{four}'] {part}").rect
                                for part in ("img", ".outline"))
            drawn = [outline["x"] - picture["x"], outline["y"] - picture["y"], outline["width"],
                     outline["height"]]
            for shown, expected in zip(drawn, box):
                self.assertAlmostEqual(shown, expected * picture["width"] / 512, delta=1.5)

    def test_maps_and_groups_at_both_widths(self):
        for name, size in [("desktop", (1280, 800)), ("phone", (360, 640))]:
            self.resize(*size)
            self.open(self.scenes_port, f"?id={self.id_of('four materials.png')}&box=300,40,96,96")
            maps = set()
            for view in ("heat", "flaws"):
                self.click(f"#to-{view}")
                self.assertTrue(self.find("#map img").is_displayed())
                self.photograph(f"{name}-{view}")
                maps.add(self.find("#map img").screenshot_as_png)
            self.assertEqual(len(maps), 2)
            self.open(self.port, "?view=groups")
            self.photograph(f"{name}-groups")
            self.find("#group-count").send_keys("3", Keys.ENTER)
            self.settle()
            sizes = [int(text.split()[0]) for text in self.each(".group h2 a")]
            self.assertEqual((len(sizes), sum(sizes)), (3, 60))
            self.click(".group h2 a")
            self.assertEqual(len(self.each("#library figure")), sizes[0])

    def test_scrolling_brings_more_matches_and_back_returns_to_them(self):
        self.resize(360, 640)
        self.open(self.port, "?id=1")
        self.assertEqual(len(self.shown()), 24)
        self.wait_for("scrollTo(0, 1e5), document.querySelector('#matches .more').hidden")
        self.assertEqual(self.shown(), self.nearest(1, count=99))
        top = self.evaluate("scrollTo(0, 1e5), scrollY")
        self.click("#matches figure:last-child a")
        self.assertEqual(self.evaluate("scrollY"), 0)
        self.back()
        self.assertEqual(len(self.shown()), 59)
        self.assertEqual(self.evaluate("scrollY"), top)

    def test_everything_by_the_keyboard(self):
        self.press("/")
        self.press("gravel", Keys.ENTER)
        gravel = column(self.db, "SELECT id FROM images WHERE path LIKE '%/gravel-%'")
        self.assertEqual(self.each("#library figure", "dataset.id"), list(map(str, gravel)))
        lefts = self.each("#library figure", "offsetLeft")
        for key in (Keys.DOWN, Keys.RIGHT, Keys.DOWN, Keys.ENTER):
            self.press(key)
        chosen = gravel[lefts.index(lefts[1], 2)]
        self.assertTrue(self.browser.current_url.endswith(f"/?id={chosen}"))
        self.evaluate("document.querySelector('#stage').focus()")
        for keys in ([Keys.RIGHT], [Keys.LEFT], [Keys.SHIFT, Keys.DOWN], [Keys.ENTER]):
            self.press(*keys)
        self.assert_shown_first(self.nearest(chosen, "box=24+32+64+72"))
        self.press(Keys.ESCAPE)
        self.assert_shown_first(self.nearest(chosen))
        for _ in range(3):
            self.back()
        self.assertEqual(self.each("#filter", "value"), ["gravel"])

    def test_drop_a_file_and_explain_it(self):
        image = (EXAMPLES / "query.jpg").read_bytes()
        self.drop("query.jpg", image)
        self.assert_shown_first(self.nearest(image))
        match = self.shown()[2]
        self.click("#matches figure:nth-child(3) .score a")
        self.assertTrue(self.find("#explain").is_displayed())
        self.assertEqual(len(self.each("#responses img")), 40)
        self.assertEqual(self.each("#partner figure", "dataset.id"), [str(match)])
        self.assertIn("256 values", self.find("#distance").text)
        votes = value(self.db, "SELECT votes FROM images_lsh(gabor_embed(?)) WHERE rowid = ?",
                      image, match)
        self.assertEqual(len(self.each("#buckets .shared")), votes)
        self.resize(1280, 1400)
        self.photograph("explain")

    def test_a_bad_file_is_reported_and_the_results_stay(self):
        self.click("#library figure a")
        before = self.shown()
        self.drop("notes.pdf", b"%PDF-1.4\n" + bytes(100))
        self.assertIn("PDF", self.find("#error").text)
        self.assert_shown_first(before)
        self.click("#matches figure:nth-child(2) a")
        self.assertFalse(self.find("#error").is_displayed())

    def test_names_stay_text_and_a_missing_file_is_a_placeholder(self):
        name = f"{MARKUP}.jpg"
        for copy in (name, "gone.jpg"):
            shutil.copy(EXAMPLES / "query.jpg", self.folder / copy)
        with open(self.folder / "odd.csv", "w", newline="") as file:
            csv.writer(file).writerows([["path", MARKUP], [name, MARKUP], ["gone.jpg", MARKUP]])
        with contextlib.closing(connect(self.folder / "<i>.db")) as db:
            value(db, "SELECT texsim_import(?, 'table=<u>, index=none')",
                  str(self.folder / "odd.csv"))
        (self.folder / "gone.jpg").unlink()
        with gallery(self.folder / "<i>.db") as port:
            self.open(port)
            self.assertIn("<i>.db · <u>", self.find("#summary").text)
            self.assertEqual(self.each("#scope option")[2:], [f"in {MARKUP}"])
            self.click("#library figure a")
            self.click("#workings summary")
            self.wait_for("document.querySelector('#method-lsh')")
            self.assertEqual(self.each("#methods a", "hasAttribute('href')"),
                             [True, True, False, False, False])
            self.photograph("missing")
            self.assertEqual(self.each("figure .name"), [name, "gone.jpg", "gone.jpg"])
            self.assertEqual(self.each("figure .fields"), [MARKUP] * 3)
            self.assertEqual(self.each("#query-name"), [name])
            self.assertIn("table='<u>'", self.find("#sql").text)
            self.assertEqual(self.each("img[src=x], i, u"), [])
            self.click("#matches figure a")
            self.assertIn("missing", self.find("#query-facts").text)
            self.assertEqual(self.shown(), [1])
