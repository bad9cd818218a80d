"""Every choice of routes, from the most flows served down."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from d2dcore.clock import Clock
from d2dcore.errors import InputError
from d2dcore.routing.allocation import Allocation, Layout, best_of, nothing_served
from d2dcore.routing.exact.boxes import branch_and_bound
from d2dcore.routing.polish import polish
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import PROOF_GAP, ProofTree, Route

MOST_FLOWS = 5
MOST_LAYOUTS = 500
MOST_AXES = 12
TOO_LARGE = "method=exact is for tiny problems, and this one has more than "
FIRST_BOXES, MOST_BOXES = 500, 2_000_000


@dataclass(frozen=True)
class Certified:
    allocation: Allocation
    upper_bound: float | None
    """None if it is still open whether more flows can be served."""
    proof: tuple[ProofTree, ...]


def solve_exactly(problem: Problem, clock: Clock) -> Certified:
    best, proof, bound, settled = nothing_served(problem), [], 0.0, True
    layouts = sorted(all_layouts(problem), key=lambda layout: -len(layout.routed))
    for count, level in itertools.groupby(layouts, key=lambda layout: len(layout.routed)):
        if not count:
            break
        found, bound, trees = search_layouts(list(level), clock)
        proof += trees
        if found:
            best = found
            break
        settled &= bound == -np.inf
        bound = 0.0
    return Certified(best, bound, tuple(proof)) if settled else Certified(best, None, ())


def search_layouts(
    layouts: list[Layout], clock: Clock
) -> tuple[Allocation | None, float, list[ProofTree]]:
    """The best allocation on any of them, a bound on its sum rate, and the trees that prove it.

    Each gets a little time, then four times as much, so that the good ones prune the others.
    """
    best, value = None, -np.inf
    bounds = dict.fromkeys(layouts, np.inf)
    trees = {}
    boxes, gap = FIRST_BOXES, 0.99 * PROOF_GAP
    while boxes <= MOST_BOXES and max(bounds.values()) > value + gap:
        for layout in sorted(layouts, key=lambda layout: -bounds[layout]):
            if bounds[layout] <= value + gap or (clock.expired and layout in trees):
                continue
            reached, power, bounds[layout], axis, split = branch_and_bound(
                layout.channels, value, gap, boxes
            )
            trees[layout] = ProofTree(layout.routes, axis, split)
            if reached > -np.inf:
                found = Allocation(layout, power)
                found = best_of(found, polish(found))
                if found.merit[1] > value:
                    best, value = found, found.merit[1]
        boxes *= 4
    return best, max(value, *bounds.values()), list(trees.values())


def require_few_flows(flows: int) -> None:
    if flows > MOST_FLOWS:
        raise InputError(f"{TOO_LARGE}{MOST_FLOWS} flows")


def all_layouts(problem: Problem) -> list[Layout]:
    """Refuses at once a problem with too many. Without a floor no flow need be refused, since a
    route may go unpowered."""
    require_few_flows(len(problem.sources))
    choices = []
    for source in problem.sources.tolist():
        routes = list(itertools.islice(_routes_from(problem, (source,)), MOST_LAYOUTS + 1))
        choices.append([*routes, ()] if problem.r_min or not routes else routes)
        if math.prod(map(len, choices)) > MOST_LAYOUTS:
            raise InputError(f"{TOO_LARGE}{MOST_LAYOUTS} choices of routes")
    layouts = [Layout(problem, routes) for routes in itertools.product(*choices)]
    if max(len(layout.links) for layout in layouts) * problem.num_subchannels > MOST_AXES:
        raise InputError(f"{TOO_LARGE}{MOST_AXES} pairs of link and subchannel")
    return layouts


def _routes_from(problem: Problem, start: Route) -> Iterator[Route]:
    if len(start) > MOST_AXES:
        raise InputError(f"{TOO_LARGE}{MOST_AXES} hops on a route")
    for node in problem.neighbours[start[-1]]:
        if node >= problem.num_users:
            yield (*start, node)
        elif node not in start and _reaches_station(problem, node, set(start)):
            yield from _routes_from(problem, (*start, node))


def _reaches_station(problem: Problem, user: int, barred: set[int]) -> bool:
    """Looking ahead keeps the enumeration out of dead ends, of which there can be very many."""
    waiting, seen = [user], barred | {user}
    while waiting:
        for node in problem.neighbours[waiting.pop()]:
            if node >= problem.num_users:
                return True
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return False
