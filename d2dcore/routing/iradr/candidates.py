"""The links that the routing step may use, and the powers that it tries them at."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.routing.allocation import Allocation
from d2dcore.routing.baselines import direct_routes, greedy_routes
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Route

Link = tuple[int, int]
MOST_LINKS = 30
"""ECOS fails ever more often beyond this. Links in use are candidates however many they are."""
LEAST_NEW_LINKS = 8
WEAKEST_FLOWS = 3
PROBE_POWER, PROBE_ACTIVITY = 0.25, 0.01
DEAD_LINK_SNR = 1e-30
"""Stands in for 0, so that the power that a link needs is finite."""


@dataclass(frozen=True)
class Candidates:
    links: list[Link]
    """Sender and receiver; those in use come first."""
    power: Floats
    """[link, subchannel], at full activity."""
    activity: Floats
    """[link]: where the activities start."""


def choose_candidates(current: Allocation, kind: str) -> Candidates:
    """With powers frozen an unused link has no capacity, so each gets a probe power."""
    problem = current.routing.problem
    in_use = dict(zip(current.routing.links, current.power, strict=True))
    extra = _targeted(current) if kind == "targeted" else _basic(problem)
    links, most = list(in_use), max(MOST_LINKS, len(in_use) + LEAST_NEW_LINKS)
    for route in extra:
        new = [link for link in pairwise(route) if link not in links]
        if len(links) + len(new) <= most:
            links += new
    power = np.zeros((len(links), problem.num_subchannels))
    power[: len(in_use)] = current.power
    activity = np.where(power.any(axis=1), 1.0, PROBE_ACTIVITY)
    for row in np.flatnonzero(activity < 1):
        if kind == "targeted":
            power[row] = _targeted_probe(problem, links, power * activity[:, None], links[row])
        else:
            power[row] = _basic_probe(problem, links[row])
    return Candidates(links, power, activity)


def _basic(problem: Problem) -> list[Route]:
    """Each source's home link, the greedy routes, and each source's best two-hop detour."""
    detours = (_detour(problem, user, list(problem.stations)) for user in problem.sources.tolist())
    return [*direct_routes(problem), *greedy_routes(problem), *detours]


def _targeted(current: Allocation) -> list[Route]:
    """For the refused flows, then the weakest: a hop to the nearest users who already have a link,
    and the best route to a station with a subchannel to spare."""
    problem, rates = current.routing.problem, current.flow_rates
    assert rates is not None
    incoming = Counter(receiver for _, receiver in current.routing.links)
    spare = [station for station in problem.stations if incoming[station] < problem.num_subchannels]
    sending = {sender for sender, _ in current.routing.links}
    routes: list[Route] = []
    for flow in np.argsort(rates, kind="stable")[: (rates == 0).sum() + WEAKEST_FLOWS].tolist():
        user = int(problem.sources[flow])
        strength = problem.gain[:, user].mean(axis=0)
        heard = sorted(problem.neighbours[user], key=lambda node: -strength[node])
        routes += [(user, node) for node in heard if node in sending][:2]
        routes += [(user, node) for node in heard if node in spare][:1]
        routes.append(_detour(problem, user, spare, set(problem.sources.tolist())))
    return routes


def _detour(
    problem: Problem, user: int, stations: list[int], excluded: set[int] | None = None
) -> Route:
    """The two hops whose weaker mean gain is best."""
    detours = [
        (user, relay, station)
        for relay in problem.neighbours[user]
        if relay < problem.num_users and relay not in (excluded or ())
        for station in stations
        if station in problem.neighbours[relay]
    ]

    def bottleneck(route: Route) -> float:
        return min(problem.gain[:, sender, receiver].mean() for sender, receiver in pairwise(route))

    return max(detours, key=bottleneck, default=())


def _basic_probe(problem: Problem, link: Link) -> Floats:
    """On the first half of the subchannels towards a user, on the second towards a station."""
    count, (_, receiver) = problem.num_subchannels, link
    half = (
        np.arange(count) < count / 2
        if receiver < problem.num_users
        else np.arange(count) >= count // 2
    )
    return half * min(PROBE_POWER, 1 / half.sum())


def _targeted_probe(problem: Problem, links: list[Link], sent: Floats, link: Link) -> Floats:
    """On the subchannel where the link does least harm, and at first just enough for the floor.

    The harm is the power needed, times 1 plus the share that it adds to the other links' signals.
    A subchannel with a half-duplex clash comes last. `sent` is [link, subchannel].
    """
    snr = problem.power / problem.noise
    senders, receivers = np.array(links).T
    sender, receiver = link
    noise = 1 + snr * (problem.gain[:, senders, receiver] * (senders != receiver) * sent.T).sum(
        axis=1
    )
    needed = (
        (2 ** max(1.0, problem.r_min) - 1)
        * noise
        / (snr * problem.gain[:, sender, receiver] + DEAD_LINK_SNR)
    )
    signals = 1 + snr * problem.gain[:, senders, receivers] * sent.T
    interference = (snr * problem.gain[:, sender, receivers] * (sent.T > 0) / signals).sum(axis=1)
    clash = sent[(receivers == sender) | (senders == receiver)].any(axis=0) & (
        not problem.full_duplex
    )
    k = np.lexsort((needed * (1 + interference), clash))[0]
    return np.eye(problem.num_subchannels)[k] * min(1.0, needed[k] / PROBE_ACTIVITY)
