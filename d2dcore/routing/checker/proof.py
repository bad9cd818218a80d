"""The search trees cover every rival choice of routes and powers, and no leaf beats the bound.

A rival serves at least as many flows as the result. In a leaf's box of powers, no link has more
capacity than with its own power at the upper corner and all others at the lower. With s what that
leaves above the link's floors, LP duality bounds the sum rate of n flows by

    n r_min + the least y @ s over {y >= 0 : each flow's links have y summing to at least 1}

A leaf with a negative s, or whose lower corner breaks a budget, is infeasible.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.errors import require
from d2dcore.kernels import kernel
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import FIRST_ROLE_AXIS, LEAF, ProofTree, Result, Route
from d2dcore.status import Status
from d2dcore.tolerances.routing import (
    BOUND_TOLERANCE,
    CHECK_TOLERANCE,
    OPEN_BOX_TOLERANCE,
    PIVOT_TOLERANCE,
    PROOF_GAP,
    RATE_TOLERANCE,
)

ANY_STATION = -1
MOST_BASES = 200_000
"""Of one tree's dual LP, all of which are tried. It allows 10 flows on a link each."""


def check_optimality(
    problem: Problem, result: Result, capacities: dict[tuple[int, int], float]
) -> None:
    """The bound is the proof's, and the status is `optimal` just when it is close enough."""
    bound = result.upper_bound
    if bound is not None:
        require(result.sum_rate <= bound + BOUND_TOLERANCE, "the sum rate exceeds its bound")
        proven, tolerant = proven_bounds(problem, result)
        require(proven <= bound + BOUND_TOLERANCE, f"the proof allows a sum rate of {proven:.6g}")
        # Without a floor, each flow that is refused for its low rate takes that rate with it.
        lost = RATE_TOLERANCE * (len(problem.sources) + 1)
        require(bound <= tolerant * (1 + CHECK_TOLERANCE) + lost, "the bound is not the proof's")
    closed = bound is not None and bound <= result.sum_rate + PROOF_GAP
    if result.status == Status.OPTIMAL:
        require(closed, "the status is optimal without a proof")
    else:
        flows_on = Counter(link for route in result.routes for link in itertools.pairwise(route))
        meets_floors = all(
            capacities[link] >= problem.r_min * flows for link, flows in flows_on.items()
        )
        require(not (closed and meets_floors), "the status denies a proof that holds")
    require(bound is not None or not result.proof, "there is a proof without a bound")


def proven_bounds(problem: Problem, result: Result) -> tuple[float, float]:
    """The bound that the result's trees prove, and the one if floors need only nearly be met.

    Raises `CheckError` if they leave out a rival, or leave it open that more flows can be served.
    """
    is_relaxed = result.ignores_floor or result.any_station
    require(not is_relaxed, "an answer with ignores_floor or any_station can have no certificate")
    trees = {tree.routes: tree for tree in result.proof}
    graph = nx.DiGraph(dict(enumerate(problem.neighbours)))
    graph.add_edges_from((station, ANY_STATION) for station in problem.stations)
    choices = []
    for source in problem.sources.tolist():
        # Every route needs a tree, so one more than there are trees is enough to miss one.
        paths = list(itertools.islice(_paths(graph, (source,)), len(trees) + 1))
        # Without a floor, a refused flow is the same as a routed one without power.
        choices.append([*paths, ()] if problem.r_min or not paths else paths)
    proven = tolerant = result.sum_rate
    for routes in itertools.product(*choices):
        count = sum(map(bool, routes))
        if not count or (problem.r_min and count < result.served):
            continue
        require(routes in trees, f"the proof leaves out the routes {routes}")
        bound, tolerant_bound = _largest_leaf_bounds(problem, trees[routes])
        if problem.r_min and count > result.served:
            require(bound == -np.inf, f"the proof does not rule out serving {count} flows")
        proven, tolerant = max(proven, bound), max(tolerant, tolerant_bound)
    return proven, tolerant


def _paths(graph: nx.DiGraph, start: Route) -> Iterator[Route]:
    """The loop-free ways on to a station. It never enters a dead end, whose paths can be legion."""
    if graph.has_edge(start[-1], ANY_STATION):
        yield start
        return
    leading_on = nx.ancestors(nx.restricted_view(graph, start, []), ANY_STATION)
    for node in graph[start[-1]]:
        if node in leading_on:
            yield from _paths(graph, (*start, node))


