"""What the health check did, by cell, time and value."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.tables.reading import Reading

MOST_LISTED = 10
"""Stretches in one doubt. `d2d inspect` has them all."""


@dataclass(frozen=True)
class Counter:
    """A column of the file. The health check changes its values in place."""

    name: str
    values: Floats
    """[cell, sample]; NaN where there is none."""
    unit: str | None = None
    """Of a utilisation: `percent` or `share`, if the file or the user leaves no doubt."""
    hints_at_percent: bool = False


class Verdict(NamedTuple):
    action: Literal["set aside", "converted", "kept"]
    cause: str
    """Follows "3 values", in words that also fit one."""
    sequel: str
    """What became of them, or what the user can do."""
    setting: str = "health=off to keep such values"
    """That overrules the verdict."""


class Stretches(NamedTuple):
    """Runs of samples that follow each other in one cell."""

    cell: Ints
    first: Ints
    last: Ints
    highest: Floats


@dataclass(frozen=True)
class Findings:
    """Of one file. Each becomes a doubt, and rows for `d2d inspect`."""

    reading: Reading
    cells: Sequence[str]
    time_of: Callable[[int], str]

    def add_where(self, counter: Counter, where: Bools, verdict: Verdict) -> None:
        """Call it before the values are changed. `where` is [cell, sample]."""
        if where.any():
            cell, sample = np.divmod(np.flatnonzero(where), where.shape[1])
            self.add(counter.name, cell, sample, counter.values[cell, sample], verdict)

    def add_cells(self, counter: Counter, cells: Bools, verdict: Verdict) -> None:
        """For all values of these cells."""
        if cells.any():
            self.add_where(counter, cells[:, None] & ~np.isnan(counter.values), verdict)

    def add(self, column: str, cell: Ints, sample: Ints, values: Floats, verdict: Verdict) -> None:
        if not len(values):
            return
        starts = np.flatnonzero(
            (np.diff(cell, prepend=-1) != 0) | (np.diff(sample, prepend=0) != 1)
        )
        ends = np.append(starts[1:], len(cell)) - 1
        highest = np.maximum.reduceat(values, starts)
        found = Stretches(cell[starts], sample[starts], sample[ends], highest)
        self.reading.health.append(self._rows(column, found, verdict))
        advice = self.reading.advice(verdict.setting) if verdict.setting else ""
        self.reading.doubt(
            f"{column}: {verdict.action} {len(values):,} value{'s' * (len(values) > 1)} "
            f"{verdict.cause}: {self._listed(found)}. {verdict.sequel}{advice}"
        )

    def _listed(self, found: Stretches) -> str:
        """Where not all fit, a stretch for each cell goes before a second one for any."""
        shown = np.arange(len(found.cell))
        if len(shown) > MOST_LISTED:
            shown = np.unique(found.cell, return_index=True)[1][:MOST_LISTED]
        texts = []
        for cell, first, last, highest in zip(*(each[shown] for each in found), strict=True):
            name, start, value = self.cells[cell], self.time_of(first), f"{highest:,.10g}"
            if first == last:
                texts.append(f"{name!r} at {start} ({value})")
            else:
                texts.append(f"{name!r} from {start} to {self.time_of(last)} (up to {value})")
        if more := len(found.cell) - len(shown):
            texts.append(f"and {more:,} more, which d2d inspect lists")
        return ", ".join(texts)

    def _rows(self, column: str, found: Stretches, verdict: Verdict) -> Iterator[dict[str, Any]]:
        for cell, first, last, highest in zip(*(each.tolist() for each in found), strict=True):
            yield {
                "action": verdict.action,
                "column": column,
                "cell": self.cells[cell],
                "time": self.time_of(first),
                "last_time": self.time_of(last),
                "values": last - first + 1,
                "value": highest,
                "cause": verdict.cause,
            }
