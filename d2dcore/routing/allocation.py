"""Routes with powers, and the rates that they allow. Noise is 1 and the budget is 1.

Once routes and powers are fixed, so is each link's capacity c, and the model in `problem.py` leaves
the flow LP. With A the incidence of links and routed flows, it is

    maximise    sum of r    subject to    A r <= c,    r >= r_min
"""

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
    """[link]"""
    receiver: Ints
    """[link]"""
    coupling: Floats
    """[subchannel, link, other]: the SNR at the link's receiver from the other's sender."""
    incidence: Floats
    """[link, routed flow]: 1 if the flow uses the link, else 0."""
    r_min: float
    half_duplex: bool


class Merit(NamedTuple):
    """The objective, in the order in which it is compared."""

    served: int
    """0 without a floor, where only the sum rate counts, and -1 if a floor is missed."""
    sum_rate: float


@dataclass(frozen=True, eq=False)
class Routing:
    """A route for each flow."""

    problem: Problem
    routes: tuple[Route, ...]

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        """Sender and receiver of each, sorted. Every array by link has this order."""
        return sorted({link for route in self.routes for link in pairwise(route)})

    @cached_property
    def routed(self) -> list[int]:
        """The flows that are not refused."""
        return [flow for flow, route in enumerate(self.routes) if route]

    @cached_property
    def channels(self) -> Channels:
        problem, row = self.problem, {link: row for row, link in enumerate(self.links)}
        sender, receiver = np.array(self.links, np.int64).reshape(-1, 2).T.copy()
        incidence = np.zeros((len(row), len(self.routed)))
        for column, flow in enumerate(self.routed):
            incidence[[row[link] for link in pairwise(self.routes[flow])], column] = 1
        coupling = coupling_of(problem, sender, receiver)
        return Channels(
            sender, receiver, coupling, incidence, float(problem.r_min), not problem.full_duplex
        )

    @property
    def link_floors(self) -> Floats:
        """[link]: the capacity that the floors of its flows need."""
        return self.channels.r_min * self.channels.incidence.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Allocation:
    """Routes with powers. It obeys budgets and half duplex, but may miss floors."""

    routing: Routing
    power: Floats
    """[link, subchannel], as shares of the budget."""

    @cached_property
    def capacities(self) -> Floats:
        """[link], in bit/s/Hz."""
        return link_rates(self.routing.channels, self.power, self.power)

    @cached_property
    def flow_rates(self) -> Floats | None:
        """Those of the largest sum; None if a routed flow cannot have its floor."""
        total, routed_rates = best_rates(self.routing.channels, self.capacities)
        if total == -np.inf:
            return None
        rates = np.zeros(len(self.routing.routes))
        rates[self.routing.routed] = routed_rates
        return rates

    @property
    def merit(self) -> Merit:
        if self.flow_rates is None:
            return Merit(-1, 0.0)
        served = len(self.routing.routed) if self.routing.problem.r_min else 0
        return Merit(served, float(self.flow_rates.sum()))

    def without(self, flows: list[int]) -> "Allocation":
        """With these flows refused, and the other links' powers as they are."""
        routes = tuple(() if f in flows else route for f, route in enumerate(self.routing.routes))
        routing = Routing(self.routing.problem, routes)
        row = {link: row for row, link in enumerate(self.routing.links)}
        return Allocation(routing, self.power[[row[link] for link in routing.links]])

    def without_starved(self) -> "Allocation":
        """Without a floor, flows that get next to nothing are refused."""
        assert self.flow_rates is not None
        starved = [f for f in self.routing.routed if self.flow_rates[f] < RATE_TOLERANCE]
        return self.without(starved) if starved and not self.routing.problem.r_min else self


def silent(routing: Routing) -> Allocation:
    return Allocation(routing, np.zeros((len(routing.links), routing.problem.num_subchannels)))


def nothing_served(problem: Problem) -> Allocation:
    return silent(Routing(problem, ((),) * len(problem.sources)))


def best_of(*allocations: Allocation) -> Allocation:
    """The first among equals."""
    return max(allocations, key=lambda allocation: allocation.merit)


def coupling_of(problem: Problem, sender: Ints, receiver: Ints) -> Floats:
    """`Channels.coupling` for these links. A user does not interfere with its own reception."""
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
    """The flow LP's optimum and rates; -inf if the floors do not fit.

    A tableau simplex with Bland's rule, on r - r_min. Its last row is the objective, and its last
    column the right-hand side. The variables are numbered flows first, then the links' slacks.
    """
    links, flows = channels.incidence.shape
    tableau = np.zeros((links + 1, flows + 1))
    rates = np.full(flows, channels.r_min)
    for link in range(links):
        floors = 0.0
        for flow in range(flows):
            tableau[link, flow] = channels.incidence[link, flow]
            floors += channels.r_min * channels.incidence[link, flow]
        if capacities[link] < floors * (1 - FLOOR_TOLERANCE):
            return -np.inf, rates
        tableau[link, flows] = max(0.0, capacities[link] - floors)
    for flow in range(flows):
        tableau[links, flow] = -1.0
    nonbasic, basic = np.arange(flows), flows + np.arange(links)
    while True:
        column = row = -1
        for j in range(flows):
            if tableau[links, j] < -PIVOT_TOLERANCE and (
                column < 0 or nonbasic[j] < nonbasic[column]
            ):
                column = j
        if column < 0:
            break
        least_ratio = np.inf
        for i in range(links):
            if tableau[i, column] > PIVOT_TOLERANCE:
                ratio = tableau[i, flows] / tableau[i, column]
                if ratio < least_ratio or (ratio == least_ratio and basic[i] < basic[row]):
                    row, least_ratio = i, ratio
        pivot, tableau[row, column] = tableau[row, column], 1.0
        for j in range(flows + 1):
            tableau[row, j] /= pivot
        for i in range(links + 1):
            factor = tableau[i, column]
            if i != row and factor != 0:
                tableau[i, column] = 0.0
                for j in range(flows + 1):
                    tableau[i, j] -= factor * tableau[row, j]
        nonbasic[column], basic[row] = basic[row], nonbasic[column]
    for i in range(links):
        if basic[i] < flows:
            rates[basic[i]] += max(0.0, tableau[i, flows])
    return channels.r_min * flows + tableau[links, flows], rates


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
