"""Renew docs/report.png, the README's picture. It needs Chromium on the PATH, and the `test` extra.

make run && .venv/bin/python benchmarks/picture.py [PAGE [PICTURE]]
"""

import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

WIDTH = 1200


def photograph(page_file: Path, picture: Path) -> None:
    """From the top of the page to the end of its first row of charts."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": 2000})
        page.goto(page_file.resolve().as_uri())
        card = page.locator("#outlook .cards article").first.bounding_box()
        page.screenshot(
            path=picture, clip={"x": 0, "y": 0, "width": WIDTH, "height": card["y"] + card["height"] + 12}
        )
        browser.close()
    Image.open(picture).convert("RGB").quantize(256).save(picture, optimize=True)


if __name__ == "__main__":
    usual = ["reports/latest/report.html", "docs/report.png"]
    photograph(*map(Path, [*sys.argv[1:], *usual[len(sys.argv) - 1 :]]))
