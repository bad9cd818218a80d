"""The current paths of every job."""

import numpy as np

from d2dcore.arrays import Ints, ranges
from d2dcore.balance.paths.pathset import Paths
from d2dcore.kernels import kernel

NONE = -1


class PathStore:
    """Replacing or reading a few jobs' paths costs only as much as those paths.

    Paths are appended and never moved; each job's are a linked list.
    """

    def __init__(self, jobs: int) -> None:
        self._latest = np.full(jobs, NONE)
        self._paths = self._hops = 0
        self._earlier, self._length, self._first_hop = np.zeros((3, 0), np.int64)
        self._slot, self._arc = np.zeros((2, 0), np.int64)
        self._volume = np.zeros(0)

    def clear(self, jobs: Ints) -> None:
        """Leave these jobs without paths."""
        self._latest[jobs] = NONE

    def replace(self, jobs: Ints, paths: Paths) -> None:
        """Give these jobs `paths` in place of their old ones."""
        self.clear(jobs)
        earlier = _link(self._latest, paths.job, self._paths)
        first_hop = self._hops + np.cumsum(paths.hops) - paths.hops
        self._earlier = _append(self._earlier, self._paths, earlier)
        self._length = _append(self._length, self._paths, paths.hops)
        self._first_hop = _append(self._first_hop, self._paths, first_hop)
        self._volume = _append(self._volume, self._paths, paths.volume)
        self._slot = _append(self._slot, self._hops, paths.slot)
        self._arc = _append(self._arc, self._hops, paths.arc)
        self._paths += len(paths.job)
        self._hops += len(paths.arc)

    def of(self, jobs: Ints) -> Paths:
        """The current paths of these jobs."""
        job, path = _walk(self._latest, self._earlier, jobs)
        hop = ranges(self._first_hop[path], self._length[path])
        return Paths(job, self._volume[path], self._length[path], self._slot[hop], self._arc[hop])


def _append(array: np.ndarray, used: int, values: np.ndarray) -> np.ndarray:
    if used + len(values) > len(array):
        # ColumnPool that is never written to costs nothing, so the reserve can be generous.
        array, old = np.empty(3 * (used + len(values)), array.dtype), array
        array[:used] = old[:used]
    array[used : used + len(values)] = values
    return array


@kernel
def _link(latest: Ints, job: Ints, offset: int) -> Ints:
    earlier = np.empty(len(job), np.int64)
    for path in range(len(job)):
        earlier[path], latest[job[path]] = latest[job[path]], offset + path
    return earlier


@kernel
def _walk(latest: Ints, earlier: Ints, jobs: Ints) -> tuple[Ints, Ints]:
    owners, paths = np.empty(len(earlier), np.int64), np.empty(len(earlier), np.int64)
    count = 0
    for job in jobs:
        path = latest[job]
        while path != NONE:
            owners[count], paths[count] = job, path
            path, count = earlier[path], count + 1
    return owners[:count], paths[:count]
