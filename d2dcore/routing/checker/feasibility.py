"""Routes, powers and rates obey the model, and the rules of their method."""

import math
from itertools import pairwise

import numpy as np

from d2dcore.errors import require
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import RATE_TOLERANCE, Result

WITHOUT_FLOOR = ("no_lb", "no_lb_pc")
WITHOUT_D2D = (*WITHOUT_FLOOR, "direct", "reassociate")


def check_feasible(problem: Problem, result: Result) -> None:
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
    require((np.isfinite(power) & (power >= 0)).all(axis=1), "link {} has an impossible power")
    carried: dict[tuple[int, int], float] = {}
    for flow, route in enumerate(result.routes):
        _check_route(problem, result.method, flow, route)
        require(route or rates[flow] == 0, f"flow {flow} is refused but has a rate")
        for link in pairwise(route):
            carried[link] = carried.get(link, 0.0) + rates[flow]
    links = [(sender, receiver) for sender, receiver in result.links.tolist()]
    require(sorted(links) == sorted(carried), "the links with power are not those of the routes")

    sent, received = np.zeros((2, problem.num_nodes, problem.num_subchannels))
    np.add.at(sent, result.links[:, 0], power)
    np.add.at(received, result.links[:, 1], power)
    require(sent.sum(axis=1) <= problem.power * (1 + 1e-6), "user {} exceeds its power budget")
    one_role = ((sent == 0) | (received == 0)).all(axis=1)
    require(problem.full_duplex or one_role, "user {} sends and receives on one subchannel")
    for row, (sender, receiver) in enumerate(links):
        arriving = power * problem.gain[:, result.links[:, 0], receiver].T
        arriving[result.links[:, 0] == receiver] = 0.0
        sinr = arriving[row] / (problem.noise + np.delete(arriving, row, axis=0).sum(axis=0))
        require(
            carried[sender, receiver] <= np.log2(1 + sinr).sum() + RATE_TOLERANCE,
            f"link {sender} to {receiver} carries more than its capacity",
        )

    routed = np.array([bool(route) for route in result.routes], bool)
    at_floor = rates >= (problem.r_min - RATE_TOLERANCE if problem.r_min else RATE_TOLERANCE)
    if problem.r_min and result.method not in WITHOUT_FLOOR:
        require(at_floor | ~routed, "flow {} is below the floor")
    require(result.served == (routed & at_floor).sum(), "another number of flows is served")
    require(math.isclose(result.sum_rate, math.fsum(rates)), "the rates add up to another sum")


def _check_route(problem: Problem, method: str, flow: int, route: tuple[int, ...]) -> None:
    if not route:
        return
    name, users = f"the route of flow {flow}", problem.num_users
    require(route[0] == problem.sources[flow], f"{name} starts elsewhere than at its source")
    require(len(set(route)) == len(route), f"{name} repeats a node")
    require(
        all(0 <= node < users for node in route[:-1]) and users <= route[-1] < problem.num_nodes,
        f"{name} does not end at its first station",
    )
    require(method not in WITHOUT_D2D or len(route) == 2, f"{name} relays, which {method} may not")
    if method != "reassociate":
        linked = all(receiver in problem.neighbours[sender] for sender, receiver in pairwise(route))
        require(linked, f"{name} leaves the neighbour lists")
        at_home = route[-1] == problem.home[route[0]]
        require(method not in WITHOUT_D2D or at_home, f"{name} leaves its cell")
