"""Traffic files."""

from functools import reduce
from pathlib import Path

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import InputError
from d2dcore.limits import MAX_SAMPLES
from d2dcore.tables import names
from d2dcore.tables.column import Column
from d2dcore.tables.containers import read_tables
from d2dcore.tables.keys import ReadOptions
from d2dcore.tables.numbers import parse_numbers
from d2dcore.tables.options import Reading
from d2dcore.tables.samples import fill_missing, merge_repeats
from d2dcore.tables.selection import cells_of, in_period
from d2dcore.tables.shapes import as_long
from d2dcore.tables.table import Table
from d2dcore.tables.times import Times, as_iso, parse_times
from d2dcore.traffic import Traffic


def read_traffic(path: str | Path, options: ReadOptions | None = None) -> Traffic:
    """Volume by cell and time, in the file's own unit.

    Args:
        path: A file, a folder, a pattern, or several of these joined by `+`.
        options: For what the file leaves open; `docs/files.md` has the rules.
    """
    reading = Reading(str(path), options or ReadOptions(), "traffic")
    return traffic_from(read_tables(reading), reading)


def traffic_from(tables: list[Table], reading: Reading) -> Traffic:
    long = as_long(tables)
    cell, labels, keep = cells_of(long.cell)
    times = parse_times(long.time, cell)
    keep &= in_period(times, reading)
    volume = _volumes(long.volumes, keep)
    if not keep.any():
        raise InputError(f"{reading.path}: no sample is left")
    slot_of_code, moment_of_code, step_s = _grid(times, keep, long.time)

    given = keep & ~np.isnan(volume)
    if not given.any():
        raise InputError(f"{reading.path}: every volume is empty")
    # A slice spares a clean file several copies.
    rows = slice(None) if given.all() else np.flatnonzero(given)
    measured = np.bincount(cell[rows], minlength=len(labels)) > 0
    if silent := len(np.unique(cell[keep & ~given & ~measured[cell]])):
        reading.doubt(f"left out cells whose volumes are all empty: {silent:,}")
    order = sorted(np.flatnonzero(measured), key=labels.__getitem__)
    place = np.zeros(len(labels), np.int64)
    place[order] = np.arange(len(order))
    shape = len(order), int(slot_of_code.max()) + 1
    if shape[0] * shape[1] > MAX_SAMPLES:
        span = f"from {reading.facts['start']} to {reading.facts['end']}"
        raise InputError(
            f"{reading.path}: spans {shape[0] * shape[1]:,} samples {span}; the limit is "
            f"{MAX_SAMPLES:,}{reading.advice('step_s, or select cells or dates')}"
        )
    code, moments = times.code[rows], int(moment_of_code.max()) + 1
    keys = (place * moments)[cell[rows]]
    keys += moment_of_code[code]
    kept, values = merge_repeats(keys, volume[rows], given, times, long.time)
    spot = keys[kept]
    if moments != shape[1] or (slot_of_code != moment_of_code).any():
        spot = place[cell[rows][kept]] * shape[1] + slot_of_code[code[kept]]
    table = np.bincount(spot, values, shape[0] * shape[1]).astype(float, copy=False).reshape(shape)
    known = np.zeros(shape, bool)
    known.ravel()[spot] = True
    cells = tuple(labels[at] for at in order)
    reading.facts |= {"cells": len(cells), "step_seconds": step_s, "samples": len(spot)}
    for name in (name for name in cells if names.key(name) in (*names.TOTALS, "all")):
        reading.doubt(f"{name!r} is taken as a cell; if it is a sum, leave it out by select.cells")
    reading.facts["total_volume"] = float(table.sum())
    fill_missing(table, known, cells, step_s, reading)
    return Traffic(cells, step_s, table)


def _volumes(columns: list[Column], keep: Bools) -> Floats:
    """NaN where a row has no value, or a bad one that the user lets us drop."""
    parts = []
    for column in columns:
        values, readable = parse_numbers(column)
        if not (readable.all() and (values >= 0).all()):
            good = column.keep(readable | ~keep, "is not a number")
            good &= column.keep(~(values < 0) | ~keep, "is negative")
            if empty := int((np.isnan(values) & keep & good).sum()):
                column.reading.doubt(f"empty values of {column.name} count as missing: {empty:,}")
            values = np.where(good, values, np.nan)
        parts.append(values)
    return reduce(np.add, parts)


def _grid(times: Times, keep: Bools, column: Column) -> tuple[Ints, Ints, float]:
    """For each different time, its sample and its rank; and the length of a sample."""
    reading, used = column.reading, np.zeros(len(times.utc_s), bool)
    used[times.code if keep.all() else times.code[keep]] = True
    first = int(np.where(used, times.utc_s, np.inf).argmin())

    def elapsed_ms(seconds: Floats) -> Ints:
        return np.round(np.where(used, seconds - seconds[first], 0) * 1000).astype(np.int64)

    elapsed, lead_ms = elapsed_ms(times.utc_s), 0
    moments, rank = np.unique(elapsed, return_inverse=True)
    if reading.options.step_s:
        step_ms = round(reading.options.step_s * 1000)
        lead_ms = round(times.wall_s[first] * 1000) % min(step_ms, 86_400_000)
    elif len(moments) < 2:
        raise InputError(
            f"{reading.path}: needs samples at two or more times, to tell how long a sample "
            f"lasts{reading.advice('step_s')}"
        )
    else:
        steps, counts = np.unique(np.diff(moments), return_counts=True)
        step_ms = int(steps[counts.argmax()])
        if (elapsed % step_ms).any() and not (elapsed_ms(times.wall_s) % step_ms).any():
            reading.doubt("samples follow the local clock across a change of offset")
            elapsed = np.maximum(0, elapsed_ms(times.wall_s))
        advice = reading.advice("step_s to add samples up into periods of that length")
        on_step = (elapsed % step_ms == 0)[times.code] | ~keep
        column.require(on_step, f"is off the usual step of {step_ms / 1000:g} s{advice}")
    slot = (elapsed + lead_ms) // step_ms
    offset_s = times.wall_s[first] - times.utc_s[first]
    zone = f"{'-' if offset_s < 0 else '+'}{as_iso(abs(offset_s))[11:16]}" if offset_s else ""
    start_s = times.wall_s[first] - lead_ms / 1000
    for name, steps_on in (("start", 0), ("last_sample", slot.max()), ("end", slot.max() + 1)):
        reading.facts[name] = as_iso(start_s + steps_on * step_ms / 1000) + zone
    return slot, rank, step_ms / 1000
