"""Benders cuts: what the subproblem's prices teach about the peaks.

At any prices q >= 0 the jobs pay at least their cheapest paths, and a schedule within the peaks p
pays at most for all capacity. That is the feasibility cut (C) of this package's docstring:

    weights @ p >= needed,   weights[c] = sum over t of q[c, t],   needed = sum of v[j] * d[j]
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import SolverError


class Duals(NamedTuple):
    """The positive prices q[cell, slot] of several cuts, a row for each."""

    cut: Ints
    slot: Ints
    cell: Ints
    price: Floats

    def take(self, rows: Bools) -> "Duals":
        return Duals(self.cut[rows], self.slot[rows], self.cell[rows], self.price[rows])

    @staticmethod
    def join(parts: list["Duals"]) -> "Duals":
        return Duals(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class Cuts(NamedTuple):
    """Any feasible peaks have `weights @ peaks >= needed`, as proved by the prices in `duals`."""

    duals: Duals
    needed: Floats
    """[cut]"""
    relaying: Floats | None = None
    """[cut, cell], for optimality cuts: the master's `relaying @ z` joins the left side."""

    def weights(self, cells: int) -> tuple[Ints, Ints, Floats]:
        """The cut, cell and value of each positive weight, in that order."""
        keys, entry = np.unique(self.duals.cut * cells + self.duals.cell, return_inverse=True)
        return keys // cells, keys % cells, np.bincount(entry, self.duals.price).astype(float)


def feasibility_cuts(parts: list[Cuts]) -> Cuts:
    """The cuts of all parts, numbered through."""
    first = np.cumsum([0, *(len(part.needed) for part in parts)])
    duals = Duals.join(
        [part.duals._replace(cut=part.duals.cut + first[at]) for at, part in enumerate(parts)]
    )
    needed = np.concatenate([part.needed for part in parts])
    if not (np.bincount(duals.cut, duals.price, len(needed)) > 0).all():
        raise SolverError("rounding left a job that does not fit without prices")
    return Cuts(duals, needed)
