"""Checking a results folder again, from its files alone."""

import csv
import hashlib
import math
from pathlib import Path

from d2dcore.errors import CheckError, require
from d2dcore.status import Status

from . import display
from .store import Record, Store
from .studies import adapter_for
from .text import counted


def verify_folder(out: Path) -> int:
    store = Store(out)
    store.require_sweep()
    rows = _rows_by_point(out / "results.csv")
    passed = wrong = unsolved = 0
    for point_id in sorted({*store.point_ids(), *rows}):
        record, row = store.read_point(point_id), rows.get(point_id)
        if (record or row or {}).get("status") == Status.FAILED:
            unsolved += 1
        elif fault := _fault(store, record, row):
            display.say(f"{point_id}: {fault}")
            wrong += 1
        else:
            passed += 1
    skipped = f"; {unsolved:,} failed in the sweep and hold no result" if unsolved else ""
    display.say(f"{counted(passed, 'point')} verified, {wrong:,} wrong{skipped}")
    return 1 if wrong or unsolved else 0


def _fault(store: Store, record: Record | None, row: dict[str, str] | None) -> str | None:
    if not record:
        return "point.json is missing or damaged"
    folder = store.point_folder(record["point"])
    try:
        metrics = adapter_for(record["config"]["study"]).verify(record, folder)
        for name, value in metrics.items():
            same = math.isclose(value, record["metrics"][name], rel_tol=1e-9, abs_tol=1e-12)
            require(same, f"{name} does not follow from the stored solution")
        for name, file in record["files"].items():
            with (folder / name).open("rb") as data:
                digest = hashlib.file_digest(data, "sha256").hexdigest()
            require(digest == file["sha256"], f"{name} has changed since it was written")
        # A stopped rerun lists a point as not solved while its earlier result is still stored.
        if row and row["status"] != Status.FAILED:
            require(row["status"] == record["status"], "results.csv shows another status")
            for name, value in record["metrics"].items():
                same = math.isclose(float(row[name]), value, rel_tol=1e-9)
                require(same, f"results.csv shows another {name}")
    except CheckError as error:
        return str(error)
    except (OSError, ValueError, KeyError, TypeError) as error:
        return f"cannot be read: {type(error).__name__}: {error}"
    return None


def _rows_by_point(path: Path) -> dict[str, dict[str, str]]:
    """Empty if the sweep was killed before it wrote the table."""
    if not path.exists():
        return {}
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return {row["point"]: row for row in csv.DictReader(file) if {"point", "status"} <= {*row}}
