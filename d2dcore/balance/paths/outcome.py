"""What comes of routing groups of jobs, each on its own, within given peaks."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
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


class Outcome(NamedTuple):
    """A `ROUTED` group has paths and relay prices. The prices of a `SHORT` one prove it short."""

    verdict: Ints
    paths: Paths
    duals: Duals
    job_cost: Floats
    """For each entry of `Groups.jobs` in a short group: volume times cheapest path."""
