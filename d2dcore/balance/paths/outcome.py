"""What comes of routing groups of jobs, each on its own, within given peaks."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.balance.paths.pathset import Paths

ROUTED, SHORT, UNSOLVED = 0, 1, 2


class Groups(NamedTuple):
    sizes: Ints
    jobs: Ints
    """The jobs of all groups, end to end."""

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes


class Duals(NamedTuple):
    group: Ints
    slot: Ints
    cell: Ints
    price: Floats

    def take(self, rows: Bools) -> "Duals":
        return Duals(self.group[rows], self.slot[rows], self.cell[rows], self.price[rows])

    @staticmethod
    def join(parts: list["Duals"]) -> "Duals":
        return Duals(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class Outcome(NamedTuple):
    """A `ROUTED` group has paths and relay prices. The prices of a `SHORT` one prove it short."""

    verdict: Ints
    paths: Paths
    duals: Duals
    job_cost: Floats
    """For each entry of `Groups.jobs` in a short group: volume times cheapest path."""
