"""Random numbers that are functions of a name, so that kernels need not store them."""

import numpy as np

from d2dcore.kernels import inlined


@inlined
def mixed(state: np.uint64) -> np.uint64:
    """SplitMix64's finaliser."""
    state += np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def uniform_of(state: np.uint64) -> float:
    return (float(np.int64(mixed(state) >> np.uint64(11))) + 0.5) / 2.0**53
