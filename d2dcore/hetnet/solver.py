"""Running a scheduler through all steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from d2dcore.contract.keys import takes
from d2dcore.contract.methods import returned
from d2dcore.contract.monitor import Listener, Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.hetnet.answer import Answer
from d2dcore.hetnet.channel import Channel
from d2dcore.hetnet.delivery import Delivery
from d2dcore.hetnet.deployment import deployment_of
from d2dcore.hetnet.kernel_inputs import Moment, index_requests, rate_table
from d2dcore.hetnet.keys import Options, SchedulerOptions
from d2dcore.hetnet.methods import METHODS
from d2dcore.hetnet.own_scheduler import OwnScheduler
from d2dcore.hetnet.problem import BANDS, Problem
from d2dcore.hetnet.radio_map import map_epoch
from d2dcore.hetnet.result import LOG_TYPES, Log, Result
from d2dcore.hetnet.scheduler import CompiledAnswer, Scheduler
from d2dcore.hetnet.tally import Tally
from d2dcore.status import StoppedBy


@takes(Options)
def solve(
    problem: Problem, *, progress: Callable[[int], None] | None = None, **keys: Any
) -> Result:
    """Run a scheduler through every step of a problem, or until the time limit.

    The keyword argument `method` is `adp` (approximate dynamic programming), `pf` (proportional
    fair) or `deadline`. The argument of the same name takes that method's settings, as an
    `AdpOptions`, a `PfOptions` or a `DeadlineOptions`. `time_limit_s` sets the time limit. `method`
    may also be a function of your own that returns an `Answer`, with a dict of `options`.

    Args:
        problem: From `build_problem`, or made directly.
        progress: Called as `progress(step)` with the number of each step that is done.

    Returns:
        The log of all transmissions, and metrics such as the bits delivered and the energy used.

    Raises:
        InputError: If a key has a bad value.
        CheckError: If a schedule breaks the model. The message names the step and the rule.
    """
    options = Options.from_keywords(keys)
    listener = (lambda now: progress(now.step)) if progress else None
    return solve_with(problem, options, listener)


def solve_with(problem: Problem, options: Options, listener: Listener | None = None) -> Result:
    """`solve`, with its keys in a record."""
    propose = METHODS.load(options.method)
    monitor = Monitor(options, listener)
    answer = propose(deployment_of(problem), options, monitor)
    if isinstance(answer, CompiledAnswer):
        return _simulate(problem, answer.start(index_requests(problem)), answer.options, monitor)
    scheduler = OwnScheduler(problem, returned(answer, Answer))
    return _simulate(problem, scheduler, scheduler.options, monitor)


def _simulate(
    problem: Problem, scheduler: Scheduler, options: SchedulerOptions, monitor: Monitor
) -> Result:
    requests, deployment, tally = problem.requests, deployment_of(problem), Tally(problem)
    d2d_band, bias_db = BANDS.get(getattr(options, "d2d", "off")), getattr(options, "bias_db", 0)
    channel = Channel(problem, d2d_band, all_users=isinstance(scheduler, OwnScheduler))
    delivery = Delivery(rate_table(problem.radio), index_requests(problem), problem.radio.blocks)
    columns = [[np.zeros(0, kind)] for kind in LOG_TYPES]
    epoch, last_steps = -1, requests.step + requests.deadline
    for step in range(1, problem.steps + 1):
        active = np.flatnonzero(
            (requests.step < step) & (step <= last_steps) & (tally.finish_step == 0)
        )
        if len(active):
            if epoch != (step - 1) // problem.epoch_steps:
                epoch = (step - 1) // problem.epoch_steps
                scheduler.move_to(radio := map_epoch(deployment, channel, epoch, bias_db))
            try:
                proposed = scheduler.schedule(tally.moved, step)
            except TimeoutError:
                if step == 1 or not monitor.expired:
                    raise
                step -= 1
                break
            log = delivery.log_of(proposed, radio, Moment(tally.moved, step, step))
            tally.add(log, active, step)
            for parts, part in zip(columns, log, strict=True):
                parts.append(part)
        monitor.report(Progress(step=step, steps=problem.steps))
        if monitor.expired:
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
        solve_seconds=monitor.cpu_s,
        stopped_by=StoppedBy.TIME_LIMIT if step < problem.steps else StoppedBy.FINISHED,
    )
