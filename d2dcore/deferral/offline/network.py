"""Some windows of time as a flow network: jobs -> (region, cell) -> (station, cell).

A job is a flow's part in one window, and a cell is a span of time. With cells that end at every
arrival and deadline the network is exact; with longer ones it is a relaxation.
"""

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints, ranges
from d2dcore.deferral.offline.cuts import Cut, doubt_of, make_cut
from d2dcore.deferral.offline.maxflow import make_residual, push_all, push_greedily, stuck_parts
from d2dcore.deferral.offline.timetabling import share_out, timetable_of
from d2dcore.deferral.workload import Pieces, Workload
from d2dcore.tolerances.deferral import CLAIMED_CUT_ROUNDING

MOST_CUTS = 150


class Windows:
    """The stays in disjoint, sorted spans of time, cut at their ends."""

    def __init__(self, work: Workload, start: Floats, end: Floats) -> None:
        low, high = np.searchsorted(
            work.arrival, [start[0] - (work.deadline - work.arrival).max(), end[-1]]
        )
        near = np.arange(work.first_stay[low], work.first_stay[high])
        first = np.searchsorted(end, work.stay_start[near], side="right")
        count = np.maximum(0, np.searchsorted(start, work.stay_end[near]) - first)
        self.work, self.stay, self.window = work, np.repeat(near, count), ranges(first, count)
        self.start = np.maximum(work.stay_start[self.stay], start[self.window])
        self.end = np.minimum(work.stay_end[self.stay], end[self.window])
        keys, self.job = np.unique(
            work.stay_flow[self.stay] * len(start) + self.window, return_inverse=True
        )
        self.job_flow, self.job_window = np.divmod(keys, len(start))
        self.job_slack = (
            work.deadline[self.job_flow] - work.arrival[self.job_flow] - work.size[self.job_flow]
        )
        self._spans = start, end

    def edges(self, cell_s: float | None = None) -> Floats:
        if cell_s is None:
            return np.unique(np.concatenate([self.start, self.end]))
        start, end = self._spans
        counts = np.ceil((end - start) / cell_s).astype(np.int64)
        inner = np.repeat(start, counts) + cell_s * ranges(0 * counts, counts)
        return np.unique(np.concatenate([inner, end]))

    def arcs(self, cell_s: float | None = None) -> Ints:
        """About how many each window's network has."""
        edges, work = self.edges(cell_s), self.work
        cells = np.searchsorted(edges, self.end) - np.searchsorted(edges, self.start) + 1
        own = np.bincount(self.window, cells, len(self._spans[0]))
        spanned = np.searchsorted(edges, self._spans[1]) - np.searchsorted(edges, self._spans[0])
        covers = len(work.cover_station)
        return (
            own + np.minimum(own * covers / (len(work.first_cover) - 1), spanned * covers)
        ).astype(np.int64)

    def unavoidable(self) -> Floats:
        """For each job, the work that does not fit in the rest of its flow's time."""
        return np.maximum(0.0, np.bincount(self.job, self.end - self.start) - self.job_slack)


