"""Proportional fair in each cell, with a bias towards micro cells and muted macros."""

from collections import deque

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.hetnet.air import (
    Rates,
    Wants,
    level_at,
    oldest,
    rates_of,
    station_power_mw,
    user_power_mw,
    wants_of,
)
from d2dcore.hetnet.channel import Channel, milliwatts, noise_mw
from d2dcore.hetnet.keys import PfOptions
from d2dcore.hetnet.problem import DOWN, UP, Problem
from d2dcore.kernels import kernel


class PfScheduler:
    """Arrays by user hold only those with a request."""

    def __init__(self, problem: Problem, options: PfOptions) -> None:
        self._problem, self.options, self._channel = problem, options, Channel(problem, None)
        self._rates, self._wants, self._users = (
            rates_of(problem.radio),
            wants_of(problem),
            np.unique(problem.requests.user),
        )
        self._average = np.ones((2, len(self._users)))
        self._quiet = np.full((2, len(self._users), problem.radio.blocks), noise_mw(problem.radio))
        # What each user's link heard one muting period ago.
        period = max(1, options.mute_period)
        self._heard, self._last_step = deque([self._quiet] * period, period), 0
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
        self._most = np.array([np.full(len(own), problem.radio.blocks), most])
        self._signal_mw = self._power_mw * gain[:, own, self._home]
        gain[:, own, self._home] = 0
        self._stray_gain, self._by_home = gain, np.argsort(self._home, kind="stable")

    def links(self, moved: Ints, step: int) -> tuple[np.ndarray, ...]:
        problem, options, home, stations = (
            self._problem,
            self.options,
            self._home,
            self._problem.num_stations,
        )
        for _ in range(step - self._last_step - 1):
            self._heard.append(self._quiet)
            self._average *= options.memory
        muted = problem.num_macros if options.mute_period and step % options.mute_period == 0 else 0
        request, holds = _share_blocks(
            self._rates,
            self._wants,
            moved,
            step,
            muted,
            self._users,
            home,
            self._by_home,
            self._signal_mw,
            self._most,
            self._heard[0],
            self._average,
        )
        row = np.flatnonzero(holds.any(axis=1))
        request, holds = request[row], holds[row]
        band = self._wants.direction[request]
        sent_mw, up = holds * self._power_mw[band, row][:, None], band == UP
        from_stations = np.zeros((stations, holds.shape[1]))
        link, block = np.nonzero(holds & ~up[:, None])
        from_stations[home[row[link]], block] = sent_mw[link, block]
        heard = self._quiet.copy()
        heard[DOWN] += self._stray_gain[DOWN] @ from_stations
        heard[UP] += (self._stray_gain[UP, row[up]].T @ sent_mw[up])[home]
        capacity = _capacities(
            self._rates, band, self._signal_mw[band, row], heard[band, row], holds
        )
        bits = np.minimum(capacity, self._wants.bits[request] - moved[request])
        self._heard.append(heard)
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
    rates: Rates,
    wants: Wants,
    moved: Ints,
    step: int,
    muted: int,
    users: Ints,
    home: Ints,
    by_home: Ints,
    signal_mw: Floats,
    most: Ints,
    heard: Floats,
    average: Floats,
) -> tuple[Ints, np.ndarray]:
    """Each user's request, and which blocks it holds. Stations below `muted` send nothing."""
    request, holds = np.full(len(users), -1), np.zeros(heard.shape[1:], np.bool_)
    backlog, held, rivals = (
        np.zeros(len(users), np.int64),
        np.zeros(len(users), np.int64),
        np.empty((2, len(users)), np.int64),
    )
    counts = np.zeros(2, np.int64)
    for place, row in enumerate(by_home):
        download = -1 if home[row] < muted else oldest(wants, moved, users[row], DOWN, step, step)
        upload = oldest(wants, moved, users[row], UP, step, step)
        own = request[row] = (
            max(download, upload) if min(download, upload) < 0 else min(download, upload)
        )
        if own >= 0:
            band = wants.direction[own]
            backlog[row], rivals[band, counts[band]] = wants.bits[own] - moved[own], row
            counts[band] += 1
        if place + 1 < len(by_home) and home[by_home[place + 1]] == home[row]:
            continue
        for band in range(2):
            for block in range(heard.shape[2] if counts[band] else 0):
                winner, winner_bits, highest = -1, 0, 0.0
                for rival in rivals[band, : counts[band]]:
                    if backlog[rival] > 0 and held[rival] < most[band, rival]:
                        bits = rates.bits[
                            band,
                            level_at(
                                rates, band, signal_mw[band, rival], heard[band, rival, block]
                            ),
                        ]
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
    rates: Rates, band: Ints, signal_mw: Floats, heard: Floats, holds: np.ndarray
) -> Ints:
    total = np.zeros(len(band), np.int64)
    for link in range(len(band)):
        for block in range(holds.shape[1]):
            if holds[link, block]:
                total[link] += rates.bits[
                    band[link], level_at(rates, band[link], signal_mw[link], heard[link, block])
                ]
    return total
