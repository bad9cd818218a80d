"""Telling the bulk of a counter's values from those that stand apart."""

import numpy as np

from d2dcore.arrays import Bools, Floats

MARKS = np.array(
    [2.0**bits - less for bits in (16, 31, 32, 63, 64) for less in (0, 1, 2)]
    + [10.0**digits - 1 for digits in range(4, 13)]
)
"""What counters hold when they overflow or have no value."""
FEWEST_FOR_A_BULK = 8
CLEAR_GAP, WIDE_GAP = 3, 10
"""Factors between two values with none in between. In the real files that we have, the largest
among a cell's high values is 2.7."""
MOST_SORTED = 256


def usual_peaks(values: Floats) -> Floats:
    """[cell]: what a tenth of its values above 0 exceed, and at least one; 0 if it has no two."""
    samples = values.shape[1]
    if samples > MOST_SORTED:
        # Steps of the golden ratio fall evenly on the hours of the day, as no fixed stride does.
        values = values[:, (np.arange(MOST_SORTED) * 0.618033989 % 1 * samples).astype(int)]
    ordered = np.sort(np.pad(np.fmax(values, 0), ((0, 0), (1, 0))), axis=1)
    above = np.maximum(1, np.count_nonzero(ordered, axis=1) // 10)
    return ordered[np.arange(len(ordered)), -1 - above]


def among_cells(levels: Floats, quantile: float) -> float:
    """Of the levels above 0. Of two it takes the lower, since damage raises a level."""
    busy = levels[levels > 0]
    return float(np.quantile(busy, quantile, method="lower")) if len(busy) else 0.0


def beyond_a_gap(values: Floats, usual: float, gap: float) -> Bools:
    """Those above `usual` to which no ladder of values leads in steps below the factor `gap`.

    A heavy tail has no such gap, and so stays whole.
    """
    ladder = np.append(usual, np.sort(values[values > usual]))
    jumps = np.flatnonzero(ladder[1:] >= gap * ladder[:-1])
    return values > ladder[jumps[0]] if len(jumps) else np.zeros(len(values), bool)


def standing_alone(flags: Bools) -> Bools:
    """Those whose neighbours in time are not flagged."""
    padded = np.pad(flags, 1)
    return flags & ~padded[:-2] & ~padded[2:]


def highest(values: Floats) -> Floats:
    """[cell]; 0 for one without values."""
    return np.fmax.reduce(values, axis=1, initial=0)
