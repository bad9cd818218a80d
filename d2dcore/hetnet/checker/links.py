"""Who may talk to whom, at what power, and what each link can then carry."""

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import require
from d2dcore.hetnet.channel import Channel, noise_mw, rate_steps
from d2dcore.hetnet.keys import OwnOptions, PfOptions, SchedulerOptions
from d2dcore.hetnet.problem import DOWN, UP, Problem
from d2dcore.hetnet.result import Log
from d2dcore.tolerances.hetnet import AT_THRESHOLD, LOGGED_POWER_TOLERANCE


class LinkRules:
    def __init__(self, problem: Problem, options: SchedulerOptions) -> None:
        self._problem, self._options, radio = problem, options, problem.radio
        self.d2d_band = {"downlink": DOWN, "uplink": UP}.get(getattr(options, "d2d", ""))
        self.channel, self.epoch = Channel(problem, self.d2d_band), -1
        self.station_dbm = np.where(
            np.arange(problem.num_stations) < problem.num_macros, radio.macro_dbm, radio.micro_dbm
        )
        steps = (rate_steps(radio, band) for band in (DOWN, UP))
        self._steps = [(thresholds, np.append(0, bits)) for thresholds, bits in steps]

    def move_to(self, step: int) -> None:
        if self.epoch != (step - 1) // self._problem.epoch_steps:
            self.epoch = (step - 1) // self._problem.epoch_steps
            self.channel.move_to(self.epoch)

    def holds(self, links: Log) -> Bools:
        """[link, block]"""
        return (links.blocks[:, None] >> np.arange(self._problem.radio.blocks) & 1).astype(bool)

    def power_mw(self, sender: Ints, receiver: Ints, band: Ints) -> Floats:
        """On one block: a station's even share, or a user's by fractional power control."""
        radio, by_station = self._problem.radio, sender < self._problem.num_stations
        gain_db = 10 * np.log10(self.channel.gain[band, sender, receiver].astype(float))
        dbm = np.minimum(radio.user_dbm, radio.p0_dbm - radio.rho * gain_db)
        power_mw = 10 ** (dbm / 10)
        power_mw[by_station] = 10 ** (self.station_dbm[sender[by_station]] / 10) / radio.blocks
        return power_mw

    def most_blocks(self, sender: Ints, power_mw: Floats) -> Ints:
        """For which a sender has that power."""
        radio = self._problem.radio
        affordable = 10 ** (radio.user_dbm / 10) / power_mw * (1 + AT_THRESHOLD)
        most = np.where(sender < self._problem.num_stations, radio.blocks, affordable)
        return np.minimum(most, radio.blocks).astype(np.int64)

    def bits_at(self, band: int, sinr: Floats) -> Ints:
        """On one block."""
        thresholds, bits = self._steps[band]
        return bits[np.searchsorted(thresholds, sinr, side="right")]

    def stations_in_reach(self, node: int) -> Ints:
        """For a controller: the strongest, and any whose pilot passes the threshold."""
        gain = self.channel.gain[DOWN, node, : self._problem.num_stations]
        pilot_mw = gain * 10 ** (self.station_dbm / 10)
        allowed = pilot_mw > 10 ** (self._problem.radio.pilot_dbm / 10)
        allowed[pilot_mw.argmax()] = True
        return np.flatnonzero(allowed)

    def peers_in_reach(self, node: int) -> Bools:
        """[user]"""
        problem, radio, stations = self._problem, self._problem.radio, self._problem.num_stations
        if self.d2d_band is None:
            return np.zeros(problem.num_users, bool)
        gain = self.channel.gain[self.d2d_band, node, stations:].astype(float)
        xy = problem.users_m[self.epoch]
        apart_m = np.linalg.norm(xy - xy[node - stations], axis=1)
        near = apart_m <= (np.inf if problem.range_m is None else problem.range_m)
        return near & (gain > 10 ** ((radio.pilot_dbm - radio.user_dbm) / 10))

    def capacities(self, links: Log, step: int) -> Ints:
        """[least or most, link]"""
        problem, radio, stations = self._problem, self._problem.radio, self._problem.num_stations
        if not len(links.step):
            return np.zeros((2, 0), np.int64)
        self.move_to(step)
        low, high = np.sort([links.sender, links.receiver], axis=0)
        require(
            (low >= 0) & (high >= stations) & (high < stations + problem.num_users),
            "link {} has impossible ends",
        )
        require(
            (links.blocks > 0) & (links.blocks >> radio.blocks == 0),
            "link {} has impossible blocks",
        )
        users = np.append(high, low[low >= stations])
        require(len(np.unique(users)) == len(users), "a user has two roles or partners")
        band = np.where(low == links.sender, DOWN, UP)
        band[low >= stations] = -1 if self.d2d_band is None else self.d2d_band
        require(links.band == band, "link {} is in the wrong band, or D2D is off")
        holds = self.holds(links)
        link, block = np.nonzero(holds & (low < stations)[:, None])
        shared = np.bincount((2 * low[link] + band[link]) * radio.blocks + block)
        require((shared <= 1).all(), "a station has two links on one block")

        gain = self.channel.gain[band, low, high].astype(float)
        require(gain > 0, "link {} has a user without requests")
        self._check_partners(links, low, high, gain, step)
        power_mw = self.power_mw(links.sender, links.receiver, band)
        require(
            abs(links.power_mw / power_mw - 1) < LOGGED_POWER_TOLERANCE,
            "link {} has the wrong power",
        )
        within_power = holds.sum(axis=1) <= self.most_blocks(links.sender, power_mw)
        require(within_power, "link {} exceeds a user's power")

        capacity = np.zeros((2, len(band)), np.int64)
        for each in (DOWN, UP):
            own = np.flatnonzero(band == each)
            senders, sender = np.unique(links.sender[own], return_inverse=True)
            receivers, receiver = np.unique(links.receiver[own], return_inverse=True)
            link, block = np.nonzero(holds[own])
            sent = np.zeros((len(senders), radio.blocks))
            sent[sender[link], block] = power_mw[own][link]
            received = self.channel.gain[each][np.ix_(receivers, senders)].astype(float) @ sent
            signal = (power_mw * gain)[own][link]
            sinr = signal / (
                noise_mw(radio) + np.maximum(0, received[receiver[link], block] - signal)
            )
            for side, factor in enumerate((1 - AT_THRESHOLD, 1 + AT_THRESHOLD)):
                carried = self.bits_at(each, sinr * factor)
                capacity[side, own] = np.bincount(link, carried, len(own))
        return capacity

    def _check_partners(
        self, links: Log, low: Ints, high: Ints, gain: np.ndarray, step: int
    ) -> None:
        problem, radio, options = self._problem, self._problem.radio, self._options
        stations, cellular = problem.num_stations, low < problem.num_stations
        pilots = self.channel.gain[DOWN][high[cellular], :stations] * 10 ** (self.station_dbm / 10)
        is_micro = np.arange(stations) >= problem.num_macros
        own = np.arange(len(pilots)), low[cellular]
        least_mw = 10 ** (radio.pilot_dbm / 10) * (1 - AT_THRESHOLD)
        loud_enough = False if isinstance(options, PfOptions) else pilots[own] >= least_mw
        if isinstance(options, PfOptions | OwnOptions):
            pilots *= 10 ** (is_micro * options.bias_db / 10)
        if isinstance(options, PfOptions):
            muted = options.mute_period and step % options.mute_period == 0
            require(
                not (muted and (links.sender < problem.num_macros).any()), "a muted macro sends"
            )
        require(
            (loud_enough | (pilots[own] >= pilots.max(axis=1) * (1 - AT_THRESHOLD))).all(),
            "a user is on a station that it may not use",
        )
        require(
            cellular | (gain * 10 ** (radio.user_dbm / 10) >= least_mw),
            "link {} is to a peer out of reach",
        )
        if problem.range_m is not None:
            xy = problem.users_m[self.epoch]
            apart_m = np.linalg.norm(
                xy[high[~cellular] - stations] - xy[low[~cellular] - stations], axis=1
            )
            require(
                (apart_m <= problem.range_m * (1 + AT_THRESHOLD)).all(), "a peer is out of range"
            )
