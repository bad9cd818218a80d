"""A rule may have been applied to the numbers as given, or to those that the methods see."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.tolerances.routing import SNR_BITS, SNR_ROUNDS_UP_FROM


def as_searched(values: Floats) -> Floats:
    """Each value on the grid of `SNR_BITS` significant bits."""
    step = np.maximum(np.spacing(values) * 2.0 ** (53 - SNR_BITS), np.finfo(float).tiny)
    steps, part = np.divmod(values, step)
    return (steps + (part >= SNR_ROUNDS_UP_FROM * step)) * step
