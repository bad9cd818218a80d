"""Replaying ADP's choices: each step's schedule, and each search's weights.

The plain builder is a hundred times slower than the scheduler, so a long run is replayed at evenly
spaced steps, and its searches against evenly spaced rival weights.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.errors import require
from d2dcore.hetnet.checker.greedy_schedule import GreedySchedule
from d2dcore.hetnet.checker.links import LinkRules
from d2dcore.hetnet.keys import AdpOptions
from d2dcore.hetnet.problem import Problem
from d2dcore.hetnet.result import Log, Result
from d2dcore.tolerances.hetnet import METRIC_TOLERANCE

STEP_EFFORT, SEARCH_EFFORT = 2_000, 500
"""The most visits of a user that are spent on replaying steps, and on replaying searches."""
FEWEST_STEPS = 3


@dataclass(frozen=True)
class Sample:
    """What is replayed, and out of how much."""

    steps: frozenset[int]
    busy_steps: Ints
    """Those with an active request."""
    rivals: dict[int, list[tuple[int, ...]]]
    """By the step of a search, the weights that its choice is compared with."""
    all_rivals: bool


def sample_of(problem: Problem, result: Result, options: AdpOptions) -> Sample:
    requests, steps = problem.requests, result.steps
    last = np.where(result.finish_step > 0, result.finish_step, requests.step + requests.deadline)
    begun, ended = (
        np.bincount(np.minimum(at, steps), None, steps + 1) for at in (requests.step, last)
    )
    active = np.cumsum(begun - ended)[:steps]
    busy = np.flatnonzero(active) + 1
    visits = min(problem.num_users, active[busy - 1].mean()) if len(busy) else 1
    # A link that grows one block at a time is visited again for each.
    visits += problem.num_stations * problem.radio.blocks / 4 * (options.grant == "round_robin")
    replayed = _spread(len(busy), max(FEWEST_STEPS, int(STEP_EFFORT / visits)))

    levels = range(1, options.weight_levels + 1)
    weights = [each for each in itertools.product(levels, repeat=3) if math.gcd(*each) == 1]
    builds = 1 + options.horizon * (options.lookahead == "rollout")
    pairs = len(result.triplets) * len(weights)
    rivals: dict[int, list[tuple[int, ...]]] = {}
    chosen = _spread(pairs, int(SEARCH_EFFORT / (visits * builds)))
    for search, rival in zip(*np.divmod(chosen, len(weights)), strict=True):
        rivals.setdefault(int(result.searches.step[search]), []).append(weights[rival])
    return Sample(frozenset(busy[replayed].tolist()), busy, rivals, len(chosen) == pairs)


def _spread(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


class AdpRule:
    """Each step must be entered, in order."""

    def __init__(
        self, problem: Problem, result: Result, options: AdpOptions, radio: LinkRules
    ) -> None:
        self._problem, self._options, self._radio = problem, options, radio
        self._search_steps, self._weights, built = result.searches
        self._sample = sample_of(problem, result, options)
        due: list[int] = []
        for step in self._sample.busy_steps.tolist():
            if not due or step >= due[-1] + options.search_period:
                due.append(step)
        require(self._search_steps.tolist() == due, "the searches are not at the steps due")
        levels = options.weight_levels
        require(((self._weights >= 1) & (self._weights <= levels)).all(), "a weight is no level")
        fewest = 1 if options.skip_triplets else levels**3
        require((built >= fewest) & (built <= levels**3), "search {} has an impossible effort")

    def enter(self, links: Log, backlog: Ints, held: Ints, step: int) -> None:
        """`held` and `backlog` are each request's bits before the step, moved and still wanted."""
        if step not in self._sample.steps and step not in self._sample.rivals:
            return
        self._radio.move_to(step)
        weights = self._weights[np.searchsorted(self._search_steps, step, side="right") - 1]
        built = self._schedule(held, backlog, step, weights)
        link, block = np.nonzero(self._radio.holds(links))
        logged = set(zip(links.sender[link], links.request[link], block, strict=True))
        agrees = logged == set(built.grants) or (
            built.certain is not None and logged >= set(built.grants[: built.certain])
        )
        require(agrees, "the schedule is not the one that its weights give")
        if step in self._sample.rivals and (value := self._value(held, backlog, step, weights)):
            for rival in self._sample.rivals[step]:
                other = self._value(held, backlog, step, np.array(rival))
                require(
                    other is None or value <= other * (1 + METRIC_TOLERANCE),
                    f"the weights {rival} leave less backlog than those chosen",
                )

    def _schedule(self, held: Ints, backlog: Ints, step: int, weights: Ints) -> GreedySchedule:
        return GreedySchedule(
            self._problem, self._options, self._radio, held, backlog, step, weights
        )

    def _value(self, held: Ints, backlog: Ints, step: int, weights: Ints) -> float | None:
        """The sum over the horizon of each request's bits left over its steps left plus one
        (Algorithm 4). None if rounding decided a tie on the way."""
        requests, options, total = self._problem.requests, self._options, 0.0
        last = requests.step + requests.deadline
        for later in range(step, min(step + options.horizon, last.max()) + 1):
            backlog = backlog * (later <= last)
            if later == step or options.lookahead == "rollout":
                schedule = self._schedule(held, backlog, later, weights)
                if schedule.certain is not None:
                    return None
                served = schedule.served()
            moved = np.minimum(served, backlog)
            held, backlog = held + moved, backlog - moved
            total += (backlog / np.maximum(1, last - later + 1)).sum()
        return total
