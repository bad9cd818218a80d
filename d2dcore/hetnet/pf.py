"""Proportional fair in each cell: the baseline of Malandrino et al. (2015).

A user attaches to the station with the strongest pilot, a micro cell's raised by `bias_db`. In each
cell and band, block r goes to

    argmax over users u with backlog and power left of  bits(u, r) / average(u)

where bits(u, r) is expected from the interference of one muting period ago. After each step,
average(u) becomes memory * average(u) + (1 - memory) * the bits that u moved.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.hetnet.channel import Channel, noise_mw
from d2dcore.hetnet.kernel_inputs import (
    Moment,
    RateTable,
    RequestIndex,
    index_requests,
    level_at,
    oldest,
    rate_table,
    station_power_mw,
    user_power_mw,
)
from d2dcore.hetnet.keys import PfOptions
from d2dcore.hetnet.problem import DOWN, UP, Problem
from d2dcore.kernels import kernel
from d2dcore.network.link_budget import milliwatts


class Attachment(NamedTuple):
    """Each user's link to its station in one epoch. A row stands for a user with a request."""

    user: Ints
    station: Ints
    by_station: Ints
    """The rows in the order of their stations."""
    signal_mw: Floats
    """[band, row], on one block."""
    most_blocks: Ints
    """[band, row]"""


class PfScheduler:
    """A `Scheduler` in which each cell decides alone. Its rows are those of `Attachment`."""

    def __init__(self, problem: Problem, options: PfOptions) -> None:
        self._problem, self.options, self._channel = problem, options, Channel(problem, None)
        self._rates, self._requests, self._users = (
            rate_table(problem.radio),
            index_requests(problem),
            np.unique(problem.requests.user),
        )
        self._average = np.ones((2, len(self._users)))
        self._noise_mw = np.full(
            (2, len(self._users), problem.radio.blocks), noise_mw(problem.radio)
        )
        # What each user's link heard one muting period ago.
        period = max(1, options.mute_period)
        self._past_interference_mw, self._last_step = deque([self._noise_mw] * period, period), 0
        self.searches: list[list[int]] = []

    def move_to(self, epoch: int) -> None:
        problem, stations, own = (
            self._problem,
            self._problem.num_stations,
            np.arange(len(self._users)),
        )
        self._channel.move_to(epoch)
        gain = self._channel.gain[:, stations + self._users, :stations].astype(float)
        bias = np.where(
            np.arange(stations) < problem.num_macros, 1, milliwatts(self.options.bias_db)
        )
        self._home = (gain[DOWN] * station_power_mw(problem) * bias).argmax(axis=1)
        up_mw, most = user_power_mw(problem.radio, gain[UP, own, self._home])
        self._power_mw = np.array(
            [station_power_mw(problem)[self._home] / problem.radio.blocks, up_mw]
        )
        most_blocks = np.array([np.full(len(own), problem.radio.blocks), most])
        signal_mw, by_station = (
            self._power_mw * gain[:, own, self._home],
            np.argsort(self._home, kind="stable"),
        )
        self._attachment = Attachment(self._users, self._home, by_station, signal_mw, most_blocks)
        gain[:, own, self._home] = 0
        self._stray_gain = gain

    def links(self, moved: Ints, step: int) -> tuple[np.ndarray, ...]:
        problem, options, home, stations = (
            self._problem,
            self.options,
            self._home,
            self._problem.num_stations,
        )
        for _ in range(step - self._last_step - 1):
            self._past_interference_mw.append(self._noise_mw)
            self._average *= options.memory
        muted = problem.num_macros if options.mute_period and step % options.mute_period == 0 else 0
        request, holds = _share_blocks(
            self._rates,
            self._requests,
            Moment(moved, step, step),
            self._attachment,
            muted,
            self._past_interference_mw[0],
            self._average,
        )
        row = np.flatnonzero(holds.any(axis=1))
        request, holds = request[row], holds[row]
        band = self._requests.direction[request]
        sent_mw, up = holds * self._power_mw[band, row][:, None], band == UP
        from_stations = np.zeros((stations, holds.shape[1]))
        link, block = np.nonzero(holds & ~up[:, None])
        from_stations[home[row[link]], block] = sent_mw[link, block]
        interference_mw = self._noise_mw.copy()
        interference_mw[DOWN] += self._stray_gain[DOWN] @ from_stations
        interference_mw[UP] += (self._stray_gain[UP, row[up]].T @ sent_mw[up])[home]
        capacity = _capacities(
            self._rates,
            band,
            self._attachment.signal_mw[band, row],
            interference_mw[band, row],
            holds,
        )
        bits = np.minimum(capacity, self._requests.bits[request] - moved[request])
        self._past_interference_mw.append(interference_mw)
        self._average *= options.memory
        self._average[band, row] += (1 - options.memory) * bits
        self._last_step, ends = step, np.array([home[row], stations + self._users[row]])
        blocks = holds @ (1 << np.arange(holds.shape[1]))
        return (
            *np.where(up, ends[::-1], ends),
            band,
            blocks,
            request,
            self._power_mw[band, row],
            bits,
        )


@kernel
def _share_blocks(
    rates: RateTable,
    requests: RequestIndex,
    now: Moment,
    attachment: Attachment,
    muted: int,
    interference_mw: Floats,
    average: Floats,
) -> tuple[Ints, np.ndarray]:
    """Each row's request, and [row, block] which blocks it holds.

    Stations below `muted` send nothing. `interference_mw` is by band, row and block, and `average`
    by band and row.
    """
    rows, blocks = interference_mw.shape[1:]
    request, holds = np.full(rows, -1), np.zeros((rows, blocks), np.bool_)
    backlog, held = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    # By band, the waiting users of the present cell.
    rivals, counts = np.empty((2, rows), np.int64), np.zeros(2, np.int64)
    for place, row in enumerate(attachment.by_station):
        user, station = attachment.user[row], attachment.station[row]
        download = -1 if station < muted else oldest(requests, now, user, DOWN)
        upload = oldest(requests, now, user, UP)
        own = max(download, upload) if min(download, upload) < 0 else min(download, upload)
        request[row] = own
        if own >= 0:
            band = requests.direction[own]
            backlog[row], rivals[band, counts[band]] = requests.bits[own] - now.moved[own], row
            counts[band] += 1
        if place + 1 < rows and attachment.station[attachment.by_station[place + 1]] == station:
            continue
        for band in range(2):
            for block in range(blocks if counts[band] else 0):
                winner, winner_bits, highest = -1, 0, 0.0
                for rival in rivals[band, : counts[band]]:
                    if backlog[rival] > 0 and held[rival] < attachment.most_blocks[band, rival]:
                        signal_mw = attachment.signal_mw[band, rival]
                        level = level_at(
                            rates, band, signal_mw, interference_mw[band, rival, block]
                        )
                        bits = rates.bits[band, level]
                        if bits / average[band, rival] > highest:
                            winner, winner_bits, highest = rival, bits, bits / average[band, rival]
                if winner >= 0:
                    holds[winner, block] = True
                    backlog[winner] -= winner_bits
                    held[winner] += 1
            counts[band] = 0
    return request, holds


@kernel
def _capacities(
    rates: RateTable, band: Ints, signal_mw: Floats, interference_mw: Floats, holds: np.ndarray
) -> Ints:
    total = np.zeros(len(band), np.int64)
    for link in range(len(band)):
        for block in range(holds.shape[1]):
            if holds[link, block]:
                total[link] += rates.bits[
                    band[link],
                    level_at(rates, band[link], signal_mw[link], interference_mw[link, block]),
                ]
    return total
