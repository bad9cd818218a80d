"""PRB utilisation: its unit, cell by cell, and values that are impossible, dead or frozen."""

import numpy as np

from d2dcore.arrays import Bools, Floats
from d2dcore.tables.health.findings import Counter, Findings, Verdict
from d2dcore.tables.health.outliers import (
    FEWEST_FOR_A_BULK,
    among_cells,
    beyond_a_gap,
    highest,
    standing_alone,
    usual_peaks,
)
from d2dcore.traffic.trace import DAY_S, MOST_UTILISATION

NO_SHARE, LIGHT_PERCENT = 1.2, 5
"""A value between these is too high for a share, and typical of a quiet cell in per cent."""
DEAD = 20
"""Times less than the volume calls for. Real files reach 10."""
NOTICEABLE, BUSY, NEARLY_FULL = 0.05, 0.25, 0.95
"""Utilisations. Without any traffic, real cells reach 0.09."""
LONE_PEAK, HALF_FULL = 2, 0.5

ESTIMATED = "Each counts as not measured"
BEYOND = Verdict("set aside", "above a utilisation of 100%", ESTIMATED)
IDLE = Verdict("set aside", "at or near 0 while the cell carries traffic", ESTIMATED)
FROZEN = Verdict("set aside", "that stand still for a day or more while traffic moves", ESTIMATED)
NO_VOLUME = Verdict("set aside", "of 0 while the cell is busy", "Each follows from its utilisation")
PEAKING = Verdict(
    "kept",
    "far above the cell's others",
    "One sample decides such a cell's peak, so check that the surge was real",
    "",
)
ONE_UNIT = "prb_unit if all cells have the same unit"
IN_PERCENT = Verdict("converted", "from per cent", "The other cells are in shares of 1", ONE_UNIT)
IN_SHARES = Verdict("converted", "from shares of 1", "The other cells are in per cent", ONE_UNIT)
TINY = Verdict(
    "kept",
    "as per cent, though they could be shares of 1",
    "If they are, these cells only seem idle",
    "prb_unit to say what they are",
)


def full_scale(counter: Counter, findings: Findings) -> float:
    """What a full cell has by the bulk of the whole column: 1 or 100."""
    if counter.unit:
        return 100 if counter.unit == "percent" else 1
    if _in_percent(counter.values.reshape(1, -1))[0]:
        return 100
    if counter.hints_at_percent:
        advice = findings.reading.advice("prb_unit=percent if they are not")
        findings.reading.doubt(
            f"{counter.name} stays below 1, so its values are read as shares of 1{advice}"
        )
    return 1


def full_scales(counter: Counter, volume: Floats | None, findings: Findings) -> Floats:
    """[cell]: the same for each cell, since an export may join those of two systems.

    Low values beside percentages are shares if the cell's volume says so, or else if most are low.
    """
    values = counter.values
    high = _in_percent(values)
    if counter.unit or not high.any():
        return np.full(len(values), float(full_scale(counter, findings)))
    low = ~high & ((values > 0) & (values <= NO_SHARE)).any(axis=1)
    if not low.any():
        return np.full(len(values), 100.0)
    most_are_low = low.sum() > high.sum()
    per_volume = np.zeros(len(values)) if volume is None else _median_ratios(values, volume)
    is_told = low & (per_volume > 0) & per_volume[high].any()
    # A tenth lies halfway between the two units.
    is_share = np.where(
        is_told, 10 * per_volume < among_cells(per_volume[high], 0.5), low & most_are_low
    )
    if is_share.sum() > (high | low).sum() / 2:
        findings.add_cells(counter, (high | low) & ~is_share, IN_PERCENT)
    else:
        findings.add_cells(counter, is_share, IN_SHARES)
        is_open = low & ~is_share & (most_are_low | ~is_told) & (highest(values) > BUSY)
        findings.add_cells(counter, is_open, TINY)
    return np.where(is_share, 1.0, 100.0)


def set_aside_impossible(counter: Counter, scales: Floats, findings: Findings) -> Bools:
    """Make NaN of the values above 100%, and return where they are."""
    beyond = counter.values > MOST_UTILISATION * scales[:, None]
    findings.add_where(counter, beyond, BEYOND)
    counter.values[beyond] = np.nan
    return beyond


