"""DataFrames as input files, which the results folder keeps under names from their content."""

import hashlib
import re
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from d2dcore.errors import InputError

from ..storage.group_folders import like_its_folder

FOLDER = "inputs"
NAMES = {"topology.path": "sites"}


@dataclass(frozen=True)
class _Frame:
    name: str
    """As the caller knows it, such as `sites`."""
    file: str
    table: pa.Table
    index: pd.Index


class Frames:
    """Those of one call."""

    def __init__(self) -> None:
        self._frames: dict[tuple[str, int], _Frame] = {}
        self._paths: dict[str, Path] = {}
        self._made: list[Path] = []

    def __bool__(self) -> bool:
        return bool(self._frames)

    def place(self, key: str, frame: pd.DataFrame | pd.Series) -> str:
        """The frame's path; until `keep`, only its file's name."""
        if (key, id(frame)) not in self._frames:
            name = NAMES.get(key, key.removesuffix(".path"))
            table = as_table(frame, name)
            file = f"{name}-{_digest(table)}.parquet"
            self._frames[key, id(frame)] = _Frame(name, file, table, frame.index)
        file = self._frames[key, id(frame)].file
        return str(self._paths.get(file, file))

    def keep(self, out: Path, instead: Path | None = None) -> None:
        """Write those that `out` lacks: there, or for a dry run to the folder `instead`."""
        for frame in self._frames.values():
            path = out / FOLDER / frame.file
            # A point's id follows the file's bytes, which another Arrow might write otherwise.
            if not _holds(path, frame.table):
                path = instead / frame.file if instead else path
                try:
                    self._write(frame.table, path)
                except OSError as error:
                    raise InputError(f"out: cannot write to {out}: {error.strerror}") from None
            self._paths[frame.file] = path

    def as_if_kept(self, text: str, out: Path) -> str:
        """With the paths of a real run in place of those of a dry one."""
        for file, path in self._paths.items():
            text = text.replace(str(path), str(out / FOLDER / file))
        return text

    def take_back(self) -> None:
        """Remove the files and folders that `keep` made, since the call was refused."""
        for path in reversed(self._made):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()

    def in_callers_terms(self, message: str) -> str:
        """With each frame's name in place of its file, and its rows as pandas counts them."""
        for frame in self._frames.values():
            if path := self._paths.get(frame.file):
                files = (other.file for other in self._frames.values() if other.name == frame.name)
                alike = list(dict.fromkeys(files))
                name = frame.name + f"[{alike.index(frame.file)}]" * (len(alike) > 1)
                message = _renamed(message, path, name, frame.index)
        return message

    def _write(self, table: pa.Table, path: Path) -> None:
        self._made += [each for each in (*reversed(path.parents), path) if not each.exists()]
        staged = path.with_name(f".{uuid.uuid4().hex}")
        with like_its_folder(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                with staged.open("wb") as file:
                    parquet.write_table(table, file)
                staged.replace(path)
            finally:
                staged.unlink(missing_ok=True)


def _renamed(message: str, path: Path, name: str, index: pd.Index) -> str:
    def place(match: re.Match[str]) -> str:
        if not match[1]:
            return f"the DataFrame {name}"
        position = int(match[1]) - 1
        (label,) = index[position : position + 1].tolist()
        shown = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        return f"{name}.iloc[{position}]" + f" (index {shown})" * (shown != str(position))

    return re.sub(rf"{re.escape(str(path))}(?:, row (\d+))?", place, message)


def as_table(frame: pd.DataFrame | pd.Series, name: str) -> pa.Table:
    """The index and the columns, in types that the reader of files understands."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("volume" if frame.name is None else frame.name)
    if frame.empty:
        raise InputError(f"the DataFrame {name} is empty")
    columns = list(zip(_titles(frame.columns, name), (c for _, c in frame.items()), strict=True))
    levels = []
    for level, title in enumerate(frame.index.names):
        values = frame.index.get_level_values(level).to_series()
        title = _title_of_level(frame.index, level) if title is None else str(title)
        is_a_column_too = any(
            own == title and column.array.equals(values.array) for own, column in columns
        )
        if title is not None and not is_a_column_too:
            levels.append((title, values))
    titles, series = zip(*levels, *columns, strict=True)
    return pa.table([_as_array(each) for each in series], names=list(titles))


def _title_of_level(index: pd.Index, level: int) -> str | None:
    """For a level without a name. It is None for row numbers, and empty if the reader is to tell
    from the content."""
    levels = [index.get_level_values(each) for each in range(index.nlevels)]
    timed = [each.dtype.kind in "mM" or isinstance(each, pd.PeriodIndex) for each in levels]
    if timed[level]:
        return "time_s" if levels[level].dtype.kind == "m" else "time"
    if sorted(timed) == [False, True]:
        # As `stack` leaves a table with a column for each cell.
        return "cell"
    return None if levels[level].dtype.kind in "iu" else ""


def _titles(columns: pd.Index, name: str) -> list[str]:
    if columns.nlevels > 1:
        # `pivot` and `unstack` put the name of the values above the cells.
        levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
        varying = [level for level in levels if level.nunique() > 1] or levels[-1:]
        if len(varying) > 1:
            raise InputError(
                f"the DataFrame {name} has several levels of columns; pick one quantity, or "
                "stack it to a row for each sample"
            )
        (columns,) = varying
    if isinstance(columns, pd.PeriodIndex):
        columns = columns.to_timestamp()
    return [str(title) for title in columns]


def _as_array(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    if values.dtype == object:
        values = values.infer_objects()
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    if values.dtype.kind == "m":
        # As a number it would lose its unit.
        values = values.dt.total_seconds()
    if values.dtype.kind == "M":
        # One spelling, whatever its resolution. An offset is safer than the name of a zone.
        codes, times = values.factorize()
        return pa.array([time.isoformat() for time in times], pa.string()).take(
            pa.array(codes, mask=codes < 0)
        )
    if values.dtype.kind in "iuf":
        with suppress(pa.ArrowException, TypeError):
            return pa.array(values, from_pandas=True)
    # Anything else is text: ids of mixed types, say, or a map's geometry.
    return pa.array(values.astype("string"), from_pandas=True).cast(pa.string())


def _digest(table: pa.Table) -> str:
    text = pa.BufferOutputStream()
    csv.write_csv(table, text)
    return hashlib.sha256(text.getvalue()).hexdigest()[:12]


def _holds(path: Path, table: pa.Table) -> bool:
    with suppress(OSError, pa.ArrowException), path.open("rb") as file:
        return _digest(parquet.ParquetFile(file).read()) == _digest(table)
    return False
