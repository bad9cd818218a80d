"""Storing frozen records in a point's files, and loading them by their annotations."""

import csv
import dataclasses
import io
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Generic, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from d2dcore.arrays import Bools, Columns, Floats, Ints
from d2dcore.contract.keys import once_per_class

from ..text import encode_csv, for_spreadsheet

Record = TypeVar("Record")
DTYPES: dict[Any, type] = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}


class Files(dict[str, dict[str, Any]]):
    """A point's files by name, each as its columns (`.parquet`, `.csv`) or its keys (`.json`).

    With a `folder`, a file is read on first use. Without, it starts empty. CSV files are for people
    and spreadsheets, and nothing is loaded from them.
    """

    def __init__(
        self, folder: Path | None = None, upgrade: Callable[[str, Any], None] = lambda *_: None
    ) -> None:
        self._folder, self._upgrade = folder, upgrade

    def __missing__(self, name: str) -> dict[str, Any]:
        self[name] = decoded(name, (self._folder / name).read_bytes()) if self._folder else {}
        self._upgrade(name, self[name])
        return self[name]

    def exists(self, name: str) -> bool:
        return name in self or bool(self._folder and (self._folder / name).exists())

    def encoded(self) -> dict[str, bytes]:
        return {name: _encoded(name, content) for name, content in self.items()}


@dataclass(frozen=True)
class Layout(Generic[Record]):
    """Where the fields of a dataclass go. A new field needs no word here.

    A field that is a table (`Columns`, or a named tuple of arrays) goes to `FIELD.parquet`, and any
    other is a key of `document`. On loading, one that the files lack gets its default.
    """

    record: type[Record]
    document: str
    """A JSON file."""
    moved: Mapping[str, str] = field(default_factory=dict)
    """Fields that go elsewhere: `FILE:NAME` for a key or a column, and `FILE` for a table."""
    given: tuple[str, ...] = ()
    """Fields that are not stored, but passed to `load`."""

    def __post_init__(self) -> None:
        if unknown := {*self.moved, *self.given} - _kinds(self.record).keys():
            raise TypeError(f"{self.record.__name__} has no field {unknown.pop()}")

    def store(self, value: Record, files: Files, prefix: str = "") -> None:
        """`prefix` goes before each file's name, so that a point can hold several such records."""
        for name, (file, entry) in self._places(prefix).items():
            part = getattr(value, name)
            files[file] |= {entry: part} if entry else _fields_of(part)

    def load(self, files: Files, prefix: str = "", /, **given: Any) -> Record:
        """`given` holds the fields that are not stored, and overrules any that are."""
        kinds, values = _kinds(self.record), {}
        for name, (file, entry) in self._places(prefix).items():
            if name in given:
                continue
            if not entry and files.exists(file):
                values[name] = as_kind(kinds[name], files[file])
            elif entry and entry in files[file]:
                values[name] = as_kind(kinds[name], files[file][entry])
        return self.record(**values, **given)

    def _places(self, prefix: str) -> dict[str, tuple[str, str]]:
        places = {}
        for name, kind in _kinds(self.record).items():
            usual = f"{name}.parquet" if _is_table(kind) else f"{self.document}:{name}"
            file, _, entry = self.moved.get(name, usual).partition(":")
            if name not in self.given:
                places[name] = prefix + file, entry
        return places


def as_kind(kind: Any, stored: Any) -> Any:
    """What JSON or Parquet gave, as the annotation `kind`."""
    origin, inner = get_origin(kind), get_args(kind)
    if stored is None:
        return None
    if kind in DTYPES:
        return np.asarray(stored, DTYPES[kind])
    if origin in (Union, UnionType):
        kinds = [each for each in inner if each is not NoneType]
        fitting = (each for each in kinds if _is_record(each) and _kinds(each).keys() >= {*stored})
        return as_kind(next(fitting, kinds[0]), stored)
    if origin is tuple and inner[-1] is not ...:
        return tuple(as_kind(each, part) for each, part in zip(inner, stored, strict=True))
    if origin in (tuple, list):
        return origin(as_kind(inner[0], part) for part in stored)
    if _is_record(kind):
        known = _kinds(kind).items()
        return kind(**{name: as_kind(each, stored[name]) for name, each in known if name in stored})
    return kind(stored) if isinstance(kind, type) and issubclass(kind, Enum) else stored


def decoded(name: str, data: bytes) -> dict[str, Any]:
    """The keys of a JSON file, or the columns of a Parquet file."""
    if name.endswith(".json"):
        return json.loads(data)
    table = parquet.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    return {column: table[column].to_numpy() for column in table.column_names}


def _encoded(name: str, content: dict[str, Any]) -> bytes:
    if name.endswith(".json"):
        return json.dumps(content, default=_as_plain).encode()
    if name.endswith(".parquet"):
        parquet.write_table(pa.table(content), buffer := io.BytesIO(), compression="zstd")
        return buffer.getvalue()
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(content)
    writer.writerows(map(for_spreadsheet, row) for row in zip(*content.values(), strict=True))
    return encode_csv(text.getvalue())


def _as_plain(value: Any) -> Any:
    return _fields_of(value) if dataclasses.is_dataclass(value) else value.tolist()


def _fields_of(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _kinds(type(record))}


def _is_record(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def _is_table(kind: Any) -> bool:
    return hasattr(kind, "_fields") or (isinstance(kind, type) and issubclass(kind, Columns))


@once_per_class
def _kinds(record: Any) -> dict[str, Any]:
    """The annotation of each field."""
    names = getattr(record, "_fields", None) or [each.name for each in dataclasses.fields(record)]
    hints = get_type_hints(record)
    return {name: hints[name] for name in names}
