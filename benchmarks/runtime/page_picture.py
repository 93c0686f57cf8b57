"""Take the README's picture of the typing page. It needs Chromium and a Chinese font.

usage: python -m benchmarks.runtime.page_picture
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.append(str(Path(__file__).parents[2] / "tests/support"))

import ime
from browser import chromium, open_page

if __name__ == "__main__":
    with TemporaryDirectory() as folder, chromium() as browser:
        ime.export(None, folder, to="web")
        page = open_page(browser, Path(folder), viewport={"width": 760, "height": 430})
        page.keyboard.type("womenmingtianqubeijing,jintiantianqihenhao")
        page.screenshot(path=Path(__file__).parents[2] / "docs/typing-page.png")
