"""A problem written out, as one JSON file or a folder of five tables."""

from pathlib import Path

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.problem import Bids, Problem
from d2dcore.files import AUCTION_TABLES, tables_in
from d2dcore.limits import MAX_BIDS
from d2dcore.tables.columns.column import Column
from d2dcore.tables.columns.numbers import numbers, whole_numbers
from d2dcore.tables.columns.table import Table, lookup, require_no_repeats, unique_names
from d2dcore.tables.formats.containers import read_table
from d2dcore.tables.formats.documents import read_json_tables

COLUMNS = {
    "bids": ("slot", "device", "user", "amount", "cost"),
    "devices": ("device", "station", "quota"),
    "users": ("slot", "user", "demand"),
    "stations": ("slot", "station", "capacity"),
    "slots": ("slot", "demand"),
}


def read_instance(path: str | Path) -> Problem:
    """Read a problem whose bids and limits are written out as five tables.

    Args:
        path: A JSON file with a list of rows for each table, or a folder with a file for each. The
            tables are `bids` (columns slot, device, user, amount, cost), `devices` (device,
            station, quota), `users` (slot, user, demand), `stations` (slot, station, capacity) and
            `slots` (slot, demand). Amounts are in Mb.

    Returns:
        The problem, with the default `unmet_price`. `dataclasses.replace` can set another.

    Raises:
        InputError: If a table cannot be used. The message names the file, the row and the cause.
    """
    if Path(path).is_dir():
        files = zip(tables_in(path, AUCTION_TABLES), COLUMNS.values(), strict=True)
        tables = [read_table(file, *columns, most_rows=MAX_BIDS) for file, columns in files]
    else:
        tables = read_json_tables(path, COLUMNS)
    bids, devices, users, stations, slots = tables
    for table in tables[1:]:
        if not len(table):
            table.refuse("has no rows")
    numbered = _slot_numbers(slots)
    require_no_repeats(slots.column("slot"), numbered, "appears twice")
    order = np.argsort(numbered)
    known = numbered[order]
    device_names = _in_order(unique_names(devices.column("device")))
    by_name = np.argsort(lookup(devices.column("device"), device_names, "devices"))
    user_names, user_demand = _by_slot(users, "user", "demand", known)
    station_names, capacity = _by_slot(stations, "station", "capacity", known)
    slot, user = _slot_of(bids, known), lookup(bids.column("user"), user_names, "users")
    bids.column("user").require(
        ~np.isnan(user_demand[slot, user]), "has no row in users for this slot"
    )
    device = lookup(bids.column("device"), device_names, "devices")
    station = lookup(devices.column("station"), station_names, "stations")[by_name]
    unlisted = np.isnan(capacity[slot, station[device]])
    bids.column("device").require(
        ~unlisted, "is at a station with no row in stations for this slot"
    )
    return Problem(
        Bids(slot, device, user, _amounts(bids.column("amount")), _amounts(bids.column("cost"))),
        station,
        _amounts(devices.column("quota"))[by_name],
        np.nan_to_num(user_demand),
        np.nan_to_num(capacity),
        _amounts(slots.column("demand"))[order],
        device_names=tuple(device_names),
        user_names=tuple(user_names),
    )


def _in_order(names: list[str]) -> list[str]:
    """Numbers by value. Ties go to the lowest id, so the order of rows must not count."""
    return sorted(names, key=lambda name: (len(name), name))


def _amounts(column: Column) -> Floats:
    column.require((values := numbers(column)) >= 0, "is negative")
    return values


def _slot_numbers(table: Table) -> Ints:
    return whole_numbers(table.column("slot"), 0, 10**12)


def _slot_of(table: Table, known: Ints) -> Ints:
    table.column("slot").require(np.isin(slots := _slot_numbers(table), known), "is not in slots")
    return np.searchsorted(known, slots)


def _by_slot(table: Table, key: str, value: str, known: Ints) -> tuple[list[str], Floats]:
    column = table.column(key)
    column.require(column.filled(), "is empty")
    names = _in_order(column.labels[1])
    if len(known) * len(names) > 10 * MAX_BIDS:
        table.refuse(f"{len(known):,} slots times {len(names):,} {key}s pass {10 * MAX_BIDS:,}")
    slot, own = _slot_of(table, known), lookup(column, names, "")
    require_no_repeats(column, slot * len(names) + own, "appears twice in this slot")
    values = np.full((len(known), len(names)), np.nan)
    values[slot, own] = _amounts(table.column(value))
    return names, values
