"""Take the README's pictures from the report of the demo. `make screenshots` runs both."""

import argparse
import os
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from paleopep.locations import ROOT

_IMAGES = ROOT / "docs/images"


def _take_pictures(page: Page) -> None:
    page.wait_for_selector("body[data-ready]")
    samples = page.locator("main table").filter(has=page.locator("tbody button")).first
    samples.evaluate("table => scrollBy(0, table.getBoundingClientRect().top - 42)")
    page.screenshot(path=_IMAGES / "samples.png", clip={"x": 0, "y": 0, "width": 1280, "height": 500})

    samples.locator("tbody button").first.click()
    page.wait_for_selector("dialog[open] .viewer .plot svg")
    page.locator("dialog[open]").screenshot(path=_IMAGES / "viewer.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="the demo's report.html")
    report = parser.parse_args().report
    chromium = (
        os.environ.get("PALEOPEP_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    if not chromium:
        sys.exit("There is no Chromium on the PATH; name one in PALEOPEP_CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1280, "height": 760})
        page.goto(report.resolve().as_uri())
        _take_pictures(page)


if __name__ == "__main__":
    main()
