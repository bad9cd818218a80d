"""A first-order method for long delays, where one job can fill a basis of thousands of rows.

It is the method of multipliers (Hestenes, Powell) on the capacity constraints, over paths:

    minimise    cost @ p + sum over c, t of stiffness / 2 * max(0, load + bias - p)^2
    then set    bias = max(0, load + bias - p),   so that the price q is stiffness * bias

The minimisation is only begun, by a few sweeps of `spreading`. Every iterate is a whole schedule,
whose largest loads bound the cost from above, while the mean of the prices bounds it from below.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints, ranges
from d2dcore.balance.paths.spreading import (
    HOP,
    PATH,
    Field,
    Renewal,
    Spread,
    exchange,
    fit_peaks,
    raise_biases,
    renew,
)
from d2dcore.balance.search import make_search
from d2dcore.balance.timeline import Flows, Jobs, Loads, Timeline

SWEEPS = 3
MEAN_OVER = 8
"""The mean of the prices covers about the last 1 / `MEAN_OVER` of the steps."""
LEAST_PRICE = 1e-9
"""Of the largest. Smaller ones are what the mean has not yet forgotten."""


class Iterate(NamedTuple):
    """Where the iteration stands, in the jobs and slots of the whole timeline."""

    members: Ints
    """The jobs that take part, in order."""
    flows: Flows
    """Theirs, in order of job, with each path's upload first."""
    peaks: Floats
    prices: Loads
    steps: int = 0
    """How many the mean of the prices counts as having behind it."""


class Multipliers:
    """The iteration for some of a timeline's jobs, on the slots in which they live.

    Attributes:
        timeline: Those jobs alone, in those slots.
        highest: [cell]: the largest load of the present schedule.
    """

    def __init__(self, whole: Timeline, iterate: Iterate) -> None:
        members, flows, peaks, prices, steps = iterate
        graph, jobs = whole.graph, whole.jobs.take(members)
        self._members, self._steps = members, steps
        self._slots = _slots_of(jobs)
        start = np.searchsorted(self._slots, jobs.start)
        jobs = jobs._replace(start=start, end=start + jobs.end - jobs.start)
        self.timeline = replace(whole, jobs=jobs)
        own = flows._replace(
            job=np.searchsorted(members, flows.job), slot=np.searchsorted(self._slots, flows.slot)
        )
        self._spread, self._spare = (
            (spread := _spread_of(self.timeline, own)),
            Spread(*map(np.zeros_like, spread)),
        )
        cells = graph.num_cells
        level, loads = np.zeros((len(self._slots), cells)), self.timeline.loads(own)
        level[loads.slot, loads.cell] = loads.value
        self.highest, self._bias, self._mean = level.max(axis=0), *np.zeros((2, *level.shape))
        slot, cell, price = prices
        self._mean[np.searchsorted(self._slots, slot), cell] = price
        self._bias += self._mean
        self.field = Field(level + self._bias, peaks.copy(), np.ones(cells))
        search = make_search(graph, jobs)
        window, seen = np.empty((len(search.path), cells)), np.zeros(1 << 15, np.int64)
        self._renewal = Renewal(graph, jobs, search, window, seen, 0.0)

    def set_stiffness(self, stiffness: Floats) -> None:
        """The prices stay as they are."""
        prices = self._bias * self.field.stiffness
        self.field.level[:] -= self._bias
        self.field.stiffness[:], self._bias = stiffness, prices / stiffness
        self.field.level[:] += self._bias

    def advance(self, enough: float, steps: int, limits: Floats) -> None:
        """Renew the paths of the jobs that pay more than `enough`, and take some steps."""
        self._renewal = self._renewal._replace(enough=enough)
        scratch, field = np.empty((2, len(self.highest))), self.field
        self._renew()
        with_choice = np.flatnonzero(np.diff(self._spread.first_path) > 1)
        for _ in range(steps):
            exchange(self._spread, field, with_choice.copy(), self._steps, SWEEPS)
            fit_peaks(field, self.timeline.cell_costs, limits, scratch)
            self._steps += 1
            share = min(1.0, MEAN_OVER / self._steps)
            raise_biases(field, self._bias, self._mean, share, self.highest)

    def own_prices(self) -> Loads:
        """The mean prices, in the slots of `timeline`."""
        slot, cell = np.divmod(
            np.flatnonzero(self._mean > LEAST_PRICE * self._mean.max()), len(self.highest)
        )
        return Loads(slot, cell, self._mean[slot, cell])

    def prices(self) -> Loads:
        """The same in the slots of the whole."""
        prices = self.own_prices()
        return prices._replace(slot=self._slots[prices.slot])

    def flows(self) -> Flows:
        """The present schedule, in the jobs and slots of the whole."""
        first_path, paths, hops = self._spread
        job = np.repeat(self._members, np.diff(first_path))
        used = np.flatnonzero(paths["volume"][: len(job)] > 0)
        length = (paths["end"][used] - paths["first"][used]).astype(np.int64)
        at, path = ranges(paths["first"][used].astype(np.int64), length), np.repeat(used, length)
        arc = hops["arc"][at].astype(np.int64)
        return Flows(job[path], self._slots[hops["slot"][at]], arc, paths["volume"][path])

    def _renew(self) -> None:
        old, new, done = self._spread, self._spare, 0
        while (done := renew(self._renewal, old, new, self.field, self._steps, done)) < len(
            self._members
        ):
            new = Spread(new.first_path, _doubled(new.paths), _doubled(new.hops))
        self._spread, self._spare = new, old


def even_flows(timeline: Timeline, members: Ints) -> Flows:
    """Each job uploads the same volume in each of its slots."""
    jobs = timeline.jobs.take(members)
    delay = jobs.end - jobs.start
    job = np.repeat(np.arange(len(members)), delay)
    arc = timeline.num_links + jobs.user[job]
    return Flows(members[job], ranges(jobs.start, delay), arc, (jobs.volume / delay)[job])


def _slots_of(jobs: Jobs) -> Ints:
    size = jobs.end.max() + 1
    alive = np.bincount(jobs.start, minlength=size) - np.bincount(jobs.end, minlength=size)
    return np.flatnonzero(np.cumsum(alive))


def _spread_of(timeline: Timeline, flows: Flows) -> Spread:
    graph, count = timeline.graph, len(flows.job)
    is_upload = flows.arc >= timeline.num_links
    first = np.flatnonzero(is_upload)
    paths, hops = np.empty(2 * len(first) + 1000, PATH), np.empty(4 * count + 10_000, HOP)
    own, cost = paths[: len(first)], graph.cost[flows.arc]
    own["first"], own["end"], own["volume"] = (
        first,
        np.append(first[1:], count),
        flows.volume[first],
    )
    used = hops[:count]
    used["slot"], used["cell"], used["arc"] = flows.slot, graph.cell[flows.arc], flows.arc
    used["cost"] = cost
    first_path = np.searchsorted(flows.job[first], np.arange(len(timeline.jobs.user) + 1))
    return Spread(first_path, paths, hops)


def _doubled(table: np.ndarray) -> np.ndarray:
    return np.concatenate([table, np.empty_like(table)])
