"""Holding `sweep.json`, `results.csv` and the stored points against each other."""

import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from d2dcore.contract.config import catalogue
from d2dcore.contract.values import as_typed
from d2dcore.errors import CheckError, require
from d2dcore.status import Status
from d2dcore.tolerances import RESTATED_TOLERANCE

from ..output import Summary
from ..storage.loading import LAST_COLUMNS
from ..storage.records import Record
from ..storage.store import Store, checksum_of
from ..studies import study_named
from ..text import for_spreadsheet

Row = dict[str, str]


@dataclass
class Listed:
    """What the two files say of one point. Input files of the same content may list it twice."""

    axes: list[dict[str, Any]] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    @property
    def is_unsolved(self) -> bool:
        return all(row["status"] == Status.FAILED for row in self.rows)


class Lists:
    def __init__(self, store: Store) -> None:
        self._sweep, table = store.require_sweep(), store.folder / "results.csv"
        self._is_complete = table.exists() and not store.is_unfinished
        self.points: dict[str, Listed] = defaultdict(Listed)
        self.faults = [*self._read_sweep(), *(self._read_table(table) if table.exists() else ())]
        """Those that are no single point's."""

    def require_agreement(self, point: str, record: Record | None) -> None:
        listed = self.points[point]
        for axes in listed.axes:
            require(listed.axes.count(axes) == 1, "sweep.json lists it twice")
            if record:
                _require_axes(axes, record)
        for row in listed.rows:
            require(listed.axes, "results.csv has a row for it, but sweep.json does not list it")
            differing = min((_differing(row, axes) for axes in listed.axes), key=len)
            if differing:
                raise CheckError(f"results.csv shows another {differing[0]}")
            # A stopped rerun lists a point as not solved while its earlier result is still stored.
            if record and row["status"] != Status.FAILED:
                _require_row(row, record)
        for axes in listed.axes:
            count = sum(not _differing(row, axes) for row in listed.rows)
            require(count <= 1, f"results.csv has {count} rows for it")
            require(count or not self._is_complete, "results.csv has no row for it")

    def _read_sweep(self) -> Iterator[str]:
        sweep = self._sweep
        try:
            for point, *values in sweep["points"]:
                self.points[str(point)].axes.append(dict(zip(sweep["axes"], values, strict=True)))
            # The first two releases wrote none.
            if sweep.get("checksum", found := checksum_of(sweep)) != found:
                yield "sweep.json has changed since it was written"
        except (LookupError, TypeError, ValueError):
            yield "sweep.json is damaged"

    def _read_table(self, path: Path) -> Iterator[str]:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            table = csv.DictReader(file, restval="")
            try:
                require({"point", "status"} <= {*(table.fieldnames or ())}, "")
                for row in table:
                    self.points[row["point"]].rows.append(row)
            except (CheckError, csv.Error):
                yield "results.csv is damaged"


def _require_axes(axes: dict[str, Any], record: Record) -> None:
    config = record["config"]
    keys = catalogue(study_named(config["study"]).settings)
    for key, value in axes.items():
        # A key that was added after the point was stored is not in its config.
        is_default = key not in config and key in keys and value == as_typed(keys[key].default)
        # A moved input file keeps its point.
        fits = value == config.get(key) or is_default or key in record["inputs"]
        require(fits, f"sweep.json gives it another {key}")


def _require_row(row: Row, record: Record) -> None:
    shown = Summary.of_record(record, reused=False).row()
    # An earlier release wrote fewer columns.
    for name in ("reused", *(name for name in LAST_COLUMNS if name not in row)):
        del shown[name]
    for name in _differing(row, shown):
        raise CheckError(f"results.csv shows another {name}")


def _differing(row: Row, values: dict[str, Any]) -> list[str]:
    return [name for name, value in values.items() if not _shows(row.get(name), value)]


def _shows(cell: str | None, value: object) -> bool:
    if cell == ("" if value is None else str(for_spreadsheet(value))):
        return True
    try:
        return isinstance(value, int | float) and math.isclose(
            float(cell or ""), value, rel_tol=RESTATED_TOLERANCE
        )
    except ValueError:
        return False
