"""The report of a network of 2,000 sites, beside one of 20: writing it, and using its map.

It needs Chromium. Run it in an empty folder.
"""

import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore.workflows import run_sweep
from d2dcore.workflows.report.page import write_report
from d2dcore.workflows.storage.store import Store
from tests.workflows.browse import QUIET
from tests.workflows.explore import DOT

PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
READY = ".explorer[aria-busy=false]"


def network(count):
    """Sites of three sectors on a jittered grid, each busy at noon or in the evening."""
    rng, hours = np.random.default_rng(0), pd.date_range("2026-03-02", periods=24, freq="h")
    row, column = np.divmod(np.arange(count), round(count**0.5)) + rng.normal(0, 0.25, (2, count))
    cells = [f"站点 {site}-{sector}" for site in range(count) for sector in "ABC"]
    places = {"lat": 45 + 0.0045 * row.repeat(3), "lon": 9 + 0.0064 * column.repeat(3)}
    sites = pd.DataFrame({"cell": cells, **places, "azimuth": [0, 120, 240] * count})
    peak_hour, level = (
        rng.choice([11, 20], (3 * count, 1)),
        rng.lognormal(3.6, 0.45, (3 * count, 1)),
    )
    prb = (level * (0.25 + 0.75 * np.exp(-(((np.arange(24) - peak_hour) / 4) ** 2)))).clip(0, 100)
    traffic = {"cell": np.repeat(cells, 24), "time": np.tile(hours, 3 * count)}
    traffic |= {"DL volume (GB)": prb.ravel() / 8, "DL PRB utilisation (%)": prb.ravel()}
    return sites, pd.DataFrame(traffic)


def steps(page, report):
    """Each is timed up to the next painted frame."""
    page.goto(report.resolve().as_uri())
    page.wait_for_selector(READY)
    yield "Open"
    page.locator(".map").scroll_into_view_if_needed()
    page.mouse.move(*(dot := page.evaluate(DOT, "站点 9-A")))
    page.wait_for_selector(".tip:not([hidden])")
    yield "Point at a cell"
    page.mouse.click(*dot)
    yield "Click it"
    page.mouse.wheel(0, -200)
    yield "Zoom by a step"
    page.get_by_label("Point").select_option(index=0)
    page.wait_for_selector(READY)
    yield "Switch points"
    page.locator(".cells th button").nth(2).click()
    yield "Sort the list"


def measure(count):
    sites, traffic = network(count)
    axes = {"levers": ["none", "handover"], "growth": [1, 1.3, 1.6]}
    quick = {"users_per_cell": 8, "gap": 0.01, "tracking": "none", "report": False}
    out = Path(f"results/report_{count}")
    keys = {"study": "dimensioning", "minimise": "upgrades", "executor": "inline", "out": str(out)}
    run_sweep(keys, axes, quick, sites=sites, traffic=traffic)
    began = time.perf_counter()
    report = write_report(Store(out), force=True)
    found = {"Write": f"{time.perf_counter() - began:.1f} s"}
    found["Size"] = f"{report.stat().st_size / 1e6:.1f} MB"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page, began = browser.new_page(), time.perf_counter()
        for step in steps(page, report):
            page.evaluate(PAINTED)
            found[step], began = f"{time.perf_counter() - began:.2f} s", time.perf_counter()
    return found


if __name__ == "__main__":
    print_machine()
    small, large = measure(20), measure(2000)
    print_header("", "20 sites", "2,000 sites")
    for name in small:
        print_row(name, small[name], large[name])
