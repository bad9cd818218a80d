"""Groups of jobs, and what comes of solving the subproblem for each on its own."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.balance.paths.pathset import Paths

FEASIBLE, INFEASIBLE, UNSOLVED = 0, 1, 2
"""The status of a group. `UNSOLVED` passes it from our simplex on to HiGHS."""


class Groups(NamedTuple):
    """Sets of jobs, in flat arrays."""

    sizes: Ints
    """[group]"""
    jobs: Ints
    """The jobs of all groups, end to end."""

    @property
    def starts(self) -> Ints:
        """[group]: where it begins in `jobs`."""
        return np.cumsum(self.sizes) - self.sizes


class Duals(NamedTuple):
    """The positive prices q[cell, slot] of several groups' capacity constraints, a row for each."""

    group: Ints
    slot: Ints
    cell: Ints
    price: Floats

    def take(self, rows: Bools) -> "Duals":
        return Duals(self.group[rows], self.slot[rows], self.cell[rows], self.price[rows])

    @staticmethod
    def join(parts: list["Duals"]) -> "Duals":
        return Duals(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class GroupSolutions(NamedTuple):
    """A `FEASIBLE` group has paths and relay prices; an `INFEASIBLE` one has its cut's prices."""

    status: Ints
    """[group]"""
    paths: Paths
    duals: Duals
    job_cost: Floats
    """For each entry of `Groups.jobs` in an infeasible group: v[j] * d[j], its term in the cut."""
