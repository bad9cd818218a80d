"""Paths in flat arrays."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints, ranges
from d2dcore.balance.timeline import Flows
from d2dcore.kernels import kernel


class Paths(NamedTuple):
    """Columns of the subproblem, with their values. A path's hops stand upload first."""

    job: Ints
    """[path]"""
    volume: Floats
    """[path]"""
    hops: Ints
    """[path]: how many it has, the upload included."""
    slot: Ints
    """The hops of all paths, end to end; likewise `arc`."""
    arc: Ints

    def take(self, rows: Ints) -> "Paths":
        hop = ranges((np.cumsum(self.hops) - self.hops)[rows], self.hops[rows])
        return Paths(
            self.job[rows], self.volume[rows], self.hops[rows], self.slot[hop], self.arc[hop]
        )

    def flows(self) -> Flows:
        """A flow for each hop."""
        job, volume = np.repeat(self.job, self.hops), np.repeat(self.volume, self.hops)
        return Flows(job, self.slot, self.arc, volume)


def join(parts: list[Paths]) -> Paths:
    """The paths of all parts, in order."""
    return Paths(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


@kernel
def fingerprints(paths: Paths) -> Ints:
    """A 64-bit hash of each path."""
    hashes = np.empty(len(paths.job), np.int64)
    hop = 0
    for path in range(len(hashes)):
        value = paths.job[path]
        for _ in range(paths.hops[path]):
            for part in (paths.slot[hop], paths.arc[hop]):
                value = (value ^ (value >> 29)) * 6364136223846793005 + part + 1
            hop += 1
        hashes[path] = value
    return hashes
