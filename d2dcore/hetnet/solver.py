"""Running a scheduler through all steps."""

from collections.abc import Callable

import numpy as np

from d2dcore.clock import Clock
from d2dcore.errors import InputError
from d2dcore.hetnet.adp.scheduler import AdpScheduler
from d2dcore.hetnet.options import AdpOptions, PfOptions
from d2dcore.hetnet.pf import PfScheduler
from d2dcore.hetnet.problem import Problem
from d2dcore.hetnet.result import LOG_TYPES, Log, Result
from d2dcore.hetnet.tally import Tally
from d2dcore.status import StoppedBy


def solve(
    problem: Problem,
    *,
    method: str = "adp",
    adp: AdpOptions | None = None,
    pf: PfOptions | None = None,
    time_limit_s: float | None = None,
    progress: Callable[[int], None] | None = None,
) -> Result:
    """Schedule by `adp` or `pf`. After `time_limit_s` the run ends early; `progress` is told the
    step."""
    if method not in ("adp", "pf"):
        raise InputError("method must be adp or pf")
    clock, requests, tally = Clock(time_limit_s), problem.requests, Tally(problem)
    options = (adp or AdpOptions()) if method == "adp" else (pf or PfOptions())
    scheduler = (
        AdpScheduler(problem, options, clock)
        if isinstance(options, AdpOptions)
        else PfScheduler(problem, options)
    )
    columns = [[np.zeros(0, kind)] for kind in LOG_TYPES]
    epoch, last_steps = -1, requests.step + requests.deadline
    for step in range(1, problem.steps + 1):
        active = np.flatnonzero(
            (requests.step < step) & (step <= last_steps) & (tally.finish_step == 0)
        )
        if len(active):
            if epoch != (step - 1) // problem.epoch_steps:
                scheduler.move_to(epoch := (step - 1) // problem.epoch_steps)
            try:
                links = scheduler.links(tally.moved, step)
            except TimeoutError:
                step -= 1
                break
            log = Log(
                *(
                    c.astype(kind)
                    for c, kind in zip(
                        (np.full(len(links[0]), step), *links), LOG_TYPES, strict=True
                    )
                )
            )
            tally.add(log, active, step)
            for parts, part in zip(columns, log, strict=True):
                parts.append(part)
        if progress:
            progress(step)
        if clock.expired:
            break
    # Popped one by one, so that only one column is held twice.
    log = Log(*(np.concatenate(columns.pop(0)) for _ in LOG_TYPES))
    searches = np.reshape(np.array(scheduler.searches, np.int64), (-1, 5))
    return Result(
        options,
        log,
        step,
        tally.finish_step,
        tally.metrics(step),
        searches,
        solve_seconds=clock.cpu_s,
        stopped_by=StoppedBy.TIME_LIMIT if step < problem.steps else StoppedBy.FINISHED,
    )
