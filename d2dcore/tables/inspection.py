"""What kind of file a path holds, and what the reader makes of it."""

import warnings
from pathlib import Path
from typing import Any

from d2dcore.errors import InputWarning
from d2dcore.tables.containers import read_tables
from d2dcore.tables.flows import flows_from, holds_flows
from d2dcore.tables.keys import ReadOptions
from d2dcore.tables.options import Reading
from d2dcore.tables.shapes import has_periods
from d2dcore.tables.sites import has_positions, sites_from, too_wide
from d2dcore.tables.table import Table
from d2dcore.tables.time_columns import find_time
from d2dcore.tables.traffic import traffic_from

SECTIONS = {"sites": "topology", "traffic": "traffic", "flows": "traffic"}


def inspect_tables(path: str | Path, options: ReadOptions, kind: str | None) -> dict[str, Any]:
    reading = Reading(str(path), options, "")
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        tables = read_tables(reading)
        kind = kind or _kind(tables[0])
        reading.section = SECTIONS[kind]
        if kind == "sites":
            sites = sites_from(tables, reading)
            names = sorted(name for sectors in sites.sectors for name in sectors)
            if fault := too_wide(sites, reading):
                reading.doubt(f"a study will refuse it: {fault}")
        else:
            names = [*(traffic_from if kind == "traffic" else flows_from)(tables, reading).cells]
    return {"kind": kind, **reading.facts, "first_cells": names[:5], "doubts": reading.doubts}


def _kind(table: Table) -> str:
    time = find_time(table)[0]
    by_time = time is not None and (table.pick("volume") is not None or table.pick("cell") is None)
    if has_positions(table) and not (by_time or has_periods(table)):
        return "sites"
    if holds_flows(table):
        return "flows"
    narrow = not table.headed and time is None and len(table.columns) <= 4
    return "sites" if narrow else "traffic"
