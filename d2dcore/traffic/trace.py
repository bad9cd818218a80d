"""Volume by cell and sampling period."""

from dataclasses import dataclass, replace

import numpy as np

from d2dcore.arrays import Floats, Ints, frozen
from d2dcore.errors import InputError

DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class Traffic:
    """`volume[c, k]` is what cell c carried in the `step_s` seconds from `k * step_s`."""

    cells: tuple[str, ...]
    """Their names."""
    step_s: float
    volume: Floats
    """[cell, sample], in any one unit."""

    def __post_init__(self) -> None:
        volume = frozen(self.volume, np.float64, "volume")
        if volume.ndim != 2 or len(volume) != len(self.cells):
            raise InputError("volume must have one row for each cell")
        if not (np.isfinite(volume) & (volume >= 0)).all():
            raise InputError("volume must be finite and at least 0")
        if not self.step_s > 0:
            raise InputError("step_s must be positive")
        object.__setattr__(self, "volume", volume)

    @property
    def day_of_sample(self) -> np.ndarray:
        """Days are periods of 24 hours from the first sample, counted from 0."""
        return (np.arange(self.volume.shape[1]) * self.step_s // DAY_S).astype(np.int64)

    def days(self, day: int | range | None = None) -> list[int]:
        """The days on which samples start, or those asked for after making sure that they are."""
        days = np.unique(self.day_of_sample).tolist()
        wanted = days if day is None else list(day) if isinstance(day, range) else [day]
        for missing in sorted(set(wanted) - set(days)):
            raise InputError(f"day={missing}: the traffic has days 0 to {days[-1]}")
        return wanted

    def by_total_volume(self) -> "Traffic":
        """The cells from the busiest down: an order that ids and row order do not affect."""
        order = np.lexsort((*self.volume.T[::-1], -self.volume.sum(axis=1)))
        cells = tuple(self.cells[row] for row in order)
        return replace(self, cells=cells, volume=self.volume[order])


@dataclass(frozen=True, eq=False)
class FlowTrace:
    """Flow i began at `arrival_s[i]` in `cells[cell[i]]`. Time 0 is the first day's midnight."""

    cells: tuple[str, ...]
    cell: Ints
    arrival_s: Floats
    size_s: Floats
    """How long each flow holds one channel."""

    def busiest_first(self) -> tuple[str, ...]:
        """An order of the cells that ids and the order of rows do not affect."""
        first_s = np.full(len(self.cells), np.inf)
        np.minimum.at(first_s, self.cell, self.arrival_s)
        total_ms = np.bincount(self.cell, np.round(1000 * self.size_s), len(self.cells))
        return tuple(self.cells[cell] for cell in np.lexsort((first_s, -total_ms)))
