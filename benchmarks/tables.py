"""Reading a month of 15-minute samples for 2,000 cells, beside a bare `pandas.read_csv`, and
beside reading without the health check."""

import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore import InputWarning
from d2dcore.tables import ReadOptions, read_traffic


def seconds(read):
    start_s = time.process_time()
    read()
    return time.process_time() - start_s


if __name__ == "__main__":
    print_machine()
    # Among six million random values, the health check finds some to doubt.
    warnings.simplefilter("ignore", InputWarning)
    times = pd.date_range("2024-03-01", periods=30 * 96, freq="15min", name="time")
    cells = pd.Index([f"{cell:07}-A" for cell in range(2000)], name="cell")
    volume = np.random.default_rng(0).lognormal(6, 1, (len(times), len(cells))).round(2)
    wide = pd.DataFrame(volume, times, cells)
    long = wide.stack().rename("volume")
    vendor = long.rename("DL Volume (MB)").to_frame()
    vendor.insert(0, "Site", vendor.index.get_level_values("cell").str[:6])
    vendor["UL Volume (MB)"], vendor["DL PRB Usage (%)"], vendor["Users"] = 0.0, long % 100 // 1, 7
    european = {"sep": ";", "decimal": ","}
    print_header("File", "Size", "`pandas.read_csv`", "`read_traffic`", "Ratio", "Health check")
    for name, table, style, dates in (
        ("Long", long, {}, "%Y-%m-%dT%H:%M"),
        ("Long, decimal commas, day first", long, european, "%d/%m/%Y %H:%M"),
        ("A vendor's: site, both directions, PRB, users", vendor, {}, "%Y-%m-%d %H:%M"),
        ("A column for each cell", wide, {}, "%Y-%m-%dT%H:%M"),
    ):
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(path := Path(folder, "traffic.csv"), date_format=dates, **style)
            assert np.array_equal(read_traffic(path).volume, volume.T)
            readers = (
                partial(pd.read_csv, path, **style),
                partial(read_traffic, path),
                partial(read_traffic, path, ReadOptions(health="off")),
            )
            # Page faults add up to a second to single runs, which would drown the health check.
            bare_s, ours_s, unchecked_s = map(
                min, zip(*([*map(seconds, readers)] for _ in range(5)), strict=True)
            )
            size = f"{path.stat().st_size / 1e6:.0f} MB"
        ratios = f"{ours_s / bare_s:.1f}", f"{ours_s / unchecked_s - 1:+.0%}"
        print_row(name, size, f"{bare_s:.1f} s", f"{ours_s:.1f} s", *ratios)
