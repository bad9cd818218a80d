"""What-if changes to a problem. Raising a share adds to those chosen and drops none."""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Bools
from d2dcore.balance.direct import direct_peaks
from d2dcore.balance.problem import Problem
from d2dcore.balance.timeline import make_timeline
from d2dcore.seeds import stream


def with_links(problem: Problem, kind: str, relay_share: float, seed: int) -> Problem:
    """Only `all`, `in_cell` or `cross_cell` links, and only to the users who agree to relay."""
    users, links = problem.users, problem.links
    inside = users.cell[links.source] == users.cell[links.target]
    allowed = {"all": True, "in_cell": inside, "cross_cell": ~inside}[kind]
    willing = _chosen(len(users), relay_share, seed, "relays")
    return replace(problem, links=links.take(allowed & willing[links.target]))


def with_costly_cells(problem: Problem, share: float, factor: float, seed: int) -> Problem:
    """In a share of the cells, a unit of peak costs `factor` times as much."""
    costly = _chosen(problem.num_cells, share, seed, "costly cells")
    return replace(problem, cell_costs=problem.costs * np.where(costly, factor, 1.0))


def with_limited_cells(problem: Problem, share: float, factor: float, seed: int) -> Problem:
    """A share of the cells cannot grow past `factor` times their peak without D2D."""
    timeline = make_timeline(problem)
    limits = factor * direct_peaks(timeline) * timeline.resource_unit
    limited = _chosen(problem.num_cells, share, seed, "limited cells")
    return replace(
        problem, cell_capacities=np.minimum(problem.capacities, np.where(limited, limits, np.inf))
    )


def with_relay_budget(problem: Problem, share: float) -> Problem:
    """D2D may use this share of the resource that the network uses without it."""
    return replace(problem, relay_budget=share * float(problem.direct_resource.sum()))


def _chosen(count: int, share: float, seed: int, purpose: str) -> Bools:
    return stream(seed, purpose).permutation(count) < round(share * count)
