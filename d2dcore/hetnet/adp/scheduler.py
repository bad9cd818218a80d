"""Scheduling by approximate dynamic programming (Malandrino et al. 2015, Algorithms 1 and 2).

The action of a step is not a schedule but three weights w, one for each tier, from which `builder`
makes one. Every `search_period` steps the scheduler takes

    w* = argmin over w in {1..L}^3 of  cost(state, w) + value(state after w)

with L the `weight_levels`, and cost and value as in `value`. Between searches it keeps w*.
"""

import itertools

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.clock import Clock
from d2dcore.hetnet.adp.builder import ClosestCalls, Setting, build, make_workspace, no_calls
from d2dcore.hetnet.adp.schedule import RadioMap, make_schedule
from d2dcore.hetnet.adp.value import cost_and_value
from d2dcore.hetnet.channel import Channel, noise_mw
from d2dcore.hetnet.kernel_inputs import (
    Moment,
    index_requests,
    rate_table,
    station_power_mw,
    user_power_mw,
)
from d2dcore.hetnet.keys import AdpOptions
from d2dcore.hetnet.problem import DOWN, UP, Problem
from d2dcore.network.link_budget import milliwatts
from d2dcore.tolerances.hetnet import TIE_TOLERANCE

GRANTS = ("fill", "round_robin", "single")
BANDS = {"downlink": DOWN, "uplink": UP, "off": None}


class AdpScheduler:
    """A `Scheduler` for the whole network."""

    def __init__(self, problem: Problem, options: AdpOptions, clock: Clock | None = None) -> None:
        self._clock = clock or Clock()
        self._problem, self.options, self._band = problem, options, BANDS[options.d2d]
        self._channel, self._rates, self._requests = (
            Channel(problem, self._band),
            rate_table(problem.radio),
            index_requests(problem),
        )
        self._schedule = make_schedule(
            problem.num_users, problem.num_stations, problem.radio.blocks
        )
        self._work = make_workspace(problem.num_users, self._schedule)
        self.triplets = np.array(
            [*itertools.product(range(1, options.weight_levels + 1), repeat=3)]
        )
        self._harmonic = np.append(
            0, np.cumsum(1 / np.arange(1, problem.requests.deadline.max(initial=1) + 1))
        )
        self._weights, self._next_search = self.triplets[0], 0
        self.searches: list[list[int]] = []

    def move_to(self, epoch: int) -> None:
        problem, radio, stations = self._problem, self._problem.radio, self._problem.num_stations
        self._channel.move_to(epoch)
        gain, least_mw = self._channel.gain, milliwatts(radio.pilot_dbm)
        pilot_mw = gain[DOWN, stations:, :stations] * station_power_mw(problem)
        allowed = np.zeros(gain[0, stations:].shape, bool)
        allowed[:, :stations] = pilot_mw > least_mw
        allowed[np.arange(len(allowed)), pilot_mw.argmax(axis=1)] = True
        if self._band is not None:
            allowed[:, stations:] = gain[self._band, stations:, stations:] > np.float64(
                least_mw / milliwatts(radio.user_dbm)
            )
        user, partner = np.nonzero(allowed)
        if problem.range_m is not None:
            xy = self._channel.positions_m(epoch)
            near = (partner < stations) | (
                np.hypot(*(xy[stations + user] - xy[partner]).T) <= problem.range_m
            )
            user, partner = user[near], partner[near]
        band = np.where(partner < stations, UP, self._band or DOWN)
        radio_map = RadioMap(
            gain,
            noise_mw(radio),
            problem.num_macros,
            stations,
            self._band or DOWN,
            station_power_mw(problem) / radio.blocks,
            np.searchsorted(user, np.arange(problem.num_users + 1)),
            partner.copy(),
            *user_power_mw(radio, gain[band, stations + user, partner]),
        )
        grant, urgent = GRANTS.index(self.options.grant), self.options.urgent
        self._setting = Setting(radio_map, self._rates, self._requests, grant, urgent)

    def links(self, moved: Ints, step: int) -> tuple[np.ndarray, ...]:
        if step >= self._next_search:
            self._weights, built = self.search(moved, step)
            self.searches.append([step, *self._weights, built])
            self._next_search = step + self.options.search_period
        count = self._build(Moment(moved, step, step), self._weights, no_calls())
        schedule = self._schedule
        columns = (
            schedule.sender,
            schedule.receiver,
            schedule.band,
            schedule.blocks,
            schedule.request,
            schedule.power_mw,
            np.minimum(schedule.capacity, schedule.available),
        )
        return tuple(column[:count] for column in columns)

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
        options, schedule, total = self.options, self._schedule, 0.0
        rolled_out = options.horizon if options.lookahead == "rollout" else 0
        forecast = options.horizon - rolled_out
        for later in range(step, step + rolled_out + 1):
            now, served = Moment(moved, later, step), np.zeros_like(moved)
            links = slice(self._build(now, weights, calls))
            bits = np.minimum(schedule.capacity[links], schedule.available[links])
            served[schedule.request[links]] = bits
            total += cost_and_value(self._requests, now, served, forecast, self._harmonic)
            moved = moved + served
        return total

    def _build(self, now: Moment, weights: Ints, calls: ClosestCalls) -> int:
        return build(self._setting, now, weights, self._schedule, calls, self._work)
