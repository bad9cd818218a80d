"""Volume by cell and sampling period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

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
    direction: str | None = None
    """Of `volume`: `downlink`, `uplink` or `both`. Like all that follows, None if unknown."""
    bits_per_unit: float | None = None
    """The bits that a volume of 1 stands for. For a file of rates, that is the rate's unit times
    the length of the file's samples."""
    downlink: Floats | None = None
    """[cell, sample], in the unit of `volume`; likewise `uplink`."""
    uplink: Floats | None = None
    prb_downlink: Floats | None = None
    """[cell, sample]: the share of resource blocks in use, NaN where it was not measured; likewise
    `prb_uplink`."""
    prb_uplink: Floats | None = None
    cell_sites: tuple[str, ...] | None = None
    """The name of each cell's site; empty for a cell without one."""
    start: str | None = None
    """When the first sample began, in ISO 8601 and by the file's own clock."""

    def __post_init__(self) -> None:
        volume = frozen(self.volume, np.float64, "volume")
        if volume.ndim != 2 or len(volume) != len(self.cells):
            raise InputError("volume must have one row for each cell")
        if not (np.isfinite(volume) & (volume >= 0)).all():
            raise InputError("volume must be finite and at least 0")
        if not self.step_s > 0:
            raise InputError("step_s must be positive")
        object.__setattr__(self, "volume", volume)
        for name, values in self._beside().items():
            object.__setattr__(self, name, frozen(values, np.float64, name))
            if np.shape(values) != volume.shape:
                raise InputError(f"{name} must have the shape of volume")
        if self.cell_sites is not None and len(self.cell_sites) != len(self.cells):
            raise InputError("cell_sites must name one site for each cell")

    def _beside(self) -> dict[str, Floats]:
        names = ("downlink", "uplink", "prb_downlink", "prb_uplink")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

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
        beside: dict[str, Any] = {name: values[order] for name, values in self._beside().items()}
        return replace(
            self,
            cells=tuple(self.cells[row] for row in order),
            volume=self.volume[order],
            cell_sites=self.cell_sites and tuple(self.cell_sites[row] for row in order),
            **beside,
        )

    def pooled(self, groups: Sequence[Sequence[str]]) -> "Traffic":
        """A cell for each group of cells, named like `a+b`, with the sum of their volumes.

        PRB utilisation is left out, since shares of unknown bandwidths cannot be added.
        """
        row_of = {name: row for row, name in enumerate(self.cells)}
        rows = [[row_of[name] for name in group] for group in groups]

        def summed(values: Floats) -> Floats:
            # Sorted before adding, so that rounding does not depend on the spelling of ids.
            return np.array([np.sort(values[own], axis=0).sum(axis=0) for own in rows])

        return Traffic(
            tuple("+".join(group) for group in groups),
            self.step_s,
            summed(self.volume),
            self.direction,
            self.bits_per_unit,
            None if self.downlink is None else summed(self.downlink),
            None if self.uplink is None else summed(self.uplink),
            start=self.start,
        )

    def by_site(self) -> "Traffic":
        """With the cells of each site pooled."""
        return (
            self.pooled(grouped_by_site(self.cells, self.cell_sites)) if self.cell_sites else self
        )


def grouped_by_site(cells: Sequence[str], sites: Sequence[str]) -> list[list[str]]:
    """A cell whose site is empty stands alone."""
    groups: dict[tuple[str, str], list[str]] = {}
    for cell, site in zip(cells, sites, strict=True):
        groups.setdefault((site, "" if site else cell), []).append(cell)
    return list(groups.values())


@dataclass(frozen=True, eq=False)
class FlowTrace:
    """Flow i began at `arrival_s[i]` in `cells[cell[i]]`. Time 0 is the first day's midnight."""

    cells: tuple[str, ...]
    cell: Ints
    arrival_s: Floats
    size_s: Floats
    """How long each flow holds one channel."""
    cell_sites: tuple[str, ...] | None = None
    """The name of each cell's site, if the file has one; empty for a cell without."""

    def pooled(self, groups: Sequence[Sequence[str]]) -> "FlowTrace":
        """A cell for each group of cells, named like `a+b`. The flows of others are left out."""
        group_of = {name: at for at, group in enumerate(groups) for name in group}
        cell = np.array([group_of.get(name, -1) for name in self.cells])[self.cell]
        kept, names = cell >= 0, tuple("+".join(group) for group in groups)
        return FlowTrace(names, cell[kept], self.arrival_s[kept], self.size_s[kept])

    def by_site(self) -> "FlowTrace":
        """With the cells of each site pooled."""
        return (
            self.pooled(grouped_by_site(self.cells, self.cell_sites)) if self.cell_sites else self
        )

    def busiest_first(self) -> tuple[str, ...]:
        """An order of the cells that ids and the order of rows do not affect."""
        first_s = np.full(len(self.cells), np.inf)
        np.minimum.at(first_s, self.cell, self.arrival_s)
        total_ms = np.bincount(self.cell, np.round(1000 * self.size_s), len(self.cells))
        return tuple(self.cells[cell] for cell in np.lexsort((first_s, -total_ms)))
