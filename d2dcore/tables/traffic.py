"""Traffic files."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from d2dcore.errors import InputWarning
from d2dcore.limits import MAX_SAMPLES
from d2dcore.tables.table import read_table
from d2dcore.traffic import Traffic


def read_traffic(path: str | Path) -> Traffic:
    """Traffic from the columns `cell`, `time` (ISO 8601, the start of a sample) and `volume`."""
    table = read_table(path)
    row, cells = pd.factorize(table.text("cell"), sort=True)
    times = pd.to_datetime(table.text("time"), format="ISO8601", utc=True, errors="coerce")
    table.require(times.notna().to_numpy(), "time", "is not an ISO date such as 2020-01-13T08:00")
    volumes = table.numbers("volume")
    table.require(volumes >= 0, "volume", "is negative")
    if times.nunique() < 2:
        table.refuse("needs samples at two or more times, to tell how long a sample lasts")

    elapsed_s = (times - times.min()).dt.total_seconds().to_numpy()
    steps_s, counts = np.unique(np.diff(np.unique(elapsed_s)), return_counts=True)
    step_s = float(steps_s[counts.argmax()])
    table.require(elapsed_s % step_s == 0, "time", f"is off the usual step of {step_s:g} s")
    column = (elapsed_s // step_s).astype(np.int64)
    shape = (len(cells), int(column.max()) + 1)
    if shape[0] * shape[1] > MAX_SAMPLES:
        table.refuse(f"spans {shape[0] * shape[1]:,} samples; the limit is {MAX_SAMPLES:,}")
    repeated = pd.Series(row * shape[1] + column).duplicated().to_numpy()
    table.require(~repeated, "time", "appears twice for this cell")
    if missing := shape[0] * shape[1] - len(row):
        message = f"{table.path}: missing samples count as no traffic: {missing:,}"
        warnings.warn(message, InputWarning, stacklevel=2)
    volume = np.zeros(shape)
    volume[row, column] = volumes
    return Traffic(tuple(cells), step_s, volume)
