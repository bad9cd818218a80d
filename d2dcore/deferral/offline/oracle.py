"""Whether whole numbers of channels suffice.

A simulation gives a timetable, which may starve some flows. Round each such place a maximum flow
either mends the timetable or finds a cut. Windows widen until one of the two happens, so with
enough effort the answer is exact.
"""

from dataclasses import dataclass, field

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints, ranges
from d2dcore.clock import Clock
from d2dcore.deferral.offline.cuts import Cut, typical_window
from d2dcore.deferral.offline.network import Network, Windows
from d2dcore.deferral.simulator import Run, simulate_offline
from d2dcore.deferral.workload import STARVED, Pieces, Workload

FIRST_EFFORT = 3_000_000
MOST_ARCS = 24_000_000
"""About 2 GB."""
MOST_STARVED = 300
BLOCK_FLOWS = 10_000


@dataclass(frozen=True)
class Verdict:
    """A timetable, or cuts, or neither."""

    pieces: Pieces | None = None
    cuts: list[Cut] = field(default_factory=list)
    jams: Bools | None = None


class Oracle:
    def __init__(self, work: Workload, clock: Clock) -> None:
        self._work, self._clock, self._window_s = work, clock, typical_window(work)
        self._hard_blocks: list[int] = []

    def test(self, channels: Ints, effort: int) -> Verdict:
        """`effort` is the most arcs in one network."""
        work, flows = self._work, len(self._work.size)
        # On a long trace, most capacities fail where others have failed before.
        for block in self._hard_blocks[:6] if flows > 10 * BLOCK_FLOWS else []:
            first, last = max(0, (block - 1) * BLOCK_FLOWS), min(flows, (block + 1) * BLOCK_FLOWS)
            run = simulate_offline(work, channels, first, last, MOST_STARVED)
            if len(run.failed) and (verdict := self._mend(run, channels, effort)).pieces is None:
                return verdict
        run = simulate_offline(work, channels, 0, flows, MOST_STARVED)
        verdict = self._mend(run, channels, effort)
        if len(run.failed) >= MOST_STARVED and verdict.pieces is not None:
            return self._mend(
                simulate_offline(work, channels, 0, flows, flows + 1), channels, effort
            )
        return verdict

    def _mend(self, run: Run, channels: Ints, effort: int) -> Verdict:
        work, pieces, pad_s = self._work, Pieces(*run[:4]), self._window_s
        horizon_s, mendable = work.deadline.max() - work.arrival[0], True
        while (starved := pieces.station == STARVED).any():
            if self._clock.expired:
                return Verdict(jams=run.jams)
            start, end, lack = _spans(pieces.take(starved), pad_s)
            windows, cell_s = Windows(work, start, end), None
            arcs = windows.arcs()
            mendable &= arcs.max() <= effort and arcs.sum() <= 8 * effort
            if arcs[lack.argmax()] > effort / 4 and not mendable:
                cell_s = self._window_s / 8
                while (arcs := windows.arcs(cell_s))[lack.argmax()] > effort / 4 and cell_s < pad_s:
                    cell_s *= 2
            batches = _batches(arcs, lack, effort // 4)
            for batch in batches if mendable else batches[:1]:
                if arcs[batch].sum() > effort or self._clock.expired:
                    break
                some = (
                    windows if len(batch) == len(start) else Windows(work, start[batch], end[batch])
                )
                probe = Network(some, some.unavoidable(), cell_s)
                probe.fill(channels)
                if cuts := probe.cuts(channels):
                    self._note_hard(start[batch][lack[batch].argmax()] + pad_s)
                    return Verdict(cuts=cuts, jams=run.jams)
                if mendable and not self._clock.expired:
                    pieces = _replanned(pieces, some, start[batch], end[batch], channels)
            hopeless = pad_s > (horizon_s if mendable else 50 * self._window_s)
            if hopeless and (pieces.station == STARVED).any():
                self._note_hard(start[lack.argmax()] + pad_s)
                return Verdict(jams=run.jams)
            pad_s *= 4
        return Verdict(pieces)

    def _note_hard(self, time: float) -> None:
        block = int(np.searchsorted(self._work.arrival, time) / BLOCK_FLOWS + 0.3)
        self._hard_blocks = [block, *(other for other in self._hard_blocks if other != block)]


def _spans(starved: Pieces, pad_s: float) -> tuple[Floats, Floats, Floats]:
    """Disjoint spans that hold these pieces with room on both sides, and the time lacking in
    each."""
    starved = starved.take(np.argsort(starved.start, kind="stable"))
    start, end = starved.start - pad_s, np.maximum.accumulate(starved.end) + pad_s
    first = np.concatenate([[True], start[1:] > end[:-1]])
    return (
        start[first],
        end[np.roll(first, -1)],
        np.add.reduceat(starved.end - starved.start, np.flatnonzero(first)),
    )


def _batches(arcs: Ints, lack: Floats, most_arcs: int) -> list[Ints]:
    """The worst windows first."""
    batches: list[list[int]] = []
    total = most_arcs + 1
    for window in np.argsort(-lack, kind="stable").tolist():
        if total + arcs[window] > most_arcs:
            batches.append([])
            total = 0
        batches[-1].append(window)
        total += arcs[window]
    return [np.sort(batch) for batch in batches]


def _replanned(
    pieces: Pieces, windows: Windows, start: Floats, end: Floats, channels: Ints
) -> Pieces:
    """With a new timetable in each window that can hold its work, starved time included."""
    work = windows.work
    row, window = _overlaps(pieces, start, end)
    length = np.minimum(pieces.end[row], end[window]) - np.maximum(pieces.start[row], start[window])
    keys = windows.job_flow * len(start) + windows.job_window
    job = np.searchsorted(keys, work.stay_flow[pieces.stay[row]] * len(start) + window).clip(
        0, len(keys) - 1
    )
    room = np.bincount(windows.job, windows.end - windows.start)
    network = Network(windows, np.minimum(room, np.bincount(job, length, len(keys))))
    good = np.ones(len(start), bool)
    good[windows.job_window[network.fill(channels)]] = False
    if not good.any():
        return pieces
    start, end = start[good], end[good]
    touched = np.zeros(len(pieces), bool)
    touched[row[good[window]]] = True
    old, gap_start, gap_end = (
        pieces.take(touched),
        np.append(-np.inf, end),
        np.append(start, np.inf),
    )
    row, gap = _overlaps(old, gap_start, gap_end)
    outside = Pieces(
        old.stay[row],
        old.station[row],
        np.maximum(old.start[row], gap_start[gap]),
        np.minimum(old.end[row], gap_end[gap]),
    )
    return Pieces.join(
        [pieces.take(~touched), outside, network.pieces(channels, good[windows.job_window])]
    )


def _overlaps(pieces: Pieces, start: Floats, end: Floats) -> tuple[Ints, Ints]:
    near = np.flatnonzero((pieces.end > start[0]) & (pieces.start < end[-1]))
    first = np.searchsorted(end, pieces.start[near], side="right")
    count = np.searchsorted(start, pieces.end[near]) - first
    return np.repeat(near, count), ranges(first, count)
