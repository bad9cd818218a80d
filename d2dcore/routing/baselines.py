"""The rules of the paper's two baselines, and the power control of `no_lb_pc`."""

from collections import Counter
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.routing.allocation import Allocation, Routing
from d2dcore.routing.answer import Answer
from d2dcore.routing.keys import Options
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Route
from d2dcore.routing.scaling import as_answer, in_snr, rounded

WMMSE_ROUNDS = 500
ROUNDS_PER_REPORT = 50
SILENT_SHARE = 1e-200
"""Of the budget. WMMSE fades a link out without end, and what underflows depends on the unit."""


def at_full_power(problem: Problem, _: Options, __: Monitor) -> Answer:
    """`no_lb`."""
    return replace(as_answer(no_load_balancing(problem), problem), ignores_floor=True)


def with_power_control(problem: Problem, _: Options, monitor: Monitor) -> Answer:
    """`no_lb_pc`."""
    found = with_wmmse(no_load_balancing(in_snr(problem)), monitor)
    return replace(as_answer(found, problem), ignores_floor=True)


def direct_routes(problem: Problem) -> list[Route]:
    """Each flow's link to its home station, if its source may send there."""
    ends = zip(problem.sources.tolist(), problem.home[problem.sources].tolist(), strict=True)
    return [(user, home) if home in problem.neighbours[user] else () for user, home in ends]


def no_load_balancing(problem: Problem) -> Allocation:
    """Each cell's first flows take one subchannel each at full power; the rest are refused."""
    routes, subchannel_of = direct_routes(problem), {}
    taken: Counter[int] = Counter()
    for flow, route in enumerate(routes):
        if route and taken[station := route[-1]] < problem.num_subchannels:
            subchannel_of[route] = taken[station]
            taken[station] += 1
        else:
            routes[flow] = ()
    routing = Routing(problem, tuple(routes))
    chosen = np.array([subchannel_of[link] for link in routing.links], np.int64)
    return Allocation(routing, np.eye(problem.num_subchannels)[chosen])


def with_wmmse(allocation: Allocation, monitor: Monitor) -> Allocation:
    """Power control for the sum rate by weighted minimum mean-square error (Shi et al. 2011).

    For links that have one subchannel and one sender each. With h[l, m] the amplitude gain to link
    l's receiver from link m's sender, and v the square root of a power, each round sets

        u[l] = h[l, l] v[l] / (1 + sum over m of h[l, m]^2 v[m]^2)        the MMSE receiver
        w[l] = 1 + SINR[l]                                                the weight of its error
        v[l] = min(1, w[l] u[l] h[l, l] / sum over m of w[m] u[m]^2 h[m, l]^2)
    """
    coupling = allocation.routing.channels.coupling
    own = np.sqrt(np.diagonal(coupling, axis1=1, axis2=2))
    others = coupling * (1 - np.eye(own.shape[1]))
    amplitude = np.sqrt(allocation.power.T)
    for done in range(WMMSE_ROUNDS):
        if monitor.cuts_work():
            break
        if done % ROUNDS_PER_REPORT == 0:
            monitor.report(Progress(step=done, steps=WMMSE_ROUNDS))
        noise = 1 + np.einsum("klm,km->kl", others, amplitude**2)
        total = noise + (own * amplitude) ** 2
        receiver = own * amplitude / total
        weight = total / noise
        price = np.einsum("kml,km->kl", coupling, weight * receiver**2)
        amplitude = np.minimum(1.0, weight * receiver * own / np.where(price > 0, price, 1.0))
    power = amplitude.T**2
    return Allocation(allocation.routing, np.where(power < SILENT_SHARE, 0.0, power).copy())


def greedy_routes(problem: Problem) -> list[Route]:
    """A cell's flows beyond its subchannels head for the nearest other station.

    Those of the sources closest to one go. Each hop is to the unused idle neighbour closest to
    that station, and must get closer; at a dead end the flow stays direct.
    """
    routes, distance = direct_routes(problem), _distances(problem)
    users, sources = problem.num_users, problem.sources.tolist()
    idle = set(range(users)) - set(sources)
    for station in problem.stations:
        flows = [flow for flow, user in enumerate(sources) if problem.home[user] == station]
        others = [other for other in problem.stations if other != station]
        if not others:
            break
        targets = sorted(
            min((distance[sources[f], o - users], f, o) for o in others) for f in flows
        )
        for _, flow, target in targets[: max(0, len(flows) - problem.num_subchannels)]:
            to_target, route = distance[:, target - users], [sources[flow]]
            while target not in problem.neighbours[route[-1]]:
                neighbours = problem.neighbours[route[-1]]
                closer = [
                    user
                    for user in neighbours
                    if user in idle and to_target[user] < to_target[route[-1]]
                ]
                if not closer:
                    break
                route.append(min(closer, key=lambda user: to_target[user]))
            else:
                routes[flow] = (*route, target)
                idle -= set(route)
    return routes


def _distances(problem: Problem) -> Floats:
    """[user, station]: the distance, or without positions something that grows with it."""
    users = problem.num_users
    if problem.positions_m is None:
        return -problem.gain[:, :, users:].mean(axis=0)
    offsets_m = problem.positions_m[:users, None] - problem.positions_m[users:]
    return rounded(np.linalg.norm(offsets_m, axis=2))
