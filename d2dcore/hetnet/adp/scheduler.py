"""Each step: the schedule of the weights with the least cost and value."""

import itertools

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.clock import Clock
from d2dcore.hetnet.adp.builder import Rules, build
from d2dcore.hetnet.adp.schedule import Air, make_schedule
from d2dcore.hetnet.adp.value import cost_and_value
from d2dcore.hetnet.air import rates_of, station_power_mw, user_power_mw, wants_of
from d2dcore.hetnet.channel import Channel, milliwatts, noise_mw
from d2dcore.hetnet.keys import AdpOptions
from d2dcore.hetnet.problem import DOWN, UP, Problem
from d2dcore.tolerances.hetnet import TIE_TOLERANCE

GRANTS = ("fill", "round_robin", "single")
BANDS = {"downlink": DOWN, "uplink": UP, "off": None}


class AdpScheduler:
    def __init__(self, problem: Problem, options: AdpOptions, clock: Clock | None = None) -> None:
        self._clock = clock or Clock()
        self._problem, self.options, self._band = problem, options, BANDS[options.d2d]
        self._channel, self._rates, self._wants = (
            Channel(problem, self._band),
            rates_of(problem.radio),
            wants_of(problem),
        )
        self._schedule = make_schedule(
            problem.num_users, problem.num_stations, problem.radio.blocks
        )
        self._rules = Rules(GRANTS.index(options.grant), bool(options.urgent))
        self.triplets = np.array(
            [*itertools.product(range(1, options.weight_levels + 1), repeat=3)]
        )
        self._harmonic = np.append(
            0, np.cumsum(1 / np.arange(1, problem.requests.deadline.max(initial=1) + 1))
        )
        self._alpha, self._next_search = self.triplets[0], 0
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
        self._air = Air(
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

    def links(self, moved: Ints, step: int) -> tuple[np.ndarray, ...]:
        """The columns of `Log` after `step`."""
        if step >= self._next_search:
            self._alpha, built = self.search(moved, step)
            self.searches.append([step, *self._alpha, built])
            self._next_search = step + self.options.search_period
        count, s = self._build(moved, step, step, self._alpha, _no_ratios()), self._schedule
        columns = (
            s.sender,
            s.receiver,
            s.band,
            s.blocks,
            s.request,
            s.power_mw,
            np.minimum(s.capacity, s.available),
        )
        return tuple(column[:count] for column in columns)

    def search(self, moved: Ints, step: int) -> tuple[Ints, int]:
        """The first of the best triplets, and how many were tried.

        It raises `TimeoutError` at the time limit, except in step 1: a run has at least one step.
        """
        triplets, best, least, tried = self.triplets, 0, np.inf, 0
        untried = np.ones(len(triplets), bool)
        while untried.any():
            if step > 1 and self._clock.expired:
                raise TimeoutError
            at, ratios = int(untried.argmax()), _no_ratios()
            if (value := self._value(moved, step, triplets[at], ratios)) < least * (
                1 - TIE_TOLERANCE
            ):
                best, least = at, value
            untried[at], tried = False, tried + 1
            if self.options.skip_triplets:
                lead = triplets[:, :, None] * ratios[..., 1] - triplets[:, None, :] * ratios[..., 0]
                # A tie goes to the lower tier.
                untried &= (lead < np.tri(3, k=-1)).any(axis=(1, 2))
        return triplets[best], tried

    def _value(self, moved: Ints, step: int, alpha: Ints, ratios: Ints) -> float:
        options, s, total = self.options, self._schedule, 0.0
        rolled, forecast = (
            (options.horizon, 0) if options.lookahead == "rollout" else (0, options.horizon)
        )
        for later in range(step, step + rolled + 1):
            count, served = self._build(moved, later, step, alpha, ratios), np.zeros_like(moved)
            served[s.request[:count]] = np.minimum(s.capacity[:count], s.available[:count])
            total += cost_and_value(
                self._wants, moved, served, later, step, forecast, self._harmonic
            )
            moved = moved + served
        return total

    def _build(self, moved: Ints, step: int, known_before: int, alpha: Ints, ratios: Ints) -> int:
        return build(
            self._air,
            self._rates,
            self._wants,
            self._rules,
            self._schedule,
            moved,
            step,
            known_before,
            alpha,
            ratios,
        )


def _no_ratios() -> Ints:
    return np.tile([0, 1], (3, 3, 1))
