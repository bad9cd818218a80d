"""Two methods for study=deferral: one finds capacities, and one is an online rule.

d2d study=deferral method=mtc,mine.py:propose options.step=1,2
d2d study=deferral method=po,mine.py:online question=online
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from d2dcore.contract import Monitor, Options
from d2dcore.deferral import Answer, Decision, Event, Problem, Timetable


def propose(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    """Serve each flow at once at a fastest station, and buy channels in bundles of `step`."""
    flows, moves, coverage = problem.flows, problem.moves, problem.coverage
    fastest = {coverage.region[row]: row for row in np.argsort(coverage.rate, kind="stable")}
    stays = [[first] for first in zip(flows.arrival, flows.region, strict=True)]
    for row in np.argsort(moves.time, kind="stable"):
        stays[moves.flow[row]].append((moves.time[row], moves.region[row]))
    pieces, changes = [], []
    for flow, left in enumerate(flows.size / options.width):
        for (start, region), (leaves, _) in pairwise([*stays[flow], (flows.deadline[flow], -1)]):
            station, rate = coverage.station[fastest[region]], coverage.rate[fastest[region]]
            if (end := min(leaves, start + left / rate)) > start:
                pieces.append((flow, station, start, end))
                changes += [(start, 1, station), (end, -1, station)]
            left -= rate * (leaves - start)

    # A station needs a channel for each of the most flows that it ever serves at once.
    busy, most = np.zeros((2, problem.num_stations))
    for _, change, station in sorted(changes):
        busy[station] += change
        most[station] = max(most[station], busy[station])
    if options.question == "uniform":
        most[:] = most.max()
    capacities = np.ceil(most / options.get("step", 1)) * options.get("step", 1) * options.width
    # d2d checks the timetable. To prove a bound too, add a `Certificate`.
    return Answer(capacities, Timetable(*np.reshape(pieces, (-1, 4)).T))


def online(problem: Problem, options: Options, monitor: Monitor) -> Callable[[Event], Decision]:
    """Earliest deadline first. `problem` has no flows: d2d shows them to `decide` as they come."""

    def decide(event: Event) -> Decision:
        free, chosen = event.channels.copy(), np.full(len(event.flows), -1)  # -1 means waiting.
        for flow in np.argsort(event.flows.deadline, kind="stable"):
            stations = problem.coverage.station[problem.coverage.region == event.flows.region[flow]]
            emptiest = stations[free[stations].argmax()]
            if free[emptiest]:
                chosen[flow] = emptiest
                free[emptiest] -= 1
        return Decision(chosen)

    return decide