class Network:
    def __init__(self, windows: Windows, supply: Floats, cell_s: float | None = None) -> None:
        self._windows, self._supply, work = windows, supply, windows.work
        # A job without work would only add edges.
        rows = np.flatnonzero(supply[windows.job] > 0)
        start, end, region = (
            windows.start[rows],
            windows.end[rows],
            work.stay_region[windows.stay[rows]],
        )
        edges = self._edges = (
            windows.edges(cell_s) if cell_s else np.unique(np.concatenate([start, end]))
        )
        low, high = np.searchsorted(edges, start, side="right") - 1, np.searchsorted(edges, end)
        offset, (run_region, run_low, run_high, run_offset) = _runs(region, low, high, len(supply))
        covers = np.diff(work.first_cover)[run_region]
        run = np.repeat(np.arange(len(covers)), covers)
        station = work.cover_station[ranges(work.first_cover[run_region], covers)]
        self._first_end = len(supply) + int((run_high - run_low).sum())
        end_offset, ends = _runs(station, run_low[run], run_high[run], self._first_end)
        self._station = np.repeat(ends[0], ends[2] - ends[1])
        self._cell = ranges(ends[1], ends[2] - ends[1])
        self._length = np.diff(edges)[self._cell]

        cell, self._row = ranges(low, high - low), np.repeat(rows, high - low)
        self._capacity = np.minimum(edges[cell + 1], windows.end[self._row])
        self._capacity -= np.maximum(edges[cell], windows.start[self._row])
        lengths = (run_high - run_low)[run]
        self._middle = np.repeat(offset, high - low) + cell
        tail = [windows.job[self._row], ranges((run_offset + run_low)[run], lengths)]
        head = [self._middle, ranges(end_offset + run_low[run], lengths)]
        self._nodes = self._first_end + len(self._cell)
        tails, heads = (np.concatenate(parts, dtype=np.int32) for parts in (tail, head))
        self._graph = make_residual(self._nodes, tails, heads, self._capacity)
        self._unused: Floats | None = None

    def fill(self, channels: Floats | Ints) -> Bools:
        """Place as much as fits; returns which jobs are in a part that is stuck."""
        graph, windows, jobs = self._graph, self._windows, len(self._supply)
        if self._unused is None:
            self._unused = graph.free.copy()
        graph.free[:] = self._unused
        excess = np.pad(self._supply, (0, self._nodes - jobs))
        room = np.pad(channels[self._station].astype(float) * self._length, (self._first_end, 0))
        tolerance = windows.work.tolerance
        order = np.argsort(windows.work.deadline[windows.job_flow], kind="stable")
        push_greedily(graph, excess, room, order)
        push_all(graph, excess, room, tolerance / 1000)
        self._part = stuck_parts(graph, excess, tolerance / 1000, 8 * tolerance)
        return self._part[:jobs] >= 0

    def cuts(self, channels: Floats | Ints) -> list[Cut]:
        """Those that `channels` violate most. They hold whatever the jobs' supply was."""
        part, windows, work = self._part, self._windows, self._windows.work
        count, jobs = int(part.max(initial=-1)) + 1, len(self._supply)
        inside = np.flatnonzero(part[self._first_end :] >= 0)
        if not len(inside):
            return []
        job = windows.job[self._row]
        blocked = np.bincount(job, self._capacity * (part[self._middle] == part[job]), jobs)
        payers = np.flatnonzero((blocked > windows.job_slack) & (part[:jobs] >= 0))
        needed = np.bincount(part[payers], (blocked - windows.job_slack)[payers], count)
        sizes = np.bincount(part[payers], work.size[windows.job_flow[payers]], count)
        inside = inside[np.argsort(part[self._first_end + inside], kind="stable")]
        own, station, cell = (
            part[self._first_end + inside],
            self._station[inside],
            self._cell[inside],
        )
        offered = np.bincount(own, channels[station] * self._length[inside], count)
        violated = np.flatnonzero(
            needed - offered > 4 * work.tolerance + CLAIMED_CUT_ROUNDING * needed
        )
        worst = violated[np.argsort(offered[violated] / needed[violated], kind="stable")]
        payers = payers[np.argsort(part[payers], kind="stable")]
        first_payer = np.searchsorted(part[payers], np.arange(count + 1))
        bounds, cuts, seen = np.searchsorted(own, np.arange(count + 1)), [], set()
        for each in worst[: 20 * MOST_CUTS]:
            rows = slice(bounds[each], bounds[each + 1])
            weights = np.bincount(station[rows], self._length[inside[rows]], work.num_stations)
            if (support := (weights > 0).tobytes()) in seen:
                continue
            seen.add(support)
            first = (np.diff(cell[rows], prepend=-2) != 1) | (
                np.diff(station[rows], prepend=-1) != 0
            )
            start, end = (
                self._edges[cell[rows][first]],
                self._edges[cell[rows][np.roll(first, -1)] + 1],
            )
            flows = windows.job_flow[payers[first_payer[each] : first_payer[each + 1]]]
            doubt = doubt_of(work, flows, end.max() - start.min()).sum()
            zone = station[rows][first], start, end
            cuts.append(
                make_cut(work, weights.astype(float), needed[each], sizes[each], zone, doubt)
            )
            if len(cuts) == MOST_CUTS:
                break
        return cuts

    def pieces(self, channels: Ints, of_jobs: Bools) -> Pieces:
        """A timetable for the jobs of windows in which nothing is stuck. The network must be
        exact."""
        graph, windows = self._graph, self._windows
        carried = graph.free[graph.reverse[graph.place[: len(self._row)]]]
        arcs = np.flatnonzero((carried > 0) & of_jobs[windows.job[self._row]])
        arcs = arcs[np.argsort(self._middle[arcs], kind="stable")]
        arc, node, amount = share_out(graph, self._middle[arcs], carried[arcs])
        node -= self._first_end
        stay = windows.stay[self._row[arcs[arc]]]
        return timetable_of(
            self._edges, self._cell[node], stay, self._station[node], amount, channels
        )


def _runs(
    key: Ints, low: Ints, high: Ints, first_node: int
) -> tuple[Ints, tuple[Ints, Ints, Ints, Ints]]:
    """Number the (key, cell) pairs that these ranges of cells cover, as `offset + cell`.

    Returns each range's offset; and the key, ends and offset of each run of ranges that overlap.
    """
    order = np.lexsort((low, key))
    shift = key[order] * (int(high.max(initial=0)) + 1)
    reach = np.maximum.accumulate(high[order] + shift)
    begins = np.ones(len(order), bool)
    begins[1:] = (low[order] + shift)[1:] > reach[:-1]
    run_low, run_high = low[order][begins], (reach - shift)[np.roll(begins, -1)]
    run_offset = first_node + np.cumsum(run_high - run_low) - run_high
    offset = np.empty(len(order), np.int64)
    offset[order] = run_offset[np.cumsum(begins) - 1]
    return offset, (key[order][begins], run_low, run_high, run_offset)
