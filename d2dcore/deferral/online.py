"""What given capacities serve under an online rule. `simulator` states the rules."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from d2dcore.arrays import Floats, frozen
from d2dcore.clock import Clock
from d2dcore.deferral import simulator
from d2dcore.deferral.keys import WITH_HISTORY, Options
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.result import Result
from d2dcore.deferral.scaling import shifted
from d2dcore.deferral.tables import Indicators, Zones
from d2dcore.deferral.workload import make_workload
from d2dcore.errors import InputError
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances.deferral import ONLINE_RESOLUTION, WHOLE_CHANNELS

LEAST_EFFORT = 2_000_000
"""Flows present, summed over events, that are simulated even with no time left: about 0.05 s."""


class Provision(NamedTuple):
    """What an online rule is given."""

    capacities: ArrayLike | None = None
    """[station], in channels."""
    history: Indicators | None = None


def run_online(
    problem: Problem, options: Options, clock: Clock, provision: Provision, *, may_move: bool
) -> Result:
    """If the clock runs out, the simulation stops and all unfinished flows count as dropped."""
    method, width, (capacities, history) = options.method, options.width, provision
    given = frozen([] if capacities is None else capacities, np.float64, "capacities")
    if given.shape != (problem.num_stations,) or not ((given >= 0) & (given < np.inf)).all():
        raise InputError(f"{method} needs capacities: a number of at least 0 for each station")
    if method not in WITH_HISTORY:
        history = None
    elif history is None or ((history.region < 0) | (history.region >= problem.num_regions)).any():
        raise InputError(f"{method} needs a history of this problem's regions")
    work, flows = make_workload(problem, width), len(problem.flows)
    if flows:
        work = shifted(problem, work, ONLINE_RESOLUTION)
    steps = simulator.NO_STEPS
    if history is not None:
        order = np.argsort(history.time, kind="stable")
        time = (history.time[order] - work.origin) / work.unit
        steps = simulator.Steps(time, history.region[order], history.count[order])
    channels = np.minimum(np.floor(given / width + WHOLE_CHANNELS), flows).astype(np.int64)
    rule = simulator.Rule(offline=False, may_move=may_move, steps=steps)
    # Compile first: the clock leaves that time out only once it is over.
    simulator.simulate(work, channels, rule, simulator.Limits(0, 0, 1, simulator.ANY_EFFORT))
    with _effort_within(clock) as effort:
        limits = simulator.Limits(0, flows, most_failed=flows + 1, most_effort=effort)
        run = simulator.simulate(work, channels, rule, limits)
    return Result(
        method,
        Status.FEASIBLE,
        capacities=given,
        width=float(width),
        timetable=run.pieces.timetable(work),
        dropped=np.sort(work.original[run.failed]),
        lower_bound=0.0,
        lp_bound=None,
        zones=Zones.join([]),
        solve_seconds=clock.cpu_s,
        history=history,
        stopped_by=StoppedBy.TIME_LIMIT if run.halted else StoppedBy.FINISHED,
    )


@contextmanager
def _effort_within(clock: Clock) -> Iterator[Floats]:
    """One number, which a timer lowers when time is up. A kernel cannot read the clock."""
    effort = np.array([LEAST_EFFORT if clock.expired else np.inf], float)
    timer = threading.Timer(min(clock.left_s, threading.TIMEOUT_MAX), effort.fill, [LEAST_EFFORT])
    timer.start()
    try:
        yield effort
    finally:
        timer.cancel()
