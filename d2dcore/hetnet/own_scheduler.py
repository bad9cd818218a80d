"""Showing a user's scheduler the past and the present, and nothing else."""

import numpy as np

from d2dcore.arrays import Ints, frozen, ranges
from d2dcore.errors import CheckError, InputError, require
from d2dcore.hetnet.answer import Answer, Links, State, Transmissions
from d2dcore.hetnet.kernel_inputs import index_requests
from d2dcore.hetnet.keys import OwnOptions
from d2dcore.hetnet.problem import UP, Problem
from d2dcore.hetnet.radio_map import RadioMap


class OwnScheduler:
    """A `Scheduler` that asks an `Answer`. It hands out copies, as a view keeps its whole array."""

    def __init__(self, problem: Problem, answer: Answer) -> None:
        require(callable(answer.schedule), "the answer's schedule must be a function of the state")
        try:
            self.options = OwnOptions(answer.d2d, answer.bias_db)
        except InputError as error:
            raise CheckError(f"the answer's {error}") from None
        self._problem, self._answer = problem, answer
        self._download = index_requests(problem).download
        self.searches: list[list[int]] = []

    def move_to(self, radio: RadioMap) -> None:
        self._radio, self._gain = radio, frozen(radio.gain, np.float32, "gain")

    def schedule(self, moved: Ints, step: int) -> Transmissions:
        problem, requests = self._problem, self._problem.requests
        is_made = requests.step < step
        is_open = is_made & (step <= requests.step + requests.deadline) & (moved < requests.bits)
        open_requests = frozen(np.flatnonzero(is_open), np.int64, "open_requests")
        state = State(
            step,
            requests.take(is_made),
            frozen(moved[is_made], np.int64, "moved_bits"),
            open_requests,
            self._links(moved, open_requests),
            self._gain,
            frozen(problem.users_m[(step - 1) // problem.epoch_steps], np.float64, "users_m"),
        )
        return self._answer.schedule(state)

    def _links(self, moved: Ints, open_requests: Ints) -> Links:
        radio, requests = self._radio, self._problem.requests
        users = requests.user[open_requests]
        counts = np.diff(radio.first_partner)[users]
        request, place = open_requests.repeat(counts), ranges(radio.first_partner[users], counts)
        node, partner = radio.stations + requests.user[request], radio.partner[place]
        is_upload, is_peer = requests.direction[request] == UP, partner >= radio.stations
        by_station = ~is_upload & ~is_peer

        held = requests.bits[request]
        copy = self._download[partner[is_peer] - radio.stations, requests.kind[request[is_peer]]]
        is_same = (copy >= 0) & (requests.item[copy] == requests.item[request[is_peer]])
        held[is_peer] = np.minimum(held[is_peer], moved[copy] * (is_same & ~is_upload[is_peer]))
        links = Links(
            np.where(is_upload, node, partner),
            np.where(is_upload, partner, node),
            request,
            np.where(is_peer, radio.d2d_band, requests.direction[request]),
            np.where(by_station, radio.station_mw[partner * by_station], radio.partner_mw[place]),
            np.where(by_station, self._problem.radio.blocks, radio.partner_blocks[place]),
            held - moved[request],
        )
        return links.take(links.available_bits > 0)