def _largest_leaf_bounds(problem: Problem, tree: ProofTree) -> tuple[float, float]:
    """The largest bound of a leaf that can meet the floors, and of one that nearly can."""
    hops = [set(itertools.pairwise(route)) for route in tree.routes if route]
    links = sorted(set().union(*hops))
    incidence = np.array([[link in own for own in hops] for link in links], float)
    sender, receiver = np.array(links).T.copy()
    subchannels = problem.num_subchannels
    name = f"the proof tree of the routes {tree.routes}"
    bases = math.comb(len(links) + len(hops), len(hops))
    require(bases <= MOST_BASES, f"{name} has too many flows and links to be checked")
    require(len(tree.axis) == len(tree.split), f"{name} is malformed")
    require(tree.axis < len(links) * subchannels, f"{name} cuts an axis that does not exist")
    require(not problem.full_duplex or (tree.axis >= LEAF), f"{name} assumes half duplex")
    require(np.isfinite(tree.split), f"{name} is malformed")
    low, high, whole = _leaves(
        np.array(tree.axis), np.array(tree.split), sender, receiver, subchannels
    )
    require(whole, f"{name} is malformed")

    left = 1 - np.einsum("lm,nmk->nl", sender[:, None] == sender, low)
    snr = problem.gain[:, sender][:, :, receiver] * (problem.power / problem.noise)
    snr *= sender[:, None] != receiver
    own = np.einsum("kll->lk", snr)
    noise = 1 + np.einsum("kml,nmk->nlk", snr * (1 - np.eye(len(links))), low)
    signal = own * np.minimum(high, low + np.maximum(0.0, left)[..., None])
    floors = problem.r_min * incidence.sum(axis=1)
    slack = np.log1p(signal / noise).sum(axis=2) / np.log(2) - floors
    nearly = (left >= 0).all(axis=1) & (slack >= -CHECK_TOLERANCE * (1 + floors)).all(axis=1)
    slack = slack[nearly]
    is_feasible = (slack >= -OPEN_BOX_TOLERANCE * floors).all(axis=1)
    most = problem.r_min * len(hops) + (np.maximum(0.0, slack) @ _dual_vertices(incidence).T).min(
        axis=1
    )
    return float(most[is_feasible].max(initial=-np.inf)), float(most.max(initial=-np.inf))


def _dual_vertices(incidence: Floats) -> Floats:
    """[vertex, link]: those of the dual's feasible set. `incidence` is [link, flow]."""
    links, flows = incidence.shape
    rows = np.concatenate([incidence.T, np.eye(links)])
    limits = np.concatenate([np.ones(flows), np.zeros(links)])
    tight = np.array(list(itertools.combinations(range(len(rows)), links)))
    tight = tight[np.abs(np.linalg.det(rows[tight])) > 0.5]
    points = np.linalg.solve(rows[tight], limits[tight][..., None])[..., 0]
    inside = (points @ rows.T >= limits - PIVOT_TOLERANCE).all(axis=1)
    return np.unique(points[inside].round(12), axis=0)


@kernel
def _leaves(
    axis: Ints, split: Floats, sender: Ints, receiver: Ints, subchannels: int
) -> tuple[Floats, Floats, bool]:
    """The lower and upper corner of each leaf, and whether the tree is complete."""
    shape = (len(sender), subchannels)
    lows, highs = np.empty((len(axis), *shape)), np.empty((len(axis), *shape))
    waiting, count = [(np.zeros(shape), np.ones(shape))], 0
    for node in range(len(axis)):
        if not waiting:
            return lows, highs, False
        low, high = waiting.pop()
        if axis[node] == LEAF:
            for link, k in np.ndindex(shape):
                lows[count, link, k], highs[count, link, k] = low[link, k], high[link, k]
            count += 1
            continue
        first_high, second_low, second_high = high.copy(), low.copy(), high.copy()
        if axis[node] > LEAF:
            link, k = divmod(axis[node], subchannels)
            first_high[link, k] = second_low[link, k] = min(
                high[link, k], max(low[link, k], split[node])
            )
        else:
            user, k = divmod(FIRST_ROLE_AXIS - axis[node], subchannels)
            for link in range(len(sender)):
                first_high[link, k] *= receiver[link] != user
                second_high[link, k] *= sender[link] != user
        waiting.append((second_low, second_high))
        waiting.append((low, first_high))
    return lows[:count], highs[:count], len(waiting) == 0
