"""What a user sees in Chromium after a sweep in this folder. Screenshots go to `screenshots/`.

It is a script, so that `test_browser.py` can give it a network namespace with no route out.
"""

import csv
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

LOADED = "images => images.length > 0 && images.every(image => image.naturalWidth > 300)"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
MARKUP = [
    "1. <b>a</b> ![b](c.png) *d* _e_ __f__ `g` ~~h~~ &lt; \\ :smile: ... $1 東京_1_ peak_reduction",
    "- www.example.invalid http://example.invalid/a_b me@example.invalid @me",
    "# a | b",
]
"""Names in users' files could be any of this, and a description must show it as it is."""


def look_at_report(page):
    page.goto(Path("results/balance/report.html").resolve().as_uri())
    expect(page.locator(".headline")).to_contain_text("ranges from")
    assert page.locator("img").evaluate_all(LOADED)
    page.screenshot(path="screenshots/report.png", full_page=True)


def look_at_mlflow(page, address):
    page.goto(address)
    # The table draws only the columns that are in sight.
    page.set_viewport_size({"width": 2400, "height": 850})

    def column(name):
        return page.locator(f'.ag-cell[col-id="{name}"]')

    names = column("attributes.`Run Name`").get_by_role("link")
    expect(names).to_have_text(["delay=2", "delay=3"])
    expect(column("attributes.`Dataset`")).to_contain_text(["sites.csv"] * 2)
    page.get_by_role("button", name="Columns", exact=True).click()
    page.get_by_placeholder("Search columns").fill("peak_reduction")
    page.get_by_text("peak_reduction", exact=True).click()
    page.keyboard.press("Escape")
    with Path("results/balance/results.csv").open() as file:
        savings = [row["peak_reduction"][:8] for row in csv.DictReader(file)]
    expect(column("metrics.`peak_reduction`")).to_contain_text(savings)
    page.screenshot(path="screenshots/runs.png")
    page.get_by_role("link", name="delay=3", exact=True).click()
    description = page.get_by_test_id("note-editor-preview-content")
    expect(description.locator("*")).to_have_text(MARKUP)
    page.set_viewport_size({"width": 1400, "height": 850})
    metric = page.get_by_text("peak_reduction", exact=True).first
    metric.scroll_into_view_if_needed()
    expect(metric).to_be_in_viewport()
    page.screenshot(path="screenshots/metrics.png")
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("peaks.png").first.click()
    page.wait_for_function("[...document.images].some(image => image.naturalWidth === 800)")
    page.screenshot(path="screenshots/figure.png")


if __name__ == "__main__":
    command = [Path(sys.executable).with_name("d2d"), "ui", "--no-browser"]
    ui, asked = subprocess.Popen(command, stdout=subprocess.PIPE, text=True), []
    expect.set_options(timeout=60_000)
    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=QUIET
            )
            page = browser.new_page(viewport={"width": 1400, "height": 850})
            page.on("request", lambda request: asked.append(request.url))
            look_at_report(page)
            assert [url for url in asked if not url.startswith("data:")] == [page.url]
            look_at_mlflow(page, ui.stdout.readline().split()[-1])
    finally:
        ui.send_signal(signal.SIGINT)
        ui.wait()
