"""Scheduling by approximate dynamic programming (Malandrino et al. 2015, Algorithms 1 and 2).

The action of a step is not a schedule but three weights w, one for each tier, from which `builder`
makes one. Every `search_period` steps the scheduler takes

    w* = argmin over w in {1..L}^3 of  cost(state, w) + value(state after w)

with L the `weight_levels`, and cost and value as in `value`. Between searches it keeps w*, and
builds a schedule from it every `hold_steps` steps.
"""

import itertools

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.clock import Clock
from d2dcore.hetnet.adp.builder import BY_AGE, BY_TIME_LEFT, ClosestCalls, no_calls
from d2dcore.hetnet.adp.controller import Controller
from d2dcore.hetnet.adp.value import cost_and_value
from d2dcore.hetnet.kernel_inputs import Moment
from d2dcore.hetnet.keys import AdpOptions
from d2dcore.hetnet.problem import Problem
from d2dcore.tolerances.hetnet import TIE_TOLERANCE

GRANTS = ("fill", "round_robin", "single")


class AdpScheduler:
    """A `Scheduler` for the whole network."""

    def __init__(self, problem: Problem, options: AdpOptions, clock: Clock | None = None) -> None:
        self._clock, self.options = clock or Clock(), options
        priority = BY_TIME_LEFT if options.urgent else BY_AGE
        self._controller = Controller(problem, options.d2d, GRANTS.index(options.grant), priority)
        self._by_age = np.arange(len(problem.requests))
        self.triplets = np.array(
            [*itertools.product(range(1, options.weight_levels + 1), repeat=3)]
        )
        self._harmonic = np.append(
            0, np.cumsum(1 / np.arange(1, problem.requests.deadline.max(initial=1) + 1))
        )
        self._weights, self._next_search = self.triplets[0], 0
        self._next_build = self._last_step = 0
        self.searches: list[list[int]] = []

    def move_to(self, epoch: int) -> None:
        self._controller.move_to(epoch)
        self._next_build = 0

    def links(self, moved: Ints, step: int) -> tuple[np.ndarray, ...]:
        if step >= self._next_search:
            self._weights, built = self.search(moved, step)
            self.searches.append([step, *self._weights, built])
            self._next_search, self._next_build = step + self.options.search_period, 0
        now = Moment(moved, step, step)
        if step >= self._next_build or step > self._last_step + 1:
            self._controller.build(now, self._by_age, self._weights, no_calls())
            self._next_build = step + self.options.hold_steps
        else:
            self._controller.hold(now)
        self._last_step = step
        return self._controller.log_columns()

    def search(self, moved: Ints, step: int) -> tuple[Ints, int]:
        """The first of the best triplets of weights, and how many were tried.

        It raises `TimeoutError` at the time limit, except in step 1: a run has at least one step.
        """
        triplets, best, least, tried = self.triplets, 0, np.inf, 0
        untried = np.ones(len(triplets), bool)
        while untried.any():
            if step > 1 and self._clock.expired:
                raise TimeoutError
            at, calls = int(untried.argmax()), no_calls()
            value = self._value(moved, step, triplets[at], calls)
            if value < least * (1 - TIE_TOLERANCE):
                best, least = at, value
            untried[at], tried = False, tried + 1
            if self.options.skip_triplets:
                winner_score = triplets[:, :, None] * calls.winner_bits
                lead = winner_score - triplets[:, None, :] * calls.loser_bits
                # A tie goes to the lower tier.
                untried &= (lead < np.tri(3, k=-1)).any(axis=(1, 2))
        return triplets[best], tried

    def _value(self, moved: Ints, step: int, weights: Ints, calls: ClosestCalls) -> float:
        options, controller, total = self.options, self._controller, 0.0
        rolled_out = options.horizon if options.lookahead == "rollout" else 0
        forecast = options.horizon - rolled_out
        for later in range(step, step + rolled_out + 1):
            now, served = Moment(moved, later, step), np.zeros_like(moved)
            controller.build(now, self._by_age, weights, calls)
            *_, request, _, bits = controller.log_columns()
            served[request] = bits
            total += cost_and_value(controller.requests, now, served, forecast, self._harmonic)
            moved = moved + served
        return total
