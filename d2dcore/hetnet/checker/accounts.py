"""Where the bits go, and the metrics that follow."""

import statistics
from collections import Counter

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.errors import require
from d2dcore.hetnet.problem import CLASSES, DOWN, STEP_S, TIERS, UP, Problem
from d2dcore.hetnet.result import Log


class Accounts:
    def __init__(self, problem: Problem, *, oldest_first: bool) -> None:
        self._oldest_first = oldest_first
        self._problem, r = problem, problem.requests
        self._held, self.finished = np.zeros(len(r) + 1, np.int64), np.zeros(len(r), np.int64)
        # The last place stands for no request: it holds nothing and is never active.
        self._request = np.full((problem.num_users, 2, len(CLASSES)), len(r))
        self._request[r.user, r.direction, r.kind] = np.arange(len(r))
        self._item, self._sums = np.append(r.item, -1), Counter[str]()
        self._by_link_kind = np.zeros((3, 6))
        self._awake = np.zeros(problem.num_stations)

    def enter(self, links: Log, capacity: Ints, step: int) -> None:
        r, held, stations = self._problem.requests, self._held, self._problem.num_stations
        active = np.append(
            (r.step < step) & (step <= r.step + r.deadline) & (held[:-1] < r.bits), False
        )
        if len(links.step):
            self._carry(links, capacity, active)
            low = np.minimum(links.sender, links.receiver)
            kind = 2 * ((low >= self._problem.num_macros) * 1 + (low >= stations)) + links.band
            blocks = np.bitwise_count(links.blocks)
            for row, values in enumerate(
                (links.bits, blocks, blocks * links.power_mw.astype(float))
            ):
                self._by_link_kind[row] += np.bincount(kind, values, 6)
            self._awake[links.sender[links.sender < stations]] += 1
        now = np.flatnonzero(active)
        self.finished[now[held[now] == r.bits[now]]] = step
        self._sums["cost"] += np.sum(
            (r.bits - held[:-1])[now] / (r.step[now] + r.deadline[now] - step + 1)
        )

    def _carry(self, links: Log, capacity: Ints, active: np.ndarray) -> None:
        r, held, stations = self._problem.requests, self._held, self._problem.num_stations
        uploads = links.receiver < stations
        user = np.where(uploads, links.sender, links.receiver) - stations
        wanted = self._request[user, np.where(uploads, UP, DOWN)]
        offered = np.append(r.bits, 0)[wanted]
        d2d = ~uploads & (links.sender >= stations)
        peers = self._request[links.sender[d2d] - stations, DOWN]
        offered[d2d] = np.minimum(
            offered[d2d], held[peers] * (self._item[peers] == self._item[wanted[d2d]])
        )
        possible = np.where(active[wanted] & (offered > held[wanted]), wanted, len(r))
        link, first = np.arange(len(user)), possible.argmin(axis=1)
        require(
            possible[link, first] < len(r),
            "link {} has no active request that its sender can serve",
        )
        if self._oldest_first:
            is_oldest = links.request == possible[link, first]
            require(is_oldest, "link {} does not serve the oldest request")
        else:
            is_served = (possible == links.request[:, None]) & (possible < len(r))
            require(is_served.any(axis=1), "link {} serves a request that it cannot")
            first = is_served.argmax(axis=1)
        least, most = np.minimum(capacity, offered[link, first] - held[links.request])
        require(links.bits <= most, "link {} claims more bits than its SINR or its sender allows")
        require(links.bits >= least, "link {} claims too few bits")
        held[links.request] += links.bits

    def metrics(self, steps: int) -> dict[str, float]:
        problem, r, energy, sums = (
            self._problem,
            self._problem.requests,
            self._problem.energy,
            self._sums,
        )
        for name in ("bits", "bits_completed", "undecided", *(f"bits_{n}" for n in CLASSES)):
            sums[name] = 0
        sums["requests"], sums["steps_run"] = len(r), steps
        failures: dict[str, list[bool]] = {}
        delays: dict[str, list[int]] = {}
        for at, finish in enumerate(self.finished):
            label = f"{CLASSES[r.kind[at]]}_{'up' if r.direction[at] == UP else 'down'}"
            for name in ("bits", f"bits_{CLASSES[r.kind[at]]}", *["bits_completed"] * bool(finish)):
                sums[name] += self._held[at]
            if finish:
                delays.setdefault(f"median_ms_{label}", []).append(int(finish - r.step[at]))
            if finish or r.step[at] + r.deadline[at] <= steps:
                for name in ("failure_share", f"failure_share_{label}"):
                    failures.setdefault(name, []).append(not finish)
            else:
                sums["undecided"] += 1
        metrics = {**sums, **{n: statistics.fmean(v) for n, v in failures.items()}}
        metrics |= {name: statistics.median(values) for name, values in delays.items()}

        bits, blocks, radiated_mw = self._by_link_kind.reshape(3, 3, 2)
        radiated_j = radiated_mw * 1e-3 * STEP_S
        for tier, name in enumerate(TIERS):
            metrics[f"bits_{name}"] = bits[tier].sum()
            for band, way in enumerate(("down", "up")):
                if blocks[tier, band]:
                    metrics[f"block_bits_{name}_{way}"] = bits[tier, band] / blocks[tier, band]
        joules = {
            "joules_d2d": radiated_j[2].sum(),
            "joules_uplink": radiated_j[0, UP] + radiated_j[1, UP],
        }
        amplified = radiated_j[:2, DOWN] * (energy.macro_slope, energy.micro_slope)
        amplified *= {"all": 1, "each": energy.transceivers}[energy.radiated_by]
        metrics["joules_by_load"] = sum(joules.values()) + amplified.sum()
        macros, micros = np.split(self._awake, [problem.num_macros])
        for name, awake, base_w, sleep_w, extra in (
            ("joules_macro", macros, energy.macro_base_w, energy.macro_sleep_w, amplified[0]),
            ("joules_micro", micros, energy.micro_base_w, energy.micro_sleep_w, amplified[1]),
        ):
            joules[name] = (
                energy.transceivers * STEP_S * np.sum(awake * base_w + (steps - awake) * sleep_w)
                + extra
            )
        return metrics | joules | {"joules": sum(joules.values())}
