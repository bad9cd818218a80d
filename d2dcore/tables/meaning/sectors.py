"""What a site file says of each sector besides its position."""

import re

import numpy as np
from pyarrow import compute as pc

from d2dcore.arrays import Floats, Ints
from d2dcore.errors import InputError
from d2dcore.tables.columns.column import Column
from d2dcore.tables.columns.numbers import parse_numbers

FOOT_M = 0.3048
BANDS_MHZ = {1: 2100, 2: 1900, 3: 1800, 4: 1700, 5: 850, 7: 2600, 8: 900, 12: 700, 13: 700, 20: 800}
BANDS_MHZ |= {25: 1900, 28: 700, 32: 1500, 38: 2600, 39: 1900, 40: 2300, 41: 2500, 42: 3500}
BANDS_MHZ |= {66: 1700, 71: 600, 77: 3700, 78: 3500, 79: 4700}
"""The nominal frequencies of common 3GPP bands."""
RANGES = {
    "azimuth": (-360, 360),
    "height": (0.1, 1000),
    "frequency": (100, 1e5),
    "bandwidth": (0.1, 2000),
}
"""In degrees, metres and MHz."""
UNITS = {"azimuth": "deg", "height": "m", "frequency": "mhz", "bandwidth": "mhz"}
TO_MHZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}


def quantity(role: str, column: Column, rows: Ints) -> Floats:
    """The values in `rows`, in the role's unit. One that is empty or impossible is NaN."""
    # Such as 20MHz, L1800, n78 or 120°.
    digits = pc.replace_substring_regex(column.values, r"^[^\d+-]*|\D*$", "")
    try:
        values = parse_numbers(column.with_values(digits), small=True)[0][rows]
    except InputError:
        values = np.full(len(rows), np.nan)
    words = re.findall("[a-z]+", " ".join([column.name, column.unit, *column.sample[:5]]).lower())
    if role == "height" and {"ft", "feet"} & {*words}:
        values = values * FOOT_M
    elif role in ("frequency", "bandwidth"):
        values = _in_mhz(role, column, values, words)
    least, most = RANGES[role]
    valid = (values >= least) & (values <= most)
    if count := int((~valid & column.filled()[rows]).sum()):
        column.reading.doubt(
            f"values of {column.name} that are no {role} count as unknown: {count:,}"
        )
    return np.where(valid, values % 360 if role == "azimuth" else values, np.nan)


def _in_mhz(role: str, column: Column, values: Floats, words: list[str]) -> Floats:
    if stated := next((word for word in words if word in TO_MHZ), None):
        return values * TO_MHZ[stated]
    known = values[~np.isnan(values)]
    middle = np.median(known) if len(known) else np.nan
    if role == "bandwidth" and (
        {"prb", "prbs", "rb", "rbs"} & {*words} or {"cell", "bw", "n"} <= {*words}
    ):
        return np.where(values == 6, 1.4, values / 5)
    if role == "frequency" and middle < 100 and (known == known.round()).all():
        column.reading.doubt(f"the numbers in {column.name} are read as 3GPP bands")
        return np.array([BANDS_MHZ.get(value, np.nan) for value in values])
    if role == "frequency":
        unit = "ghz" if middle < 100 else "hz" if middle > 1e8 else "khz" if middle > 1e5 else "mhz"
    else:
        unit = "hz" if middle > 1e6 else "khz" if middle > 1000 else "mhz"
    if unit != "mhz":
        column.reading.doubt(f"{column.name} is read in {unit[:-2].replace('g', 'G')}Hz")
    return values * TO_MHZ[unit]
