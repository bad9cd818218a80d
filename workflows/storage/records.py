"""Reading the JSON files of a results folder."""

import json
from pathlib import Path
from typing import Any

from d2dcore.errors import InputError

from .upgrade import upgraded

FORMAT_VERSION = 1
RECORD_KEYS = {
    "point",
    "result",
    "label",
    "config",
    "inputs",
    "status",
    "solve_seconds",
    "metrics",
    "files",
}
Record = dict[str, Any]


def read_record(folder: Path) -> Record | None:
    """A point's `point.json`, upgraded; None if it is missing or unreadable."""
    record = read_json(folder / "point.json")
    try:
        return upgraded(record) if record and record.keys() >= RECORD_KEYS else None
    except (LookupError, TypeError, ValueError, AttributeError):
        return None


def read_json(path: Path) -> Record | None:
    try:
        record = json.loads(path.read_bytes())
        version = int(record["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}, which needs a newer d2d")
    return record
