"""A CSV file as text, with conversions that name the row at fault."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import InputError
from d2dcore.limits import MAX_FILE_BYTES


@dataclass(frozen=True)
class Table:
    path: Path
    frame: pd.DataFrame
    """Text, trimmed, under lower-case headers. The index is the row's number in the file."""

    def has(self, *columns: str) -> bool:
        return all(column in self.frame for column in columns)

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.path}: {cause}")

    def require(self, valid: Bools, column: str, cause: str) -> None:
        """Refuse the first row that is not `valid`, quoting its value in `column`."""
        if not valid.all():
            row = self.frame.index[np.argmin(valid)]
            value = self.frame.at[row, column][:60]
            raise InputError(f"{self.path}, row {row}: {column} {value!r} {cause}")

    def text(self, column: str) -> pd.Series:
        if not self.has(column):
            found = ", ".join(repr(name[:60]) for name in self.frame.columns[:12])
            self.refuse(f"no column {column!r}; it has {found}")
        self.require((self.frame[column] != "").to_numpy(), column, "is empty")
        return self.frame[column]

    def numbers(self, column: str) -> Floats:
        text = self.text(column)
        finite = np.isfinite(pd.to_numeric(text, errors="coerce").to_numpy(np.float64))
        self.require(finite, column, "is not a number")
        # to_numeric can be off by one in the last digit; this conversion is exact.
        return text.astype(np.float64).to_numpy()

    def optional_numbers(self, column: str, default: float) -> Floats:
        values = np.full(len(self.frame), default)
        if self.has(column):
            given = (self.frame[column] != "").to_numpy()
            values[given] = Table(self.path, self.frame[given]).numbers(column)
        return values

    def whole_numbers(self, column: str, least: int, most: int) -> Ints:
        values = self.numbers(column)
        valid = (values == np.floor(values)) & (values >= least) & (values <= most)
        self.require(valid, column, f"must be a whole number from {least} to {most:,}")
        return values.astype(np.int64)

    def lookup(self, column: str, names: pd.Series, where: str) -> Ints:
        """The position in `names` of each value."""
        positions = pd.Index(names).get_indexer(self.text(column))
        self.require(positions >= 0, column, f"is not in {where}")
        return positions


def read_table(path: str | Path) -> Table:
    path = Path(path)
    text = read_text(path)
    try:
        frame = pd.read_csv(
            io.StringIO(text), header=None, dtype=str, na_filter=False, skip_blank_lines=False
        )
    except pd.errors.EmptyDataError:
        raise InputError(f"{path}: the first row must hold the column names") from None
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(f"{path}: not a CSV table ({str(error).strip()})") from None
    frame = frame.apply(lambda column: column.str.strip())
    frame.index += 1
    frame.columns = frame.iloc[0].str.lower()
    frame = frame.iloc[1:].loc[:, frame.columns != ""]
    if frame.columns.has_duplicates:
        raise InputError(
            f"{path}: two columns are named {frame.columns[frame.columns.duplicated()][0]!r}"
        )
    return Table(path, frame[(frame != "").any(axis=1)])


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
        data = path.read_bytes()
        return data.decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, row {row}: not UTF-8 text") from None
