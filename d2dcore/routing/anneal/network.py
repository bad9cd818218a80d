"""What the annealer's kernels know of a problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcore.arrays import Floats, Ints
from d2dcore.routing.problem import Problem

NOWHERE = -1
USUAL_HOPS = 4

Indices = NDArray[np.uint32]
"""Unsigned, which spares the kernels a test for a negative index at each use."""

NextHops = Sequence[Sequence[int]]
"""By user: the nodes from which it may choose its next hop."""


class Network(NamedTuple):
    """The stations and the users that a flow can reach, numbered anew but in the same order.

    A move costs time for each node, and on fixed routes most users are idle.
    """

    nodes: Ints
    """[node]: its number in the problem."""
    snr: Floats
    """[subchannel, user, node], at the whole budget."""
    sources: Indices
    """[flow]"""
    hops: Ints
    """The possible next hops of all users, end to end, each user's strongest first."""
    hops_start: Ints
    """[users + 1]: where each user's begin in `hops`."""
    default_hop: Ints
    """[user]: the next on a shortest route to a station, its own if it may; or `NOWHERE`."""
    most_hops: int
    """On a route."""
    may_reroute: bool
    """Whether any user has a choice."""
    r_min: float
    half_duplex: bool


def network_of(problem: Problem, next_hops: NextHops, hops_in_use: int = 0) -> Network:
    """Routes may have `hops_in_use` hops, if that is more than usual."""
    snr = problem.gain * (problem.power / problem.noise)
    np.einsum("kuu->ku", snr[:, :, : problem.num_users])[:] = 0.0
    strength = snr.mean(axis=0)
    ranked = [sorted(own, key=lambda n: -strength[user, n]) for user, own in enumerate(next_hops)]
    default_hop, longest = _shortest_routes(problem, ranked)
    users = _reachable_users(problem, next_hops)
    nodes = np.array([*users, *problem.stations])
    default_hop = default_hop[users]
    return Network(
        nodes=nodes,
        snr=snr if len(users) == problem.num_users else snr.take(users, 1).take(nodes, 2),
        sources=nodes.searchsorted(problem.sources).astype(np.uint32),
        hops=nodes.searchsorted([node for user in users for node in ranked[user]]),
        hops_start=np.cumsum([0, *(len(ranked[user]) for user in users)]),
        default_hop=np.where(default_hop == NOWHERE, NOWHERE, nodes.searchsorted(default_hop)),
        most_hops=max(USUAL_HOPS, longest, hops_in_use),
        may_reroute=any(len(own) > 1 for own in ranked),
        r_min=float(problem.r_min),
        half_duplex=not problem.full_duplex,
    )


def _shortest_routes(problem: Problem, ranked: NextHops) -> tuple[Ints, int]:
    """Breadth first from the stations: each user's next hop, and the most hops that any needs."""
    next_hop = np.full(problem.num_users, NOWHERE)
    frontier, hops = set(problem.stations), 0
    while True:
        into_frontier = {
            user: nodes
            for user in np.flatnonzero(next_hop == NOWHERE).tolist()
            if (nodes := [node for node in ranked[user] if node in frontier])
        }
        if not into_frontier:
            return next_hop, hops
        for user, nodes in into_frontier.items():
            next_hop[user] = problem.home[user] if problem.home[user] in nodes else nodes[0]
        frontier, hops = set(into_frontier), hops + 1


def _reachable_users(problem: Problem, next_hops: NextHops) -> list[int]:
    reached: set[int] = set()
    frontier = set(problem.sources.tolist())
    while frontier:
        reached |= frontier
        onward = {node for user in frontier for node in next_hops[user]}
        frontier = {node for node in onward - reached if node < problem.num_users}
    return sorted(reached)
