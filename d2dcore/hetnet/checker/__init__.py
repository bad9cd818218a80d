"""Replaying a log one step at a time, with no code of the schedulers."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from d2dcore.errors import CheckError, require
from d2dcore.hetnet.checker.accounts import Accounts
from d2dcore.hetnet.checker.adp import AdpRule
from d2dcore.hetnet.checker.deadline import DeadlineRule
from d2dcore.hetnet.checker.links import LinkRules
from d2dcore.hetnet.checker.proportional_fair import ProportionalFairRule
from d2dcore.hetnet.checker.sampling import sample_of
from d2dcore.hetnet.keys import AdpOptions, DeadlineOptions, OwnOptions, PfOptions
from d2dcore.hetnet.problem import Problem
from d2dcore.hetnet.result import Log, Result
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances.hetnet import METRIC_TOLERANCE


def check(problem: Problem, result: Result) -> None:
    """Replay a run step by step, and confirm its links, its choices and its metrics.

    Every link must be allowed and able to carry its bits. If the result is that of one of d2d's
    schedulers, its rule must also give these links. The function returns nothing if all is well. In
    a long run it replays only a sample of the scheduler's choices, and `unchecked` then says so.

    Args:
        problem: The problem that was solved.
        result: The answer to check, usually from `solve`.

    Raises:
        CheckError: If a claim of the result is false. The message says which.
    """
    _check_outline(problem, result)
    _check_links(problem, result)
    _check_choices(problem, result)


def unchecked(problem: Problem, result: Result) -> tuple[str, ...]:
    """List the claims of a result that `check` does not confirm.

    Args:
        problem: The problem that was solved.
        result: An answer that has passed `check`.

    Returns:
        A phrase for each such claim. The tuple is empty if everything was confirmed.
    """
    if isinstance(options := result.options, PfOptions | OwnOptions):
        return ()
    sample = sample_of(problem, result, options)
    whose = "ADP's" if isinstance(options, AdpOptions) else "the deadline rule's"
    claims = [f"{whose} choices in a step after a tie between blocks that rounding decides"]
    if len(sample.steps) < len(sample.building_steps):
        claims.append(f"that the schedule is {whose} own in the steps between those replayed")
    if not sample.all_rivals:
        claims.append("that ADP's weights are the best of all, beyond the rivals tried")
    if isinstance(options, AdpOptions) and len(result.triplets) and options.skip_triplets:
        claims.append("schedules_per_search, which counts the search's effort")
    return tuple(claims)


def _check_outline(problem: Problem, result: Result) -> None:
    log, steps = result.log, result.steps
    require(result.status == Status.FEASIBLE, "a scheduler proves nothing")
    require(0 < steps <= problem.steps, "the run has steps that the problem lacks")
    reason = StoppedBy.TIME_LIMIT if steps < problem.steps else StoppedBy.FINISHED
    require(result.stopped_by == reason, "stopped_by does not fit the steps that were run")
    require(len({len(column) for column in log}) == 1, "the log's columns differ in length")
    require((log.step[1:] >= log.step[:-1]).all(), "the log is not in order of step")
    require((log.step >= 1) & (log.step <= steps), "row {} has no step")


def _check_links(problem: Problem, result: Result) -> None:
    rules = LinkRules(problem, result.options)
    accounts = Accounts(problem, oldest_first=isinstance(result.options, AdpOptions | PfOptions))
    for step, links in enumerate(_by_step(result), 1):
        try:
            accounts.enter(links, rules.capacities(links, step), step)
        except CheckError as error:
            raise CheckError(f"step {step}: {error}") from None
    require(np.array_equal(accounts.finished, result.finish_step), "a request's finish is wrong")
    expected = accounts.metrics(result.steps)
    require(expected.keys() == result.metrics.keys(), "a metric is missing or has no basis")
    for name, value in expected.items():
        require(
            math.isclose(value, result.metrics[name], rel_tol=METRIC_TOLERANCE),
            f"{name} does not follow from the log",
        )


def _check_choices(problem: Problem, result: Result) -> None:
    requests, options = problem.requests, result.options
    require(isinstance(options, AdpOptions) or not len(result.triplets), "only ADP has searches")
    if isinstance(options, OwnOptions):
        return
    radio, held = LinkRules(problem, options), np.zeros(len(requests), np.int64)
    rule: AdpRule | DeadlineRule | ProportionalFairRule
    if isinstance(options, AdpOptions):
        rule = AdpRule(problem, result, options, radio)
    elif isinstance(options, DeadlineOptions):
        rule = DeadlineRule(problem, result, options, radio)
    else:
        rule = ProportionalFairRule(problem, options, radio)
    for step, links in enumerate(_by_step(result), 1):
        in_time = (requests.step < step) & (step <= requests.step + requests.deadline)
        try:
            rule.enter(links, in_time * (requests.bits - held), held, step)
        except CheckError as error:
            raise CheckError(f"step {step}: {error}") from None
        held[links.request] += links.bits


def _by_step(result: Result) -> Iterator[Log]:
    log = result.log
    ends = np.searchsorted(log.step, np.arange(1, result.steps + 2, dtype=log.step.dtype))
    return (Log(*(column[start:end] for column in log)) for start, end in pairwise(ends))
