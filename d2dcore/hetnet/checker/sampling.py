"""Which steps and rival weights are replayed.

The plain builder is a hundred times slower than a scheduler, so a long run is replayed at evenly
spaced steps, and its searches against evenly spaced rival weights.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.hetnet.keys import AdpOptions, DeadlineOptions
from d2dcore.hetnet.problem import Problem
from d2dcore.hetnet.result import Result

STEP_EFFORT, SEARCH_EFFORT = 2_000, 500
"""The most visits of a user that are spent on replaying steps, and on replaying searches."""
FEWEST_STEPS = 3


@dataclass(frozen=True)
class Sample:
    """What is replayed, and out of how much."""

    steps: frozenset[int]
    busy_steps: Ints
    """Those with an active request."""
    building_steps: Ints
    """Those of them that do not hold an earlier schedule."""
    rivals: dict[int, list[tuple[int, ...]]]
    """By the step of a search, the weights that its choice is compared with."""
    all_rivals: bool


def sample_of(problem: Problem, result: Result, options: AdpOptions | DeadlineOptions) -> Sample:
    requests, steps = problem.requests, result.steps
    last = np.where(result.finish_step > 0, result.finish_step, requests.step + requests.deadline)
    begun, ended = (
        np.bincount(np.minimum(at, steps), None, steps + 1) for at in (requests.step, last)
    )
    active = np.cumsum(begun - ended)[:steps]
    busy = np.flatnonzero(active) + 1
    visits = min(problem.num_users, active[busy - 1].mean()) if len(busy) else 1
    if isinstance(options, DeadlineOptions):
        return Sample(_replayed(busy, visits), busy, busy, {}, all_rivals=True)
    # A link that grows one block at a time is visited again for each.
    growing = min(visits, problem.num_stations) * (options.grant == "round_robin")
    visits += growing * problem.radio.blocks / 4
    building = _building_steps(problem, busy, set(result.searches.step.tolist()), options)

    levels = range(1, options.weight_levels + 1)
    weights = [each for each in itertools.product(levels, repeat=3) if math.gcd(*each) == 1]
    builds = 1 + options.horizon * (options.lookahead == "rollout")
    pairs = len(result.triplets) * len(weights)
    rivals: dict[int, list[tuple[int, ...]]] = {}
    chosen = _spread(pairs, int(SEARCH_EFFORT / (visits * builds)))
    for search, rival in zip(*np.divmod(chosen, len(weights)), strict=True):
        rivals.setdefault(int(result.searches.step[search]), []).append(weights[rival])
    return Sample(_replayed(building, visits), busy, building, rivals, len(chosen) == pairs)


def _building_steps(problem: Problem, busy: Ints, searches: set[int], options: AdpOptions) -> Ints:
    """A schedule ends after `hold_steps`, and at a search, at new gains and at an idle step."""
    building: list[int] = []
    for before, step in itertools.pairwise([-1, *busy.tolist()]):
        is_new = step in searches or step > before + 1 or (step - 1) % problem.epoch_steps == 0
        if is_new or step - building[-1] >= options.hold_steps:
            building.append(step)
    return np.array(building, np.int64)


def _replayed(steps: Ints, visits: float) -> frozenset[int]:
    chosen = _spread(len(steps), max(FEWEST_STEPS, int(STEP_EFFORT / visits)))
    return frozenset(steps[chosen].tolist())


def _spread(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
