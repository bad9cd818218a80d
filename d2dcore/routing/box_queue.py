"""The open boxes of a best-first search, as a heap of (-upper bound, box)."""

import numpy as np

from d2dcore.kernels import kernel

Queue = list[tuple[float, int]]


@kernel
def largest_bound(queue: Queue) -> float:
    """-inf if no box is open."""
    if not queue:
        return -np.inf
    negated, _ = queue[0]
    return -negated
