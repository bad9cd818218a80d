"""Volumes that overflow, spike, count on from sample to sample, or have another unit."""

import numpy as np

from d2dcore.arrays import Bools, Floats
from d2dcore.tables.health.findings import Counter, Findings, Verdict
from d2dcore.tables.health.outliers import (
    CLEAR_GAP,
    FEWEST_FOR_A_BULK,
    MARKS,
    WIDE_GAP,
    among_cells,
    beyond_a_gap,
    highest,
    standing_alone,
    usual_peaks,
)

SPIKE, IMPOSSIBLE = 20, 1000
"""Times the usual peak of the cell, and of the network's busy cells. Real files reach 7."""
OTHER_UNIT = 100
"""The gap between two groups of cells that suggests it."""
RISES_FOR_A_RESET, LONGEST_RISE_S = 8, 20 * 3600

FILLED = "Each is interpolated from the cell's other samples"
MARKED = Verdict("set aside", "with which a counter marks an overflow or no value", FILLED)
SPIKED = Verdict("set aside", "far beyond all else that the cell and the network carry", FILLED)
SURGING = Verdict(
    "kept",
    "far above the cell's others",
    "One sample decides such a cell's peak, or a few do, so check that the surge was real",
    "",
)
RUNNING = Verdict(
    "kept",
    "that rise all the time but for resets, as running totals do",
    "If they are, the results are wrong; export each sample's own volume",
    "",
)
APART = Verdict(
    "kept",
    f"of cells that differ from all others by a factor of {OTHER_UNIT} or more",
    "If those have another unit, the results are wrong; convert them",
    "",
)


def set_aside_volumes(counter: Counter, utilisation: Floats | None, findings: Findings) -> Bools:
    """Make NaN of what cannot be a volume, and return where that is.

    `utilisation` may be in any unit, and can confirm a surge.
    """
    marked = _marked(counter.values)
    findings.add_where(counter, marked, MARKED)
    counter.values[marked] = np.nan
    spiked, surging = _spikes_and_surges(counter.values, utilisation)
    findings.add_where(counter, spiked, SPIKED)
    findings.add_where(counter, surging, SURGING)
    counter.values[spiked] = np.nan
    return marked | spiked


def doubt_volumes(counter: Counter, step_s: float, findings: Findings) -> None:
    """Of whole cells, where a repair would be a guess."""
    findings.add_cells(counter, _running_totals(counter.values, step_s), RUNNING)
    findings.add_cells(counter, _in_another_unit(counter.values), APART)


def _marked(values: Floats) -> Bools:
    """A mark that lies among the other values may be a true one, and stays."""
    peaks, marked = highest(values), np.zeros(values.shape, bool)
    ends_in_mark = np.isin(peaks, MARKS)
    typical_peak = among_cells(peaks[~ends_in_mark], 0.5)
    for cell in np.flatnonzero(ends_in_mark):
        row = values[cell]
        is_mark = np.isin(row, MARKS)
        others = np.fmax.reduce(row[~is_mark], initial=typical_peak)
        marked[cell] = is_mark & (row > CLEAR_GAP * others)
    return marked


def _spikes_and_surges(values: Floats, utilisation: Floats | None) -> tuple[Bools, Bools]:
    """A surge lasts, or shows in the utilisation, or stays within what the busy cells carry."""
    spiked, surging = np.zeros((2, *values.shape), bool)
    usual, peaks = usual_peaks(values), highest(values)
    if not usual.any() or np.count_nonzero(values > 0) < FEWEST_FOR_A_BULK:
        return spiked, surging
    level, typical = np.maximum(usual, among_cells(usual, 0.9)), among_cells(usual, 0.5)
    # Where most cells have a sharp peak, that is the traffic's nature.
    sharp = WIDE_GAP * among_cells(peaks, 0.5) if np.count_nonzero(peaks) > 1 else 0
    for cell in np.flatnonzero((peaks >= CLEAR_GAP * usual) & (peaks > typical)):
        row = values[cell]
        if not (apart := beyond_a_gap(row, usual[cell], CLEAR_GAP)).any():
            continue
        is_far = row > SPIKE * level[cell]
        spikes = standing_alone(is_far & beyond_a_gap(row, usual[cell], WIDE_GAP)) & (row > sharp)
        if utilisation is not None:
            spikes &= ~_confirmed(row, utilisation[cell])
        spiked[cell] = spikes | (apart & (row > IMPOSSIBLE * level[cell]))
        kept = apart & ~spiked[cell] & (row > typical)
        is_peak = row == row[kept].max(initial=0)
        if (is_peak & (is_far | standing_alone(kept))).any():
            surging[cell] = kept
    return spiked, surging


def _confirmed(volume: Floats, utilisation: Floats) -> Bools:
    """The samples whose utilisation is about in proportion to their volume."""
    both = (volume > 0) & (utilisation > 0)
    if not both.any():
        return both
    return volume <= WIDE_GAP * utilisation * np.median(volume[both] / utilisation[both])


def _running_totals(values: Floats, step_s: float) -> Bools:
    """[cell]. True traffic rises for less than a day, and then falls about as often."""
    later, earlier = values[:, 1:], values[:, :-1]
    rises, falls = (np.count_nonzero(each, axis=1) for each in (later > earlier, later < earlier))
    enough = max(LONGEST_RISE_S / step_s, FEWEST_FOR_A_BULK - 1)
    return (rises >= enough) & (rises >= RISES_FOR_A_RESET * falls)


def _in_another_unit(values: Floats) -> Bools:
    """[cell]: the smaller group. A few cells far below the others are only quiet."""
    usual = usual_peaks(values)
    if values.shape[1] < FEWEST_FOR_A_BULK or not usual.any():
        return np.zeros(len(values), bool)
    high = beyond_a_gap(usual, among_cells(usual, 0.2), OTHER_UNIT)
    low = (usual > 0) & ~high
    return high if high.sum() <= low.sum() else low & (low.sum() > 1)
