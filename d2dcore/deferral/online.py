"""Our online rules, which the study runs in compiled code. `simulator` states them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.deferral import simulator
from d2dcore.deferral.keys import Options
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.scaling import shifted
from d2dcore.deferral.tables import Indicators, Timetable
from d2dcore.deferral.workload import make_workload
from d2dcore.errors import InputError
from d2dcore.status import StoppedBy
from d2dcore.tolerances.deferral import ONLINE_RESOLUTION

LEAST_EFFORT = 2_000_000
"""Flows present, summed over events, that are simulated even with no time left: about 0.05 s."""


@dataclass(frozen=True)
class CompiledRule:
    """Least laxity first, in place of a function that Python would have to call at each event."""

    may_move: bool
    """Whether flows that are being served may be moved to make room."""
    uses_history: bool


def sog(problem: Problem, options: Options, monitor: Monitor) -> CompiledRule:
    return CompiledRule(may_move=True, uses_history=True)


def sol(problem: Problem, options: Options, monitor: Monitor) -> CompiledRule:
    return CompiledRule(may_move=False, uses_history=True)


def po(problem: Problem, options: Options, monitor: Monitor) -> CompiledRule:
    return CompiledRule(may_move=True, uses_history=False)


def run_compiled(
    rule: CompiledRule,
    problem: Problem,
    width: float,
    channels: Ints,
    history: Indicators | None,
    monitor: Monitor,
) -> tuple[Timetable, Ints]:
    """The timetable and the dropped flows, among them all that the time limit left unfinished."""
    work, flows = make_workload(problem, width), len(problem.flows)
    if flows:
        work = shifted(problem, work, ONLINE_RESOLUTION)
    steps = simulator.NO_STEPS
    if rule.uses_history:
        if history is None:
            raise InputError("a semi-online rule needs a history of this problem's regions")
        order = np.argsort(history.time, kind="stable")
        time = (history.time[order] - work.origin) / work.unit
        steps = simulator.Steps(time, history.region[order], history.count[order])
    channels = np.minimum(channels, flows)
    simulated = simulator.Rule(offline=False, may_move=rule.may_move, steps=steps)
    # Compile first: the clock leaves that time out only once it is over.
    simulator.simulate(work, channels, simulated, simulator.Limits(0, 0, 1, simulator.ANY_EFFORT))
    with _effort_within(monitor) as effort:
        limits = simulator.Limits(0, flows, most_failed=flows + 1, most_effort=effort)
        run = simulator.simulate(work, channels, simulated, limits)
    if run.halted:
        monitor.stopped_by = StoppedBy.TIME_LIMIT
    return run.pieces.timetable(work), np.sort(work.original[run.failed])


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
