"""Confirming that each block went to the user that proportional fair gives it to."""

from collections import deque
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import require
from d2dcore.hetnet.channel import noise_mw
from d2dcore.hetnet.checker.links import LinkRules
from d2dcore.hetnet.keys import PfOptions
from d2dcore.hetnet.problem import DOWN, UP, Problem
from d2dcore.hetnet.result import Log
from d2dcore.tolerances.hetnet import AT_THRESHOLD


class Attachment(NamedTuple):
    """Each user's link to its station in one epoch."""

    station: Ints
    gain: Floats
    """[band, user], to that station."""
    stray_gain: Floats
    """[band, user, station], with 0 for that station."""


class Sent(NamedTuple):
    """What one step put on the air."""

    attachment: Attachment
    links: Log
    power_mw: Floats
    """[link, block]"""


class ProportionalFairRule:
    """In each cell and band, a block goes to the user with the most expected bits over its average
    rate, among those with backlog and power left. Each step must be entered, in order."""

    def __init__(self, problem: Problem, options: PfOptions, radio: LinkRules) -> None:
        self._problem, self._options, self._radio = problem, options, radio
        self._average = np.ones((2, problem.num_users))
        period = max(1, options.mute_period)
        self._past: deque[Sent | None] = deque([None] * period, period)
        self._epoch = -1

    def enter(self, links: Log, backlog: Ints, _held: Ints, step: int) -> None:
        """`backlog` holds each request's bits before the step, and 0 if it is not active."""
        problem, memory, sent = self._problem, self._options.memory, None
        if backlog.any():
            self._radio.move_to(step)
            if self._epoch != self._radio.epoch:
                self._epoch, self._attachment = self._radio.epoch, self._attach()
            holds = self._radio.holds(links)
            self._check_blocks(links, holds, backlog, step)
            power_mw = self._radio.power_mw(links.sender, links.receiver, links.band)
            sent = Sent(self._attachment, links, holds * power_mw[:, None])
        self._past.append(sent)
        self._average *= memory
        user = np.maximum(links.sender, links.receiver) - problem.num_stations
        self._average[links.band, user] += (1 - memory) * links.bits

    def _attach(self) -> Attachment:
        problem, users = self._problem, np.arange(self._problem.num_users)
        stations = problem.num_stations
        gain = self._radio.channel.gain[:, stations:, :stations].astype(float)
        bias_db = self._options.bias_db * (np.arange(stations) >= problem.num_macros)
        station = (gain[DOWN] * 10 ** ((self._radio.station_dbm + bias_db) / 10)).argmax(axis=1)
        own = gain[:, users, station]
        gain[:, users, station] = 0
        return Attachment(station, own, gain)

    def _check_blocks(self, links: Log, logged: Bools, backlog: Ints, step: int) -> None:
        problem, attachment = self._problem, self._attachment
        request = self._oldest_requests(backlog, step)
        place = np.full(len(backlog), -1)
        place[request] = np.arange(len(request))
        require(place[links.request] >= 0, "link {} is not for its user's oldest request")
        holds = np.zeros((len(request), problem.radio.blocks), bool)
        holds[place[links.request]] = logged

        user, band = problem.requests.user[request], problem.requests.direction[request]
        station, node = attachment.station[user], problem.num_stations + user
        sender, receiver = np.where(band == UP, [node, station], [station, node])
        power_mw = self._radio.power_mw(sender, receiver, band)
        sinr = (power_mw * attachment.gain[band, user])[:, None] / self._heard_mw(user, band)
        bits = np.zeros(sinr.shape, np.int64)
        for each in (DOWN, UP):
            bits[band == each] = self._radio.bits_at(each, sinr[band == each])
        # Blocks are given out in order, so only the earlier ones count against a user.
        has_backlog = np.cumsum(holds * bits, axis=1) - holds * bits < backlog[request, None]
        most = self._radio.most_blocks(sender, power_mw)
        has_power = np.cumsum(holds, axis=1) - holds < most[:, None]
        eligible = has_backlog & has_power & (bits > 0)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            priority = np.where(eligible, bits / self._average[band, user][:, None], 0)

        cell = 2 * station + band
        order = np.argsort(cell, kind="stable")
        starts = np.flatnonzero(np.diff(cell[order], prepend=-1))
        if len(starts):
            highest = np.maximum.reduceat(priority[order], starts)
            winning = np.maximum.reduceat(np.where(holds, priority, 0)[order], starts)
            fair = (winning >= highest * (1 - AT_THRESHOLD)).all() and not (holds & ~eligible).any()
            require(fair, "a block does not go to the user that proportional fair gives it to")

    def _oldest_requests(self, backlog: Ints, step: int) -> Ints:
        """One for each user that can be served: a muted macro cell takes uploads only."""
        problem, requests, period = self._problem, self._problem.requests, self._options.mute_period
        servable = backlog > 0
        if period and step % period == 0:
            on_macro = self._attachment.station[requests.user] < problem.num_macros
            servable &= ~on_macro | (requests.direction == UP)
        waiting = np.flatnonzero(servable)
        return waiting[np.unique(requests.user[waiting], return_index=True)[1]]

    def _heard_mw(self, user: Ints, band: Ints) -> Floats:
        """[user, block]: noise, and other cells' interference one muting period ago."""
        problem, past = self._problem, self._past[0]
        heard = np.full((len(user), problem.radio.blocks), noise_mw(problem.radio))
        if past:
            then, up = past.attachment, past.links.band == UP
            from_stations = np.zeros((problem.num_stations, problem.radio.blocks))
            link, block = np.nonzero(past.power_mw * ~up[:, None])
            from_stations[past.links.sender[link], block] = past.power_mw[link, block]
            heard[band == DOWN] += then.stray_gain[DOWN, user[band == DOWN]] @ from_stations
            uploaders = past.links.sender[up] - problem.num_stations
            at_stations = then.stray_gain[UP, uploaders].T @ past.power_mw[up]
            heard[band == UP] += at_stations[then.station[user[band == UP]]]
        return heard
