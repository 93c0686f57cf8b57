"""The exported page in Chromium, and the commands of tests/support/c_runtime.py for its module."""

import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from c_runtime import KEYBOARDS, MOTIONS
from ime.decoder.keys.keyboard import FUZZY_PAIRS

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_DRIVER = Path(__file__).with_name("web_driver.js")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def open_page(browser, folder, **device):
    page = browser.new_page(offline=True, **device)
    page.goto((folder / "index.html").as_uri())
    page.wait_for_selector("#keys button")
    return page


def web_answers(page, folder, commands):
    names = {"keyboards": KEYBOARDS, "motions": MOTIONS, "pairs": FUZZY_PAIRS}
    source = (folder / "ime.js").read_text("utf-8")
    return page.evaluate(
        _DRIVER.read_text("utf-8"), {"source": source, "commands": commands, **names}
    )
