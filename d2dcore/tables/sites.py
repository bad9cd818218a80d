"""Site files."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from d2dcore.arrays import Bools, Floats
from d2dcore.errors import InputError
from d2dcore.limits import MAX_CELLS
from d2dcore.network.sites import EARTH_RADIUS_M, Sites, merge_sectors
from d2dcore.tables.column import Column, joined, stacked
from d2dcore.tables.containers import read_tables
from d2dcore.tables.keys import ReadOptions
from d2dcore.tables.numbers import parse_numbers, share_of_numbers
from d2dcore.tables.options import Reading
from d2dcore.tables.selection import cells_of, extent, in_area
from d2dcore.tables.table import Table

# This far from the centre, the flat map stretches distances by 0.4%.
MAX_RADIUS_M = 1_000_000
STRAY_M = 200_000


def read_sites(path: str | Path, options: ReadOptions | None = None) -> Sites:
    """Sites given in degrees or metres, as positions in metres.

    Args:
        path: A file, a folder, a pattern, or several of these joined by `+`.
        options: For what the file leaves open; `docs/files.md` has the rules.
    """
    reading = Reading(str(path), options or ReadOptions(), "topology")
    sites = sites_from(read_tables(reading), reading)
    if fault := too_wide(sites, reading):
        raise InputError(f"{path}: {fault}")
    return sites


def too_wide(sites: Sites, reading: Reading) -> str | None:
    """Why the sites cannot be one network, if they cannot."""
    advice = f"; they cover {reading.facts['area']}: set select.area=south,west,north,east"
    if len(sites) > MAX_CELLS:
        return f"{len(sites):,} sites, and the limit is {MAX_CELLS:,}{advice}"
    if reading.facts["unit"] == "degrees" and np.hypot(*sites.positions_m.T).max() > MAX_RADIUS_M:
        return f"sites lie more than {MAX_RADIUS_M // 1000:,} km from their centre{advice}"
    return None


def sites_from(tables: list[Table], reading: Reading) -> Sites:
    parts = [_columns(table) for table in tables if len(table)]
    if not parts:
        tables[0].refuse("no sites below the header")
    degrees = parts[0][3]
    if any(part[3] != degrees for part in parts):
        raise InputError(f"{reading.path}: some files are in degrees and others in metres")
    ids, east_column, north_column = map(stacked, zip(*(part[:3] for part in parts), strict=True))
    cell, labels, keep = cells_of(ids)
    east, north = (_coordinate(column, keep, degrees) for column in (east_column, north_column))
    if degrees:
        keep &= _on_earth(east, north, east_column, north_column, keep)
    if not keep.any():
        raise InputError(f"{reading.path}: no site has a position")
    keep &= in_area(np.where(keep, east, np.nan), np.where(keep, north, np.nan), reading)
    if degrees:
        keep &= _not_astray(east, north, north_column, keep)
    rows = np.flatnonzero(keep)
    first = np.zeros(len(labels), np.int64)
    first[cell[rows[::-1]]] = rows[::-1]
    same = (east == east[first[cell]]) & (north == north[first[cell]])
    keep &= ids.keep(same | ~keep, "stands at another position in an earlier row")
    rows = np.unique(first[cell[keep]])
    if repeated := int(keep.sum()) - len(rows):
        reading.doubt(f"repeated rows count once: {repeated:,}")
    names, positions = [labels[at] for at in cell[rows]], np.column_stack([east, north])[rows]
    sites = merge_sectors(names, positions, degrees=degrees)
    reading.facts |= {
        "cell_column": ids.name,
        "position_columns": [north_column.name, east_column.name],
        "unit": "degrees" if degrees else "metres",
        "cells": len(rows),
        "sites": len(sites),
        "area": extent(east[rows], north[rows]),
    }
    return sites


def has_positions(table: Table) -> bool:
    return any(table.pick(role) is not None for role in ("lat", "lon", "x", "y"))


def _columns(table: Table) -> tuple[Column, Column, Column, bool]:
    """Ids, east, north, and whether those are degrees."""
    options = table.reading.options
    degrees = not (options.x_column or options.y_column) and (
        table.pick("lat") is not None or table.pick("lon") is not None
    )
    east, north = (table.pick(role) for role in (("lon", "lat") if degrees else ("x", "y")))
    if east is None and north is None and not table.headed:
        east, north, degrees = _unnamed_position(table)
    if east is None or north is None:
        setting = "lat_column and lon_column, or x_column and y_column"
        table.lacks("needs the columns lat and lon, or x_m and y_m", setting)
    if not (degrees or options.x_column or east.name.lower() == "x_m"):
        x, y = (parse_numbers(column, small=True)[0] for column in (east, north))
        x, y = x[~np.isnan(x + y)], y[~np.isnan(x + y)]
        if len(x) and abs(x).max() <= 180 and abs(y).max() <= 90 and 0 < np.ptp(x) + np.ptp(y) < 1:
            advice = table.reading.advice(f"lon_column={east.name} and lat_column={north.name}")
            table.refuse(f"{east.name} and {north.name} look like degrees, not metres{advice}")
    ids = None if options.cell_column else table.find("cell")
    # An id that stands at one position only needs no codes before it.
    if ids is None or len(joined([ids, east, north], " ").distinct[1]) > len(ids.distinct[1]):
        ids = table.cell_key([])
    if ids is None:
        ids = _unnamed_ids(table, table.besides([east, north]), east)
    return ids, east, north, degrees


def _unnamed_position(table: Table) -> tuple[Column | None, Column | None, bool]:
    numeric = [column for column in table.columns if share_of_numbers(column.sample) > 0.5]
    if len(numeric) == 3 and numeric[0] is table.columns[0]:
        numeric = numeric[1:]
    if len(numeric) != 2:
        return None, None, False
    first, second = numeric
    largest = [np.abs(np.nan_to_num(parse_numbers(c, small=True)[0])).max() for c in numeric]
    degrees = max(largest) <= 180
    east, north = (second, first) if degrees and largest[0] <= 90 else (first, second)
    advice = table.reading.advice("lat_column and lon_column, or x_column and y_column, if not")
    meaning = ("latitude", "longitude") if degrees else ("metres north", "metres east")
    table.reading.doubt(
        f"{north.name} is taken as {meaning[0]}, {east.name} as {meaning[1]}{advice}"
    )
    return east, north, degrees


def _unnamed_ids(table: Table, others: list[Column], east: Column) -> Column:
    advice = table.reading.advice("cell_column to change that")
    if others and len(others[0].labels[1]) == len(table):
        table.reading.doubt(f"{others[0].name} is taken as the cell{advice}")
        return others[0]
    table.reading.doubt(f"no column of ids, so sites are named by their rows{advice}")
    return east.with_values(pa.array([f"{table.stem}:{row}" for row in table.rows]), "row")


def _coordinate(column: Column, keep: Bools, degrees: bool) -> Floats:
    """Clears `keep` for the rows without one."""
    bare, sign = column, np.ones(len(column))
    if degrees and any(value[-1] in "NSEW" for value in column.sample):
        sign -= 2 * pc.match_substring_regex(column.values, r"[SW]\s*$").to_numpy()
        bare = column.with_values(pc.replace_substring_regex(column.values, r"[NSEW]\s*$", ""))
    values, readable = parse_numbers(bare, small=degrees)
    values = values * sign
    keep &= column.keep(readable | ~keep, "is not a number")
    if empty := int((keep & np.isnan(values)).sum()):
        column.reading.doubt(f"left out rows with an empty {column.name}: {empty:,}")
    keep &= ~np.isnan(values)
    return values


def _on_earth(
    lon: Floats, lat: Floats, lon_column: Column, lat_column: Column, keep: Bools
) -> Bools:
    beyond = keep & (np.abs(lat) > 90)
    if (
        2 * beyond.sum() > keep.sum()
        and (abs(lon[keep]) <= 90).all()
        and (abs(lat[keep]) <= 180).all()
    ):
        swap = f"lat_column={lon_column.name} and lon_column={lat_column.name}"
        cause = "is not between -90 and 90, so the columns look swapped"
        lat_column.refuse(int(beyond.argmax()), cause + lat_column.reading.advice(swap))
    valid = lat_column.keep(~beyond, "is not between -90 and 90")
    return valid & lon_column.keep(~keep | (np.abs(lon) <= 180), "is not between -180 and 180")


def _not_astray(lon: Floats, lat: Floats, column: Column, keep: Bools) -> Bools:
    """Far from the rest, a position is a placeholder at 0, 0 or may have been swapped."""
    nowhere = keep & (lon == 0) & (lat == 0)
    if (nowhere == keep).all():
        return keep
    centre = np.radians([np.median(each[keep & ~nowhere]) for each in (lon, lat)])

    def far(east: Floats, north: Floats) -> Bools:
        east, north = np.radians(np.where(keep, east, 0)), np.radians(np.where(keep, north, 0))
        cosine = np.sin(north) * np.sin(centre[1])
        cosine += np.cos(north) * np.cos(centre[1]) * np.cos(east - centre[0])
        return keep & (cosine < np.cos(STRAY_M / EARTH_RADIUS_M))

    stray = far(lon, lat)
    if count := int((stray & nowhere).sum()):
        column.reading.doubt(f"left out sites at 0, 0, which stands for no position: {count:,}")
    swapped = stray & ~nowhere & ~far(lat, lon)
    valid = column.keep(~swapped, "and its longitude look swapped, going by the other sites")
    if 0 < (count := int((stray & valid & ~nowhere).sum())) <= keep.sum() / 10:
        column.reading.doubt(
            f"sites over {STRAY_M // 1000} km from the middle of the rest: {count:,}"
        )
    return valid & ~(stray & nowhere)
