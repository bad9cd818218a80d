"""The schedulers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from d2dcore.contract.methods import Methods

if TYPE_CHECKING:
    from d2dcore.contract.monitor import Monitor
    from d2dcore.hetnet.keys import Options
    from d2dcore.hetnet.problem import Problem
    from d2dcore.hetnet.scheduler import Scheduler

METHODS: Methods[Callable[[Problem, Options, Monitor], Scheduler]] = Methods()


@METHODS.add(slowness=6)
def adp(problem: Problem, options: Options, monitor: Monitor) -> Scheduler:
    """One controller schedules the whole network, by approximate dynamic programming."""
    from d2dcore.hetnet.adp.scheduler import AdpScheduler

    return AdpScheduler(problem, options.adp, monitor)


@METHODS.add()
def pf(problem: Problem, options: Options, _: Monitor) -> Scheduler:
    """Proportional fair in each cell, without D2D."""
    from d2dcore.hetnet.pf import PfScheduler

    return PfScheduler(problem, options.pf)


@METHODS.add()
def deadline(problem: Problem, options: Options, _: Monitor) -> Scheduler:
    """Ours, not the paper's: one controller serves first what is nearly done or nearly due."""
    from d2dcore.hetnet.deadline import DeadlineScheduler

    return DeadlineScheduler(problem, options.deadline)
