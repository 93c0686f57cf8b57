"""Take the README's picture of the typing page. It needs chromium-driver and a Chinese font.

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
        page = open_page(browser, Path(folder), (760, 480))
        page.type("womenmingtianqubeijing,jintiantianqihenhao")
        page.screenshot(Path(__file__).parents[2] / "docs/typing-page.png")
