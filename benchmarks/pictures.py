"""python -m benchmarks.pictures: makes the pictures in the README and the manual. It needs Chromium."""

from __future__ import annotations

import base64
import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright
from redraft.converter import convert
from redraft.exporters import export

from .cases import WORK
from .samples import FOLDER

IMAGES = Path("docs/images")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    (vectors,) = export(convert(FOLDER / "bracket.jpg"), WORK / "bracket.svg")
    (review,) = export(convert(FOLDER / "land_register.tif", review_below=0.999), WORK / "land.html")
    pair = [("jpeg", FOLDER / "bracket.jpg"), ("svg+xml", vectors)]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1600, "height": 450})
        images = [
            f'<img width=790 src="data:image/{kind};base64,{base64.b64encode(file.read_bytes()).decode()}">'
            for kind, file in pair
        ]
        page.set_content(f'<body style="margin:0;display:flex;gap:20px;align-items:center">{"".join(images)}')
        page.screenshot(path=IMAGES / "bracket.jpg", quality=85)
        page = browser.new_page(viewport={"width": 1400, "height": 800})
        page.goto(review.absolute().as_uri())
        page.wait_for_selector("body[data-ready]")
        page.screenshot(path=IMAGES / "review.png")


if __name__ == "__main__":
    main()
