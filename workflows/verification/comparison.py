"""Comparing what is stored with what it should be, whatever the unit or origin of its numbers."""

import csv
import dataclasses
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from d2dcore.errors import CheckError, require
from d2dcore.tolerances import RESTATED_TOLERANCE, RESTATED_ULPS

from ..storage.layout import decoded


def require_same(stored: Any, expected: Any, name: str, source: str = "the point's config") -> None:
    """Raise `CheckError` at the first part of `stored` that differs from `expected`.

    Both may be records, mappings, sequences, arrays, numbers or text, nested to any depth. The
    message says that the part, named from `name` down, does not follow from `source`.
    """
    if (part := _difference(stored, expected, name)) is not None:
        raise CheckError(f"{part} does not follow from {source}")


def require_same_file(name: str, stored: bytes, expected: bytes, *, whole: bool) -> None:
    """For a CSV, Parquet or JSON file. Unless `whole`, it may lack columns or keys."""
    if stored != expected:
        found, wanted = _content(name, stored), _content(name, expected)
        require(found, f"{name} is empty")
        require_same(found, wanted if whole else _cut_to(wanted, found), name, "the solution")


def _cut_to(wanted: Any, found: Any) -> Any:
    if isinstance(wanted, dict) and isinstance(found, dict):
        return {key: _cut_to(value, found[key]) for key, value in wanted.items() if key in found}
    return wanted


def _content(name: str, data: bytes) -> dict[str, Any]:
    if not name.endswith(".csv"):
        return decoded(name, data)
    header, *rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) or [[]]
    require(all(len(row) == len(header) for row in rows), f"{name} has rows of unequal length")
    return {column: _numbers([row[at] for row in rows]) for at, column in enumerate(header)}


def _numbers(texts: list[str]) -> Any:
    try:
        return np.array(texts, float)
    except ValueError:
        return texts


def _difference(stored: Any, expected: Any, name: str) -> str | None:
    stored, expected = _opened(stored), _opened(expected)
    if isinstance(stored, Mapping) and isinstance(expected, Mapping):
        if odd := stored.keys() ^ expected.keys():
            return f"{name}: {min(map(str, odd))}"
        parts = ((stored[key], expected[key], f"{name}: {key}") for key in expected)
    elif isinstance(stored, np.ndarray) and isinstance(expected, np.ndarray):
        return None if _close(stored, expected) else name
    elif isinstance(stored, list) and isinstance(expected, list):
        if len(stored) != len(expected):
            return name
        parts = ((one, other, name) for one, other in zip(stored, expected, strict=True))
    else:
        return None if type(stored) is type(expected) and stored == expected else name
    return next((found for part in parts if (found := _difference(*part)) is not None), None)


def _opened(value: Any) -> Any:
    """A record as a mapping, numbers as an array, and any other sequence as a list."""
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        return value._asdict()
    if isinstance(value, str):
        return str(value)
    if value is None or isinstance(value, Mapping):
        return value
    try:
        array = np.asarray(value)
    except ValueError:
        return list(value)
    if array.dtype.kind in "biuf" or not array.size:
        return array if array.size else np.zeros(0)
    return list(value) if array.ndim else value


def _close(stored: np.ndarray, expected: np.ndarray) -> bool:
    if stored.shape != expected.shape:
        return False
    if np.array_equal(stored, expected, equal_nan=True):
        return True
    finite = np.isfinite(expected)
    if expected.dtype.kind != "f" or not np.array_equal(
        stored[~finite], expected[~finite], equal_nan=True
    ):
        return False
    stored, expected = stored[finite], expected[finite]
    size = np.abs(expected)
    # Times far from their origin are judged by their spread, not by their size.
    scale = np.minimum(size, np.ptp(expected)) if expected.size > 1 else size
    allowed = RESTATED_TOLERANCE * scale + RESTATED_ULPS * np.spacing(size)
    if expected.min() < 0:
        # Among numbers of both signs, one near 0 may be what is left of two large ones.
        allowed += np.spacing(size.max())
    return bool((np.abs(stored - expected) <= allowed).all())
