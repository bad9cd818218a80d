"""Calling an online rule event by event.

Nothing that the rule is shown depends on a later arrival or move, not even through a tolerance:
each flow's own times say how precisely it is served.
"""

import math
from collections.abc import Callable

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.methods import returned
from d2dcore.contract.monitor import Monitor
from d2dcore.deferral.answer import Decision, Event, number_in, numbers_in
from d2dcore.deferral.matching import WAITING
from d2dcore.deferral.problem import Flows, Problem
from d2dcore.deferral.scaling import ulps_of
from d2dcore.deferral.tables import Indicators, Timetable
from d2dcore.deferral.workload import make_workload
from d2dcore.errors import CheckError, require
from d2dcore.tolerances.deferral import ONLINE_RESOLUTION


def run_rule(
    rule: Callable[[Event], Decision],
    problem: Problem,
    width: float,
    channels: Ints,
    history: Indicators | None,
    monitor: Monitor,
) -> tuple[Timetable, Ints]:
    """The timetable and the dropped flows, among them all that the time limit left unfinished."""
    day, until = _Day(problem, width, channels), math.inf
    while (now := min(until, day.next_event())) < math.inf:
        day.advance(now)
        until = math.inf
        if not len(day.present):
            continue
        if monitor.cuts_work():
            break
        decision = returned(rule(day.event(history)), Decision, "the rule's decision")
        try:
            day.serve(numbers_in(decision.station, np.int64, "the decision's stations"))
            until = number_in(decision.until, "the decision's until")
            require(until > now, "the decision must hold until a later time")
        except CheckError as error:
            raise CheckError(f"at {now} s, {error}") from None
    return day.close()


class _Day:
    """The state of all flows, which are numbered in order of arrival."""

    def __init__(self, problem: Problem, width: float, channels: Ints) -> None:
        work, coverage = make_workload(problem), problem.coverage
        self._work, self._channels, count = work, channels, len(work.size)
        covers = zip(coverage.region.tolist(), coverage.station.tolist(), strict=True)
        self._rates = dict(zip(covers, width * coverage.rate, strict=True))
        self._fastest = max(self._rates.values(), default=width)
        farthest = np.maximum(abs(work.arrival), abs(work.deadline))
        self._resolution_s = ONLINE_RESOLUTION.ulps * ulps_of(problem, farthest)
        self._now, self._arrived, self.present = -math.inf, 0, np.zeros(0, np.int64)
        self._stay, self._station = work.first_stay[:-1].copy(), np.full(count, WAITING)
        self._last_rate = np.full(count, min(self._rates.values(), default=width))
        # Work is booked only when a piece ends, so that rounding does not grow with the events.
        self._piece_start, self._unbooked = np.zeros(count), work.size.copy()
        self._is_finished = np.zeros(count, bool)
        self._pieces: list[tuple[int, int, float, float]] = []

    def next_event(self) -> float:
        """The time of the next arrival, move, deadline or completion; inf if there is none."""
        work, served = self._work, self.present[self._station[self.present] != WAITING]
        times = (
            work.arrival[self._arrived : self._arrived + 1],
            work.stay_end[self._stay[self.present]],
            self._piece_start[served] + self._unbooked[served] / self._last_rate[served],
        )
        earliest = float(np.concatenate(times).min(initial=math.inf))
        return max(earliest, math.nextafter(self._now, math.inf))

    def advance(self, now: float) -> None:
        """Let flows arrive, finish and move, and drop those that can no longer finish."""
        work, arrived = self._work, int(np.searchsorted(self._work.arrival, now, "right"))
        flows = np.append(self.present, np.arange(self._arrived, arrived))
        self._now, self._arrived = now, arrived
        left, close = self._left(flows), self._resolution_s[flows]
        negligible, time_left = close * self._last_rate[flows], work.deadline[flows] - now
        is_late = (time_left <= close) | (left > self._fastest * (time_left + close))
        departs = is_late | (left <= negligible)
        self._is_finished[flows] = departs & (left <= 2 * negligible)
        self._end_pieces(flows[departs])
        self.present = flows = flows[~departs]
        while len(moving := flows[work.stay_end[self._stay[flows]] <= now]):
            self._end_pieces(moving)
            self._stay[moving] += 1

    def event(self, history: Indicators | None) -> Event:
        """It holds only copies, so that the rule cannot alter the day."""
        work, flows = self._work, self.present
        region = work.stay_region[self._stay[flows]]
        return Event(
            self._now,
            Flows(work.arrival[flows], work.size[flows], work.deadline[flows], region),
            flows.copy(),
            self._left(flows),
            self._station[flows],
            self._channels.copy(),
            history,
        )

    def serve(self, stations: Ints) -> None:
        """Put each present flow on its station. Raises `CheckError` if that breaks the model."""
        flows = self.present
        require(stations.shape == flows.shape, "the decision needs a station for each present flow")
        changes = stations != self._station[flows]
        self._end_pieces(flows[changes])
        starts = changes & (stations != WAITING)
        for flow, station in zip(flows[starts], stations[starts], strict=True):
            cover = self._work.stay_region[self._stay[flow]], station
            require(cover in self._rates, f"station {station} does not cover flow {flow}")
            self._station[flow], self._last_rate[flow] = station, self._rates[cover]
            self._piece_start[flow] = self._now
        load = np.bincount(stations[stations != WAITING], minlength=len(self._channels))
        require(load <= self._channels, "station {} serves more flows at once than it has channels")

    def close(self) -> tuple[Timetable, Ints]:
        """The timetable so far and the unfinished flows, by their numbers in the problem."""
        self._end_pieces(self.present)
        table = Timetable(*np.reshape(self._pieces, (-1, 4)).T)
        return table, np.sort(self._work.original[~self._is_finished])

    def _left(self, flows: Ints) -> Floats:
        rate = self._last_rate[flows] * (self._station[flows] != WAITING)
        return self._unbooked[flows] - rate * (self._now - self._piece_start[flows])

    def _end_pieces(self, flows: Ints) -> None:
        for flow in flows[self._station[flows] != WAITING]:
            start = self._piece_start[flow]
            self._pieces.append((self._work.original[flow], self._station[flow], start, self._now))
            self._unbooked[flow] -= self._last_rate[flow] * (self._now - start)
            self._station[flow] = WAITING
