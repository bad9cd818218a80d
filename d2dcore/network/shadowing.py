"""Random fields over the map that can be read at any point without being stored.

A layer cuts the map into blocks by two Poisson processes of lines at right angles. Two points that
lie (x, y) apart share a block with the probability exp(-rate (|x| + |y|)), so values drawn for each
block have the exponential correlation of Gudmundson's model (TR 38.901, clause 7.4.4). A block's
value is a hash of the block and the site. Shadowing adds up several layers, turned against each
other, which makes it vary in small steps and alike in all directions.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import inlined
from d2dcore.network.hashing import mixed
from d2dcore.seeds import stream

Hashes = NDArray[np.uint64]
LAYERS = 4
"""Of shadowing. Line of sight has one more."""
QUANTILE_BITS = 12
NORMAL_QUANTILES = ndtri((np.arange(2**QUANTILE_BITS) + 0.5) / 2**QUANTILE_BITS)


def blocks_at(points_m: Floats, correlation_m: float, seed: int) -> Hashes:
    """[point, layer]: a number for the block that each point lies in. Other points change none."""
    # Over all directions, |x| + |y| is 4 / pi times the distance.
    side_m = 4 / math.pi * correlation_m
    blocks = np.empty((len(points_m), LAYERS + 1), np.uint64)
    for layer in range(LAYERS + 1):
        rng, angle = stream(seed, "blocks", layer), math.pi / 2 * (layer + 0.5) / LAYERS
        east, north = points_m.T / side_m
        across = _strip(east * math.cos(angle) + north * math.sin(angle), *rng.spawn(2))
        along = _strip(north * math.cos(angle) - east * math.sin(angle), *rng.spawn(2))
        blocks[:, layer] = (across * 2**32 + along).view(np.uint64)
        blocks[:, layer] += rng.integers(2**64, dtype=np.uint64)
    return blocks


def _strip(place: Floats, below: np.random.Generator, above: np.random.Generator) -> Ints:
    """Between which lines each place lies. They are drawn outwards from 0, at the rate 1."""
    count = int(1.5 * np.abs(place).max(initial=0)) + 100
    left, right = (rng.standard_exponential(count).cumsum() for rng in (below, above))
    return np.searchsorted(np.concatenate([-left[::-1], right]), place) - count


@inlined
def normal_of(state: np.uint64) -> float:
    return NORMAL_QUANTILES[mixed(state) >> np.uint64(64 - QUANTILE_BITS)]


@inlined
def field_at(blocks: Hashes, point: int, name: np.uint64) -> float:
    """A standard normal value. Fields of different names are independent."""
    total = 0.0
    for layer in range(LAYERS):
        total += normal_of(blocks[point, layer] ^ name)
    return total / math.sqrt(LAYERS)
