"""The search trees cover every rival choice of routes and powers, and no leaf beats the bound."""

import itertools

import networkx as nx
import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.errors import require
from d2dcore.kernels import kernel
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import LEAF, ProofTree, Result

TOLERANCE = 1e-5


def check_proof(problem: Problem, result: Result, upper_bound: float) -> None:
    trees = {tree.routes: tree for tree in result.proof}
    graph = nx.DiGraph(dict(enumerate(problem.neighbours)))
    graph.add_nodes_from(problem.stations)
    choices = []
    for source in problem.sources.tolist():
        paths = [tuple(path) for path in nx.all_simple_paths(graph, source, set(problem.stations))]
        # Without a floor, a refused flow is the same as a routed one without power.
        choices.append([*paths, ()] if problem.r_min or not paths else paths)
    for routes in itertools.product(*choices):
        count = sum(map(bool, routes))
        if not count or (problem.r_min and count < result.served):
            continue
        require(routes in trees, f"the proof leaves out the routes {routes}")
        most = _most_in_any_leaf(problem, trees[routes])
        if problem.r_min and count > result.served:
            require(most == -np.inf, f"the proof does not rule out serving {count} flows")
        require(most <= upper_bound + TOLERANCE, f"the proof allows a sum rate of {most:.6g}")


def _most_in_any_leaf(problem: Problem, tree: ProofTree) -> float:
    hops = [set(itertools.pairwise(route)) for route in tree.routes if route]
    links = sorted(set().union(*hops))
    uses = np.array([[link in own for own in hops] for link in links], float)
    sender, receiver = np.array(links).T.copy()
    subchannels = problem.num_subchannels
    require(len(tree.axis) == len(tree.split), "a proof tree is malformed")
    require(tree.axis < len(links) * subchannels, "a proof tree cuts an axis that does not exist")
    require(not problem.full_duplex or (tree.axis >= LEAF), "a proof tree assumes half duplex")
    require(np.isfinite(tree.split), "a proof tree is malformed")
    low, high, whole = _leaves(
        np.array(tree.axis), np.array(tree.split), sender, receiver, subchannels
    )
    require(whole, "a proof tree is malformed")

    left = 1 - np.einsum("lm,nmk->nl", sender[:, None] == sender, low)
    snr = problem.gain[:, sender][:, :, receiver] * (problem.power / problem.noise)
    snr *= sender[:, None] != receiver
    own = np.einsum("kll->lk", snr)
    noise = 1 + np.einsum("kml,nmk->nlk", snr * (1 - np.eye(len(links))), low)
    signal = own * np.minimum(high, low + np.maximum(0.0, left)[..., None])
    spare = np.log2(1 + signal / noise).sum(axis=2) - problem.r_min * uses.sum(axis=1)
    alive = (left >= 0).all(axis=1) & (spare >= 0).all(axis=1)
    if not alive.any():
        return -np.inf
    return float(problem.r_min * len(hops) + (spare[alive] @ _covers(uses).T).min(axis=1).max())


def _covers(uses: Floats) -> Floats:
    """The vertices of {y >= 0 : each flow's links have y summing to at least 1}.

    By duality, the flows' total is at most y @ capacity for each, with equality for the best.
    """
    links, flows = uses.shape
    rows = np.concatenate([uses.T, np.eye(links)])
    limits = np.concatenate([np.ones(flows), np.zeros(links)])
    tight = np.array(list(itertools.combinations(range(len(rows)), links)))
    tight = tight[np.abs(np.linalg.det(rows[tight])) > 0.5]
    points = np.linalg.solve(rows[tight], limits[tight][..., None])[..., 0]
    return np.unique(points[(points @ rows.T >= limits - 1e-9).all(axis=1)].round(12), axis=0)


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
            user, k = divmod(-2 - axis[node], subchannels)
            for link in range(len(sender)):
                first_high[link, k] *= receiver[link] != user
                second_high[link, k] *= sender[link] != user
        waiting.append((second_low, second_high))
        waiting.append((low, first_high))
    return lows[:count], highs[:count], len(waiting) == 0
