"""Which columns of a table hold its time."""

import re

import pyarrow as pa
from pyarrow import compute as pc

from d2dcore.tables.columns import names
from d2dcore.tables.columns.column import Column, joined
from d2dcore.tables.columns.numbers import share_of_numbers
from d2dcore.tables.columns.stamps import MONTHS, shape_of
from d2dcore.tables.columns.table import WIDEST_SEARCH, Table
from d2dcore.tables.columns.times import date_in

PARTS = ("year", "month", "day", "hour", "minute")


def find_time(table: Table) -> tuple[Column | None, list[Column]]:
    """The time as one column of text, and all columns that are about time."""
    chosen = table.chosen("time")
    named = table.all_named(n for role in ("time", "date", *PARTS) for n in names.ROLES[role])
    named += [c for c in table.besides(named) if _is_clock_part(c)]
    ids = table.all_named((*names.ROLES["cell"], *names.ROLES["volume"]))
    unnamed = table.besides([*named, *ids, *table.chosen("cell")])[:WIDEST_SEARCH]
    timely = [*named, *(column for column in unnamed if _shape(column, by_name=_is_hinted(column)))]
    if len(chosen) == 1:
        return _on_its_day(chosen[0], table), [*chosen, *timely]
    ends = table.all_named((*names.ROLES["end"], *names.ROLES["deadline"]))
    candidates = chosen or [column for column in timely if all(column is not end for end in ends)]
    if not candidates:
        timely = candidates = _counted_times(table, unnamed)[:1]
    time = _assembled(candidates, table)
    if chosen and (
        time is None or len(time.name) < len("+".join(column.name for column in chosen))
    ):
        time = _in_order(chosen)
    return time, [*chosen, *timely]


def _is_hinted(column: Column) -> bool:
    return any(names.suggests(column.name, role) for role in ("time", "date"))


def _is_clock_part(column: Column) -> bool:
    """An hour or a minute under an unusual name, such as HOUR_ID."""
    is_named = any(names.suggests(column.name, role) for role in ("hour", "minute"))
    return is_named and all(re.fullmatch(r"[0-5]?\d", value) for value in column.sample)


def _counted_times(table: Table, unnamed: list[Column]) -> list[Column]:
    """Columns of times from 1970. Under a header, the name or an even step must speak for it."""
    if not table.headed:
        return [column for column in table.columns if _is_epoch(column)]
    found = [column for column in unnamed if _is_epoch(column)]
    by_name = [column for column in found if names.suggests(column.name, "time")]
    return by_name or [column for column in found if _steps_by_minutes(column)]


def _steps_by_minutes(column: Column) -> bool:
    seconds = {int(value[:10]) for value in column.sample}
    return len(seconds) > 2 and len({second % 60 for second in seconds}) == 1


def _in_order(columns: list[Column]) -> Column:
    """The user's columns, whatever their names: a date, then a clock or an hour, then a minute."""
    date, clock, *rest = columns
    if len(rest) == 1 and _shape(date):
        clock = _with_minute(clock, rest.pop())
    if not rest:
        return with_clock(date, clock)
    if _shape(date) is None and len(columns) <= len(PARTS):
        day, later = joined(columns[:3], "-"), columns[3:]
        return _in_order([day, *later]) if later else day
    return joined(columns, " ")


def _with_minute(hour: Column, minute: Column) -> Column:
    padded = pc.utf8_lpad(pc.utf8_trim_whitespace(minute.values), 2, "0")
    return joined([hour, minute.with_values(padded)], ":")


def _shape(column: Column, *, by_name: bool = True) -> str | None:
    """Unless a column is named as a time, 20240311 may as well be an id or a volume."""
    return shape_of(column.sample) if by_name or share_of_numbers(column.sample) < 0.5 else None


def _is_epoch(column: Column) -> bool:
    return _all(column, r"1\d{9}(000)?")


def _assembled(columns: list[Column], table: Table) -> Column | None:
    def named(*roles: str) -> Column | None:
        wanted = {name for role in roles for name in names.ROLES[role]}
        found = [column for column in columns if names.key(column.name) in wanted]
        if roles in (("hour",), ("minute",)):
            found += [column for column in columns if names.suggests(column.name, roles[0])]
        return next(iter(found), None)

    def shaped(*shapes: str) -> Column | None:
        return next((column for column in columns if _shape(column) in shapes), None)

    # One stamp for all rows is when the file was made.
    if stamps := [column for column in columns if _shape(column) == "stamp"]:
        return next((column for column in stamps if len({*column.sample}) > 1), stamps[0])
    year, month, day, hour, minute = map(named, PARTS)
    time, clock, date = named("time"), shaped("clock"), shaped("date")
    if time is not None and _is_epoch(time):
        return time
    if date is None and year is not None and month is not None and day is not None:
        date = joined([year, month, day], "-")
    if date is None and month is not None and day is not None and _shape(day) is None:
        date = joined([day, _as_month_names(month)], " ")
    if date is None and (dotted := named("date")) is not None and _all(dotted, r"\d\d?\.[01]\d"):
        date = dotted.with_values(pc.binary_join_element_wise(dotted.values, ".", ""))
    if date is None:
        date = shaped("weekday")
    if clock is None:
        hours = time is not None and time is not date and (date is not None or day is not None)
        clock = hour if hour is not None else time if hours else None
        if clock is not None and names.key(clock.name) in ("interval", "period"):
            table.reading.doubt(f"the numbers in {clock.name} are read as hours of the day")
        if clock is not None and minute is not None:
            clock = _with_minute(clock, minute)
    if date is None and day is not None and clock is not None:
        date = day.with_values(pc.binary_join_element_wise("day", day.values, " "))
    if date is None and clock is not None:
        date = named("date")
    if date is not None and clock is not None:
        return with_clock(date, clock)
    alone = next((column for column in (date, clock, *columns) if column is not None), None)
    return None if alone is None else _on_its_day(alone, table)


def _all(column: Column, pattern: str) -> bool:
    return bool(column.sample) and all(re.fullmatch(pattern, value) for value in column.sample)


def _as_month_names(month: Column) -> Column:
    codes, labels = month.labels
    known = {
        f"{number:0{width}}": name for number, name in enumerate(MONTHS, 1) for width in (1, 2)
    }
    return month.with_values(pa.array([known.get(label, label) for label in labels]).take(codes))


def with_clock(date: Column, clock: Column) -> Column:
    """Spreadsheets give a date a midnight, and a clock a day in 1899."""
    day = pc.replace_substring_regex(date.values, r"[ T]0?0:00(:00(\.0+)?)?$", "")
    time = pc.replace_substring_regex(clock.values, r"^1899-12-3[01][ T]", "")
    if (
        not any(re.search(r"\d{3}|^day|(\w+\W+){2}\w", v) for v in date.sample)
        and _shape(date) == "date"
    ):
        # After a date without a year, a bare hour would pass for one.
        time = pc.replace_substring_regex(time, r"^\s*(\d\d?)\s*$", r"\1:00")
    return joined([date.with_values(day), clock.with_values(time)], " ")


def _on_its_day(time: Column, table: Table) -> Column:
    """A file for each day may have the date in its name alone."""
    date = date_in(table.stem)
    hours = all(re.fullmatch(r"[01]?\d|2[0-4]", value) for value in time.sample)
    if date and (
        _shape(time) == "clock" or (hours and names.key(time.name) in names.ROLES["hour"])
    ):
        return time.with_values(pc.binary_join_element_wise(date, time.values, " "))
    return time
