"""What a column of times means. Each different value is read once."""

import re
import zoneinfo
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import InputError
from d2dcore.tables.columns import names
from d2dcore.tables.columns.column import Column
from d2dcore.tables.columns.numbers import parse_numbers, share_of_numbers
from d2dcore.tables.columns.stamps import split_stamps, tidy
from d2dcore.traffic.trace import DAY_S

UNIT_S = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0}
UNIT_WORDS = {"ms": "ms", "s": "s", "sec": "s", "second": "s", "seconds": "s", "hour": "h"}
UNIT_WORDS |= {
    "hours": "h",
    "hr": "h",
    "h": "h",
    "minute": "min",
    "minutes": "min",
    "min": "min",
    "day": "d",
}
FIRST_MONDAY = 4
"""In days from 1970-01-01."""
EXCEL_DAYS_TO_1970 = 25_569
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Times:
    """Seconds from 1970 for each different value; NaN for those that were left out."""

    code: Ints
    """[row]"""
    wall_s: Floats
    """As the file's clock shows it."""
    utc_s: Floats
    dated: bool

    @property
    def readable(self) -> Bools:
        return ~np.isnan(self.utc_s)[self.code]


def parse_times(column: Column, owner: Ints | None = None, unit: str | None = None) -> Times:
    """`owner` is each row's cell, where a cell has one row for each time. `unit` is that of
    plain numbers if nothing else tells."""
    code, written = column.distinct
    text, options = tidy(written), column.reading.options
    sample = text[:: max(1, len(text) // 200)].to_pylist()
    if share_of_numbers(sample) > 0.5 and (options.time_unit or not _packed_dates(text)):
        wall_s, offset_s, dated = _counted(column, text, unit)
    else:
        wall_s, offset_s, dated = _written(column, text)
    cut_year = pc.match_substring_regex(text, r"^\d{3}[-/.]\d\d?[-/.]|^\d\d?[-/.]\d\d?[-/.]\d{3}\b")
    cut_year = cut_year.to_numpy(zero_copy_only=False)
    if np.isnan(wall_s).any():
        column.keep(~cut_year[code], "has a year of three digits: the file is damaged")
        column.keep((cut_year | ~np.isnan(wall_s))[code], "is not a time such as 2020-01-13T08:00")
    local = np.isnan(offset_s) & ~np.isnan(wall_s)
    utc_s = wall_s - np.nan_to_num(offset_s)
    if options.timezone and dated:
        return _in_zone(column, Times(code, wall_s, utc_s, dated), local, owner)
    if local.any() and not np.isnan(offset_s).all():
        advice = column.reading.advice("timezone if they are local")
        column.reading.doubt(f"only some times have an offset; the others count as UTC{advice}")
    return Times(code, wall_s, utc_s, dated)


def as_iso(seconds: float) -> str:
    return str(np.datetime64(round(seconds), "s"))


def _packed_dates(text: pa.Array) -> bool:
    """2024031108 is also a count of seconds, but hardly will most of a column be both."""
    pattern = (
        r"^(19[89]|20[0-9])\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-4])(\d\d){0,2})?$"
    )
    return bool(pc.match_substring_regex(text, pattern).to_numpy(False).mean() > 0.9)


def _counted(column: Column, text: pa.Array, unit: str | None) -> tuple[Floats, Floats, bool]:
    values, _ = parse_numbers(column.with_values(text), small=True)
    values = np.where(np.isfinite(values), values, np.nan)
    reading, local = column.reading, np.full(len(values), np.nan)
    middle = float(np.nanmedian(values)) if not np.isnan(values).all() else 0.0
    named = next((UNIT_WORDS[w] for w in names.words(column.name)[::-1] if w in UNIT_WORDS), None)
    if not reading.options.time_unit:
        for name, per_s in (("seconds", 1), ("milliseconds", 1e3), ("µs", 1e6), ("ns", 1e9)):
            if 3e8 < middle / per_s < 5e9:
                reading.facts["time_format"] = f"{name} from 1970"
                return values / per_s, np.zeros(len(values)), True
        # Seconds of a day reach this high too, but spread far more.
        if not named and 30_000 < middle < 60_000 and (not unit or np.nanstd(values) < 100):
            reading.facts["time_format"] = "spreadsheet days"
            advice = reading.advice("time_unit if they count something else")
            reading.doubt(f"the numbers in {column.name} are read as spreadsheet dates{advice}")
            return np.round((values - EXCEL_DAYS_TO_1970) * DAY_S), local, True
    unit = reading.options.time_unit or named or unit
    if not unit and reading.options.step_s and np.nanmax(values) - np.nanmin(values) < len(values):
        reading.doubt(f"the numbers in {column.name} are read as a count of samples")
        return values * reading.options.step_s, local, False
    if not unit:
        advice = reading.advice(f"time_unit to one of {', '.join(UNIT_S)}")
        column.refuse(0, f"is a number of unknown unit{advice}")
    reading.facts["time_format"] = f"a count of {unit}"
    values = np.where(np.abs(values * UNIT_S[unit]) < 1e11, values, np.nan)
    return values * UNIT_S[unit], local, False


def _written(column: Column, text: pa.Array) -> tuple[Floats, Floats, bool]:
    f = split_stamps(text)
    hour, minute, second = (np.nan_to_num(f[name]) for name in ("hour", "minute", "second"))
    halved = ~np.isnan(f["half"])
    valid = (minute < 60) & (second < 61) & ~(halved & (hour > 12))
    clock_s = np.where(halved, hour % 12 + 12 * f["half"], hour) * 3600 + minute * 60 + second
    clock_s = np.where(valid & (clock_s <= DAY_S), clock_s, np.nan) * f["known"]
    offset_s = (1 - 2 * f["sign"]) * (f["offset_h"] * 3600 + np.nan_to_num(f["offset_min"]) * 60)
    # In 08:00-09:00 the second clock is the period's end.
    lengths = np.unique((-offset_s - clock_s)[~np.isnan(clock_s)] % DAY_S)
    if len(lengths) == 1 and (f["sign"] == 1).any() and len(np.unique(clock_s)) > 1:
        offset_s[:] = np.nan
    offset_s = np.where(np.isnan(offset_s), 0 * f["utc"], offset_s)

    has_days = not np.isnan(np.fmax(f["day"], f["a"])).all()
    if has_days and np.isnan(np.fmax(f["year"], f["c"])).all():
        return _days_without_year(column, f) * DAY_S + clock_s, offset_s, False
    day = _days(f["year"], np.fmax(f["month"], f["month_name"]), f["day"])
    column.reading.facts["time_format"] = "dates"
    if not np.isnan(f["a"]).all():
        day = np.fmax(day, _ordered_days(column, f, within_day=len(np.unique(clock_s)) > 1))
    if not np.isnan(np.fmax(f["year"], f["a"])).all():
        return day * DAY_S + clock_s, offset_s, True
    day = np.fmax(FIRST_MONDAY + f["weekday"], f["day_number"])
    column.reading.facts["time_format"] = "no dates, so they are nominal; weeks begin on Monday"
    return (0 if np.isnan(day).all() else day) * DAY_S + clock_s, offset_s, False


def _days(year: Floats, month: Floats, day: Floats) -> Floats:
    """From 1970; NaN for a date that does not exist."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (year >= 1900) & (year < 2200)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64")
    first, following = (
        (months + more).astype("M8[M]").astype("M8[D]").astype(int) for more in (0, 1)
    )
    return np.where(valid & (day <= following - first), first + day - 1, np.nan)


def _days_without_year(column: Column, f: dict[str, Floats]) -> Floats:
    """Nominal days, for dates such as 28-Apr or 04/28. They may run over a new year."""
    reading, named = column.reading, ~np.isnan(f["month_name"])
    days = {
        order: _in_one_year(np.where(named, f["month_name"], month), np.where(named, f["day"], day))
        for order, (day, month) in (("dmy", (f["a"], f["b"])), ("mdy", (f["b"], f["a"])))
    }
    given = reading.options.date_order
    order: str | None = "mdy" if given == "ymd" else given
    if not order:
        # The order with more real dates, and of those the one that packs them closer.
        cost = {
            name: (
                np.isnan(each).sum(),
                np.ptp(each[~np.isnan(each)]) if np.isfinite(each).any() else 0,
            )
            for name, each in days.items()
        }
        order = "dmy" if np.nanmax(f["mark"], initial=-1) == 0 else min(cost, key=cost.__getitem__)
        if cost["dmy"][0] == cost["mdy"][0] and cost["dmy"] != cost["mdy"]:
            advice = reading.advice("date_order if that is wrong")
            reading.doubt(f"dates are read {ORDER_NAMES[order]}{advice}")
    reading.facts["time_format"] = "dates without a year, so the year is nominal"
    return days[order]


def _in_one_year(month: Floats, day: Floats) -> Floats:
    """The year begins after the longest gap, and is a leap year only if 29 February is there."""
    in_leap_year = _days(np.full(len(day), 2000.0), month, day)
    known = np.unique(in_leap_year[~np.isnan(in_leap_year)])
    if not len(known):
        return in_leap_year
    start = known[np.diff(known, prepend=known[-1] - 366).argmax()]
    leap_day = in_leap_year[(month == 2) & (day == 29)]
    first_year = 2000 - (leap_day[0] < start) if len(leap_day) else 2001
    return _days(first_year + 1.0 * (in_leap_year < start), month, day)


def _ordered_days(column: Column, f: dict[str, Floats], *, within_day: bool) -> Floats:
    """For dates such as 01/02/2024: the order that the whole column allows."""
    a, b, c, reading = f["a"], f["b"], f["c"], column.reading
    days = {"dmy": _days(c, b, a), "mdy": _days(c, a, b), "ymd": _days(a, b, c)}
    order: str | None = reading.options.date_order
    if not order:
        valid = {name: int((~np.isnan(each)).sum()) for name, each in days.items()}
        if not any(valid.values()):
            return days["dmy"]
        span = {
            n: np.nanmax(d) - np.nanmin(d)
            for n, d in days.items()
            if valid[n] == max(valid.values())
        }
        if len(span) > 1 and span.get("ymd", -1) >= min(v for n, v in span.items() if n != "ymd"):
            del span["ymd"]
        dotted = "dmy" in span and np.nanmax(f["mark"]) == 0
        if dotted or np.array_equal(days["dmy"], days["mdy"], equal_nan=True):
            span.pop("mdy" if "dmy" in span else "", None)
        order = min(span, key=span.__getitem__)
        advice = reading.advice(f"date_order={' or '.join(span)}")
        if len(span) > 1:
            # Samples within days, on days that follow each other, are not a month apart.
            count = len(np.unique(days[order][~np.isnan(days[order])]))
            if not (
                within_day and count > 1 and span[order] < 2 * count <= sorted(span.values())[1]
            ):
                differs = ~np.isnan(a) & (days[order] != days[max(span, key=lambda n: n != order)])
                ways = " or ".join(ORDER_NAMES[name] for name in span)
                column.refuse(int(differs[column.distinct[0]].argmax()), f"may be {ways}{advice}")
            reading.doubt(
                f"dates are read {ORDER_NAMES[order]}, which makes them consecutive{advice}"
            )
        elif np.nanmax(c) < 100:
            advice = reading.advice("date_order if that is wrong")
            reading.doubt(f"dates with a year of two digits are read {ORDER_NAMES[order]}{advice}")
    reading.facts["time_format"] = f"dates, {ORDER_NAMES[order]}"
    return days[order]


def _in_zone(column: Column, times: Times, local: Bools, owner: Ints | None) -> Times:
    """When clocks go back, a cell's first row for a time is summer time and its second is not."""
    import pandas as pd

    name = column.reading.options.timezone or ""
    try:
        zone = zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        advice = column.reading.advice("timezone to a name such as Europe/Rome")
        raise InputError(f"{column.reading.path}: unknown time zone {name!r}{advice}") from None

    def seconds(index: pd.DatetimeIndex) -> Floats:
        return ((index.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(seconds=1)).to_numpy()

    stamps = pd.to_datetime(np.round(times.utc_s * 1000), unit="ms")
    early_s, late_s = (
        seconds(stamps.tz_localize(zone, np.full(len(stamps), summer), "NaT").tz_convert("UTC"))
        for summer in (True, False)
    )
    early_s, late_s = (np.where(local, s, times.utc_s) for s in np.sort([early_s, late_s], axis=0))
    column.keep(~(local & np.isnan(early_s))[times.code], f"does not exist in {name}")
    wall_s = np.where(local, times.wall_s, seconds(stamps.tz_localize("UTC").tz_convert(zone)))
    code = times.code.astype(np.int64)
    if owner is not None:
        rows = np.flatnonzero((late_s > early_s)[code])
        steps = np.diff(wall_s[code[owner == owner[0]]])
        rows = rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows
        again = (
            pd.Series(owner[rows].astype(np.int64) * len(early_s) + code[rows])
            .duplicated()
            .to_numpy()
        )
        code[rows[again]] += len(early_s)
    return Times(code, np.tile(wall_s, 2), np.concatenate([early_s, late_s]), True)


def date_in(name: str) -> str | None:
    """A date in a file's name, year first."""
    found = re.search(r"((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)(?!\d)", name)
    return "-".join(found.groups()) if found else None