def set_aside_dead(
    counter: Counter, scales: Floats, volume: Counter, step_s: float, findings: Findings
) -> Bools:
    """Hold utilisation and volume against each other, and return where the volume was mended."""
    shares, carried = counter.values / scales[:, None], volume.values
    per_volume = _per_volume(shares, carried)
    if not per_volume.any():
        idle = (shares == 0) & (np.count_nonzero(carried > 0) >= FEWEST_FOR_A_BULK)
        findings.add_where(counter, idle, IDLE)
        counter.values[idle] = np.nan
        return np.zeros(shares.shape, bool)
    # A quiet cell's own ratio is mostly overhead, so the lower of the two is the safe one.
    typical = among_cells(per_volume, 0.5)
    own = np.where(per_volume > 0, per_volume, typical)
    expected = np.minimum(carried * np.minimum(own, typical)[:, None], 1)
    idle = (DEAD * shares < expected) | (shares == 0)
    # A quiet hour may be rounded to 0, so it takes a busier one to show that a counter is dead.
    idle &= (idle & (expected >= NOTICEABLE)).any(axis=1, keepdims=True) & (carried > 0)
    frozen = _frozen(shares, expected, step_s) & ~idle
    findings.add_where(counter, idle, IDLE)
    findings.add_where(counter, frozen, FROZEN)
    counter.values[idle | frozen] = np.nan
    lost = (carried == 0) & (shares >= BUSY) & ~frozen & (shares > _overhead(shares, carried))
    findings.add_where(volume, lost, NO_VOLUME)
    carried[lost] = shares[lost] / own[np.nonzero(lost)[0]]
    return lost


def doubt_lone_peaks(counter: Counter, scales: Floats, findings: Findings) -> None:
    values, lone = counter.values, np.zeros(counter.values.shape, bool)
    usual, peaks = usual_peaks(values), highest(values)
    matters = (peaks >= LONE_PEAK * usual) & (peaks >= HALF_FULL * scales) & (usual > 0)
    for cell in np.flatnonzero(matters) if values.shape[1] >= FEWEST_FOR_A_BULK else ():
        alone = standing_alone(beyond_a_gap(values[cell], usual[cell], LONE_PEAK))
        lone[cell] = alone & (values[cell] == peaks[cell])
    findings.add_where(counter, lone, PEAKING)


def _in_percent(values: Floats) -> Bools:
    """For each row: half of its values are too high for shares, or they tail off above 1."""
    positive, high, far, impossible = (
        np.count_nonzero(values > least, axis=1)
        for least in (0, NO_SHARE, LIGHT_PERCENT, 100 * MOST_UTILISATION)
    )
    positive, high, far = positive - impossible, high - impossible, far - impossible
    light = high - far
    tails_off = (light > far) & (light >= np.maximum(3, positive / 50))
    return (high > 0) & ((2 * high >= positive) | tails_off)


def _median_ratios(values: Floats, volume: Floats) -> Floats:
    """[cell]: of the samples that have both; 0 if there is none. No damaged value moves it."""
    both = (values > 0) & (volume > 0)
    return np.array(
        [
            np.median(row[own] / carried[own]) if own.any() else 0.0
            for row, carried, own in zip(values, volume, both, strict=True)
        ]
    )


def _per_volume(shares: Floats, volume: Floats) -> Floats:
    """[cell]: the utilisation for each unit of volume, where it has both; 0 if it never has."""
    both = (shares > 0) & (volume > 0)
    used, carried = shares.sum(axis=1, where=both), volume.sum(axis=1, where=both)
    return np.divide(used, carried, np.zeros(len(used)), where=carried > 0)


def _overhead(shares: Floats, volume: Floats) -> Floats:
    """[cell, 1]: its least utilisation with any traffic, which it may also have with none."""
    least = np.fmin.reduce(shares, axis=1, keepdims=True, where=volume > 0, initial=np.inf)
    return np.where(np.isinf(least), 0, least)


def _frozen(shares: Floats, expected: Floats, step_s: float) -> Bools:
    """A full cell may well stand still, and so may a quiet one whose values are rounded."""
    frozen, least = np.zeros(shares.shape, bool), max(FEWEST_FOR_A_BULK, DAY_S / step_s)
    repeated = np.count_nonzero(shares[:, 1:] == shares[:, :-1], axis=1)
    for cell in np.flatnonzero(repeated >= least - 1):
        row = shares[cell]
        starts = np.flatnonzero(np.diff(row, prepend=np.nan) != 0)
        lengths = np.diff(starts, append=len(row))
        swing = np.fmax.reduceat(expected[cell], starts) - np.fmin.reduceat(expected[cell], starts)
        is_stuck = (lengths >= least) & (swing >= 2 * NOTICEABLE) & (row[starts] < NEARLY_FULL)
        frozen[cell] = is_stuck.repeat(lengths)
    return frozen
