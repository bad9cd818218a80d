"""Routes with powers, and the rates that they allow. Noise is 1 and the budget is 1."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import kernel
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Route
from d2dcore.tolerances.routing import (
    BUDGET_TOLERANCE,
    FLOOR_TOLERANCE,
    PIVOT_TOLERANCE,
    RATE_TOLERANCE,
)

FAINT_SINR = 0.01
"""Below this, adding 1 loses digits that a low floor needs. Above it, log2 is the faster."""


class Channels(NamedTuple):
    """The links of some routes, for kernels."""

    sender: Ints
    receiver: Ints
    coupling: Floats
    """[subchannel, link, other]: the SNR at the link's receiver from the other's sender."""
    carries: Floats
    """[link, routed flow]: 1 or 0."""
    r_min: float
    half_duplex: bool


class Merit(NamedTuple):
    """The objective, in the order in which it is compared."""

    served: int
    """0 without a floor, where only the sum rate counts, and -1 if a floor is missed."""
    sum_rate: float


@dataclass(frozen=True, eq=False)
class Layout:
    """A route for each flow."""

    problem: Problem
    routes: tuple[Route, ...]

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        return sorted({link for route in self.routes for link in pairwise(route)})

    @cached_property
    def routed(self) -> list[int]:
        return [flow for flow, route in enumerate(self.routes) if route]

    @cached_property
    def channels(self) -> Channels:
        problem, row = self.problem, {link: row for row, link in enumerate(self.links)}
        sender, receiver = np.array(self.links, np.int64).reshape(-1, 2).T.copy()
        carries = np.zeros((len(row), len(self.routed)))
        for column, flow in enumerate(self.routed):
            carries[[row[link] for link in pairwise(self.routes[flow])], column] = 1
        coupling = coupling_of(problem, sender, receiver)
        return Channels(
            sender, receiver, coupling, carries, float(problem.r_min), not problem.full_duplex
        )

    @property
    def link_floors(self) -> Floats:
        """[link]: the capacity that the floors of its flows need."""
        return self.channels.r_min * self.channels.carries.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Allocation:
    layout: Layout
    power: Floats
    """[link, subchannel]"""

    @cached_property
    def capacities(self) -> Floats:
        return link_rates(self.layout.channels, self.power, self.power)

    @cached_property
    def flow_rates(self) -> Floats | None:
        """Those of the largest sum; None if a routed flow cannot have its floor."""
        total, routed_rates = best_rates(self.layout.channels, self.capacities)
        if total == -np.inf:
            return None
        rates = np.zeros(len(self.layout.routes))
        rates[self.layout.routed] = routed_rates
        return rates

    @property
    def merit(self) -> Merit:
        if self.flow_rates is None:
            return Merit(-1, 0.0)
        served = len(self.layout.routed) if self.layout.problem.r_min else 0
        return Merit(served, float(self.flow_rates.sum()))

    def without(self, flows: list[int]) -> "Allocation":
        routes = tuple(() if f in flows else route for f, route in enumerate(self.layout.routes))
        layout = Layout(self.layout.problem, routes)
        row = {link: row for row, link in enumerate(self.layout.links)}
        return Allocation(layout, self.power[[row[link] for link in layout.links]])

    def without_starved(self) -> "Allocation":
        """Without a floor, flows that get next to nothing are refused."""
        assert self.flow_rates is not None
        starved = [f for f in self.layout.routed if self.flow_rates[f] < RATE_TOLERANCE]
        return self.without(starved) if starved and not self.layout.problem.r_min else self


def nothing_served(problem: Problem) -> Allocation:
    layout = Layout(problem, ((),) * len(problem.sources))
    return Allocation(layout, np.zeros((0, problem.num_subchannels)))


def best_of(*allocations: Allocation) -> Allocation:
    """The first among equals."""
    return max(allocations, key=lambda allocation: allocation.merit)


def coupling_of(problem: Problem, sender: Ints, receiver: Ints) -> Floats:
    gain = problem.gain[:, sender[None, :], receiver[:, None]] * (sender != receiver[:, None])
    return np.ascontiguousarray(gain * (problem.power / problem.noise))


@kernel
def link_rates(channels: Channels, signal_power: Floats, interfering_power: Floats) -> Floats:
    """Shannon rates. Two powers are taken, so that a box of powers can be bounded."""
    links, subchannels = signal_power.shape
    rates = np.zeros(links)
    for link in range(links):
        for k in range(subchannels):
            if signal_power[link, k] > 0:
                noise = 1.0
                for other in range(links):
                    if other != link:
                        noise += channels.coupling[k, link, other] * interfering_power[other, k]
                sinr = channels.coupling[k, link, link] * signal_power[link, k] / noise
                rates[link] += (
                    np.log2(1 + sinr) if sinr > FAINT_SINR else np.log1p(sinr) / np.log(2)
                )
    return rates


@kernel
def best_rates(channels: Channels, capacities: Floats) -> tuple[float, Floats]:
    """The flow LP, by a tableau simplex with Bland's rule; -inf if the floors do not fit."""
    links, flows = channels.carries.shape
    table = np.zeros((links + 1, flows + 1))
    rates = np.full(flows, channels.r_min)
    for link in range(links):
        floors = 0.0
        for flow in range(flows):
            table[link, flow] = channels.carries[link, flow]
            floors += channels.r_min * channels.carries[link, flow]
        if capacities[link] < floors * (1 - FLOOR_TOLERANCE):
            return -np.inf, rates
        table[link, flows] = max(0.0, capacities[link] - floors)
    for flow in range(flows):
        table[links, flow] = -1.0
    in_column, in_row = np.arange(flows), flows + np.arange(links)
    while True:
        column = row = -1
        for j in range(flows):
            if table[links, j] < -PIVOT_TOLERANCE and (
                column < 0 or in_column[j] < in_column[column]
            ):
                column = j
        if column < 0:
            break
        least = np.inf
        for i in range(links):
            if table[i, column] > PIVOT_TOLERANCE:
                ratio = table[i, flows] / table[i, column]
                if ratio < least or (ratio == least and in_row[i] < in_row[row]):
                    row, least = i, ratio
        scale, table[row, column] = table[row, column], 1.0
        for j in range(flows + 1):
            table[row, j] /= scale
        for i in range(links + 1):
            factor = table[i, column]
            if i != row and factor != 0:
                table[i, column] = 0.0
                for j in range(flows + 1):
                    table[i, j] -= factor * table[row, j]
        in_column[column], in_row[row] = in_row[row], in_column[column]
    for i in range(links):
        if in_row[i] < flows:
            rates[in_row[i]] += max(0.0, table[i, flows])
    return channels.r_min * flows + table[links, flows], rates


@kernel
def is_allowed(channels: Channels, power: Floats) -> bool:
    """Whether the powers respect budgets and half duplex."""
    links, subchannels = power.shape
    for link in range(links):
        spent = 0.0
        for other in range(links):
            for k in range(subchannels):
                if channels.sender[other] == channels.sender[link]:
                    spent += power[other, k]
                relays = channels.receiver[other] == channels.sender[link]
                if relays and channels.half_duplex and power[other, k] > 0 and power[link, k] > 0:
                    return False
        if spent > 1 + BUDGET_TOLERANCE:
            return False
    return True
