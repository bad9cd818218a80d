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


@METHODS.add(slowness=6, model_version=1)
def adp(problem: Problem, options: Options, monitor: Monitor) -> Scheduler:
    """Approximate dynamic programming, the paper's method. One controller schedules the whole
    network, and looks ahead to decide how much to favour macro, micro and D2D links."""
    from d2dcore.hetnet.adp.scheduler import AdpScheduler

    return AdpScheduler(problem, options.adp, monitor)


@METHODS.add()
def pf(problem: Problem, options: Options, _: Monitor) -> Scheduler:
    """Proportional fair, the baseline without D2D. Each cell gives each block to the user whose
    rate on it is highest compared with that user's average rate."""
    from d2dcore.hetnet.pf import PfScheduler

    return PfScheduler(problem, options.pf)


@METHODS.add(model_version=1)
def deadline(problem: Problem, options: Options, _: Monitor) -> Scheduler:
    """d2d's own rule, which is not in the paper. One controller schedules the whole network, and
    serves first the requests that are nearly done or nearly due."""
    from d2dcore.hetnet.deadline import DeadlineScheduler

    return DeadlineScheduler(problem, options.deadline)
