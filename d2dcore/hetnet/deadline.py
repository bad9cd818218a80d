"""Scheduling by deadline. This rule is ours, not the paper's.

It builds each step's schedule as ADP does with `fill`, but with fixed tier weights and no search.
A request with r bits and n steps left, this one included, has the urgency

    u = 1 / (r n)

Requests are visited by falling u, and u weighs a link's bits in the test for a block. So what is
nearly done or nearly due goes first, and is not spoilt by what can wait. A request is passed over
if r is more than n times the best rate that any of its links would have without interference.
"""

from functools import partial

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.contract.monitor import Monitor
from d2dcore.hetnet.adp.builder import BY_DEADLINE, FILL, no_calls
from d2dcore.hetnet.adp.controller import Controller
from d2dcore.hetnet.answer import Transmissions
from d2dcore.hetnet.deployment import Deployment
from d2dcore.hetnet.kernel_inputs import Moment, RequestIndex
from d2dcore.hetnet.keys import DeadlineOptions, Options
from d2dcore.hetnet.problem import DOWN, UP
from d2dcore.hetnet.radio_map import RadioMap
from d2dcore.hetnet.scheduler import CompiledAnswer


def propose(deployment: Deployment, options: Options, _: Monitor) -> CompiledAnswer:
    start = partial(DeadlineScheduler, deployment, options.deadline)
    return CompiledAnswer(options.deadline, start)


class DeadlineScheduler:
    """A `Scheduler` for the whole network."""

    def __init__(
        self, deployment: Deployment, options: DeadlineOptions, requests: RequestIndex
    ) -> None:
        self._deployment, self._requests = deployment, requests
        self._controller = Controller(deployment, requests, FILL, BY_DEADLINE)
        self._weights, self._calls = np.array(options.tier_weights), no_calls()
        self.searches: list[list[int]] = []

    def move_to(self, radio: RadioMap) -> None:
        self._controller.move_to(radio)
        requests = self._requests
        self._best_bits = self._best_bits_by_user(radio)[requests.direction, requests.user]

    def schedule(self, moved: Ints, step: int) -> Transmissions:
        requests = self._requests
        bits_left, steps_left = requests.bits - moved, requests.step + requests.deadline - step + 1
        can_finish = (bits_left > 0) & (bits_left <= self._best_bits * steps_left)
        wanted = np.flatnonzero((requests.step < step) & can_finish)
        order = wanted[np.argsort((bits_left * steps_left)[wanted], kind="stable")]
        self._controller.build(Moment(moved, step, step), order, self._weights, self._calls)
        return self._controller.transmissions()

    def _best_bits_by_user(self, radio: RadioMap) -> Ints:
        """[direction, user]: in one step, on its best link, with noise alone."""
        rates = self._controller.rates
        users, blocks = self._deployment.num_users, self._deployment.radio.blocks
        user = np.repeat(np.arange(users), np.diff(radio.first_partner))
        is_station = radio.partner < radio.stations
        station_mw = radio.station_mw[radio.partner * is_station]
        best = np.zeros((2, users), np.int64)
        for direction, band, chosen, power_mw, most_blocks in (
            (DOWN, DOWN, is_station, station_mw, blocks),
            (UP, UP, is_station, radio.partner_mw, radio.partner_blocks),
            (DOWN, radio.d2d_band, ~is_station, radio.partner_mw, radio.partner_blocks),
        ):
            signal_mw = power_mw * radio.partner_gain[band]
            level = np.searchsorted(rates.threshold[band], signal_mw / radio.noise_mw, side="right")
            np.maximum.at(best[direction], user, chosen * most_blocks * rates.bits[band, level])
        return best
