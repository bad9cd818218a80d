"""Routes, powers and rates obey the model."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.errors import require
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Result, Route
from d2dcore.tolerances import RESTATED_TOLERANCE
from d2dcore.tolerances.routing import CHECK_TOLERANCE, FLOOR_SHARE, RATE_TOLERANCE

Capacities = dict[tuple[int, int], float]
"""By sender and receiver."""


def carried_by_link(result: Result) -> dict[tuple[int, int], float]:
    """The sum of the rates of the flows on each link, by sender and receiver."""
    carried: dict[tuple[int, int], float] = {}
    for route, rate in zip(result.routes, result.flow_rates.tolist(), strict=True):
        for link in pairwise(route):
            carried[link] = carried.get(link, 0.0) + rate
    return carried


def check_feasible(problem: Problem, result: Result) -> Capacities:
    """Returns the capacity of each link with the result's powers."""
    rates, power = result.flow_rates, result.power
    flows = len(problem.sources)
    require(
        len(result.routes) == flows and rates.shape == (flows,), "not one route and rate a flow"
    )
    require(
        result.links.shape == (len(power), 2) and power.shape[1:] == (problem.num_subchannels,),
        "not one power for each link and subchannel",
    )
    require(np.isfinite(rates) & (rates >= 0), "flow {} has an impossible rate")
    check_routes(problem, result.routes, bool(result.any_station))
    for flow, route in enumerate(result.routes):
        require(route or rates[flow] == 0, f"flow {flow} is refused but has a rate")
    carried = carried_by_link(result)
    links = [(sender, receiver) for sender, receiver in result.links.tolist()]
    require(sorted(links) == sorted(carried), "the links with power are not those of the routes")
    check_powers(problem, links, power)

    share, senders = power / problem.power, result.links[:, 0]
    slack = min(RATE_TOLERANCE, FLOOR_SHARE * problem.r_min) if problem.r_min else RATE_TOLERANCE
    capacities = {}
    for row, link in enumerate(links):
        sender, receiver = link
        snr = problem.gain[:, senders, receiver].T * (problem.power / problem.noise)
        arriving = share * snr * (senders[:, None] != receiver)
        sinr = arriving[row] / (1 + np.delete(arriving, row, axis=0).sum(axis=0))
        capacities[link] = float(np.log1p(sinr).sum()) / math.log(2)
        # Without a floor, the slack alone must not be enough to count as served.
        allowed = slack if problem.r_min else FLOOR_SHARE * slack + min(slack, capacities[link])
        require(
            carried[link] <= capacities[link] * (1 + CHECK_TOLERANCE) + allowed,
            f"link {sender} to {receiver} carries more than its capacity",
        )

    routed = np.array([bool(route) for route in result.routes], bool)
    at_floor = rates >= (problem.r_min - slack if problem.r_min else RATE_TOLERANCE)
    if problem.r_min and not result.ignores_floor:
        require(at_floor | ~routed, "flow {} is below the floor")
    require(result.served == (routed & at_floor).sum(), "another number of flows is served")
    adds_up = math.isclose(result.sum_rate, math.fsum(rates), rel_tol=RESTATED_TOLERANCE)
    require(adds_up, "the rates add up to another sum")
    return capacities


def check_routes(problem: Problem, routes: Sequence[Route], any_station: bool) -> None:
    flows, users = len(problem.sources), problem.num_users
    require(len(routes) == flows, f"there are {len(routes)} routes for {flows} flows")
    for flow, route in enumerate(routes):
        if not route:
            continue
        name = f"the route of flow {flow}"
        require(route[0] == problem.sources[flow], f"{name} starts elsewhere than at its source")
        require(len(set(route)) == len(route), f"{name} repeats a node")
        require(
            all(0 <= node < users for node in route[:-1]) and route[-1] in problem.stations,
            f"{name} does not end at its first station",
        )
        for sender, receiver in pairwise(route[:-1] if any_station else route):
            is_link = receiver in problem.neighbours[sender]
            require(is_link, f"{name} leaves the neighbour lists from {sender} to {receiver}")


def check_powers(problem: Problem, links: list[tuple[int, int]], power: Floats) -> None:
    """For the links of checked routes. `power` is [link, subchannel]."""
    sent, received = np.zeros((2, problem.num_nodes, problem.num_subchannels))
    for (sender, receiver), own in zip(links, power, strict=True):
        is_possible = np.isfinite(own) & (own >= 0)
        fault = f"link {sender} to {receiver} has an impossible power on subchannel {{}}"
        require(is_possible, fault)
        sent[sender] += own / problem.power
        received[receiver] += own / problem.power
    require(sent.sum(axis=1) <= 1 + CHECK_TOLERANCE, "user {} exceeds its power budget")
    one_role = ((sent == 0) | (received == 0)).all(axis=1)
    require(problem.full_duplex or one_role, "user {} sends and receives on one subchannel")
