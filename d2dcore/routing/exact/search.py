"""The model in `problem.py`, solved by enumerating routes and by branch and bound on the powers.

For n = F, F - 1, ... flows served, it takes every choice of routes for n of the F flows and bounds
its sum rate with `boxes.py`. The first n at which some choice meets the floors is the most that can
be served, provided that every choice with more has the bound -inf. The choices of that n share one
incumbent, and all the trees are the certificate. The method is our own, not the paper's.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.errors import InputError
from d2dcore.routing.allocation import Allocation, Routing, best_of, nothing_served
from d2dcore.routing.answer import Answer, Certificate
from d2dcore.routing.exact.boxes import branch_and_bound
from d2dcore.routing.exact.ordering import Renumbering
from d2dcore.routing.keys import Options
from d2dcore.routing.polish import polish
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import ProofTree, Route
from d2dcore.routing.scaling import as_answer, in_snr
from d2dcore.routing.single_link import best_single_link
from d2dcore.status import StoppedBy
from d2dcore.tolerances.routing import PROOF_GAP, RATE_TOLERANCE, SNR_ERROR

MOST_FLOWS = 5
MOST_ROUTINGS = 500
MOST_AXES = 12
TOO_LARGE = "method=exact is for tiny problems, and this one has more than "
FIRST_BOXES, MOST_BOXES = 500, 2_000_000


def propose(problem: Problem, _: Options, monitor: Monitor) -> Answer:
    """The best answer, with a certificate unless it is still open whether more can be served."""
    require_few_flows(len(problem.sources))
    numbering = Renumbering(in_snr(problem))
    best, proof = _by_flows_served(numbering.problem, monitor)
    answer = as_answer(numbering.allocation(best).without_starved(), problem)
    if proof is None:
        return answer
    return replace(answer, certificate=Certificate(tuple(map(numbering.tree, proof))))


def _by_flows_served(
    problem: Problem, monitor: Monitor
) -> tuple[Allocation, list[ProofTree] | None]:
    best, proof, no_more_flows = nothing_served(problem), [], True
    routings = sorted(all_routings(problem), key=lambda routing: -len(routing.routed))
    for count, level in itertools.groupby(routings, key=lambda routing: len(routing.routed)):
        if not count:
            break
        found, bound, trees = search_routings(list(level), monitor)
        proof += trees
        if found:
            best = _above_the_floors(found, monitor)
            break
        no_more_flows &= bound == -np.inf
    best = best_of(best, best_single_link(problem, problem.neighbours))
    return best, proof if no_more_flows else None


def _above_the_floors(found: Allocation, monitor: Monitor) -> Allocation:
    """The search takes floors as met within a tolerance, where a proof needs them truly met."""
    floors = found.routing.link_floors * (1 + SNR_ERROR)
    if (found.capacities >= floors).all():
        return found
    lifted = polish(found, monitor)
    return lifted if (lifted.capacities >= floors).all() else found


def search_routings(
    routings: list[Routing], monitor: Monitor
) -> tuple[Allocation | None, float, list[ProofTree]]:
    """The best allocation on any of them, a bound on its sum rate, and the trees that prove it.

    Each gets a few boxes, then four times as many, so that the good ones prune the others.
    """
    best, value = None, -np.inf
    floors = routings[0].problem.r_min * len(routings[0].routed)
    bounds = dict.fromkeys(routings, np.inf)
    trees: dict[Routing, ProofTree] = {}
    seconds_per_box: dict[Routing, float] = {}
    boxes = FIRST_BOXES
    while boxes <= MOST_BOXES:
        for routing in sorted(routings, key=lambda routing: -bounds[routing]):
            gap = _gap(max(value, floors))
            if bounds[routing] <= value + gap:
                continue
            allowed = _boxes_in_time(boxes, seconds_per_box.get(routing), monitor)
            if allowed < boxes and routing in trees and allowed <= len(trees[routing].axis):
                continue
            left_s = monitor.left_s
            searched = branch_and_bound(routing.channels, value, gap, allowed)
            bounds[routing] = searched.upper_bound
            if left_s < math.inf:
                seconds_per_box[routing] = (left_s - monitor.left_s) / len(searched.axis)
            trees[routing] = ProofTree(routing.routes, searched.axis, searched.split)
            if searched.sum_rate > -np.inf:
                found = Allocation(routing, searched.power)
                found = best_of(found, polish(found, monitor))
                if found.merit.sum_rate > value:
                    best, value = found, found.merit.sum_rate
            if best and (bound := max(value, *bounds.values())) < np.inf:
                monitor.report(Progress(value, bound))
        boxes *= 4
    return best, max(value, *bounds.values()), list(trees.values())


def _gap(sum_rate: float) -> float:
    """A little under what `optimal` allows, and as large a share of a sum rate below 1."""
    return max(RATE_TOLERANCE, 0.99 * PROOF_GAP * min(1.0, sum_rate))


def _boxes_in_time(boxes: int, seconds_per_box: float | None, monitor: Monitor) -> int:
    """A tree is grown in one call that cannot be stopped, so it is cut to fit beforehand. Without
    any time left it is the root alone, which still gives a bound."""
    if monitor.cuts_work():
        return 1
    if seconds_per_box and boxes * seconds_per_box > monitor.left_s:
        monitor.stopped_by = StoppedBy.TIME_LIMIT
        return int(monitor.left_s / seconds_per_box)
    return boxes


def require_few_flows(flows: int) -> None:
    if flows > MOST_FLOWS:
        raise InputError(f"{TOO_LARGE}{MOST_FLOWS} flows")


def all_routings(problem: Problem) -> list[Routing]:
    """Refuses at once a problem with too many. Without a floor no flow need be refused, since a
    route may go unpowered."""
    require_few_flows(len(problem.sources))
    choices = []
    for source in problem.sources.tolist():
        routes = list(itertools.islice(_routes_from(problem, (source,)), MOST_ROUTINGS + 1))
        choices.append([*routes, ()] if problem.r_min or not routes else routes)
        if math.prod(map(len, choices)) > MOST_ROUTINGS:
            raise InputError(f"{TOO_LARGE}{MOST_ROUTINGS} choices of routes")
    routings = [Routing(problem, routes) for routes in itertools.product(*choices)]
    if max(len(routing.links) for routing in routings) * problem.num_subchannels > MOST_AXES:
        raise InputError(f"{TOO_LARGE}{MOST_AXES} pairs of link and subchannel")
    return routings


def _routes_from(problem: Problem, start: Route) -> Iterator[Route]:
    if len(start) > MOST_AXES:
        raise InputError(f"{TOO_LARGE}{MOST_AXES} hops on a route")
    for node in problem.neighbours[start[-1]]:
        if node >= problem.num_users:
            yield (*start, node)
        elif node not in start and _reaches_station(problem, node, set(start)):
            yield from _routes_from(problem, (*start, node))


def _reaches_station(problem: Problem, user: int, excluded: set[int]) -> bool:
    """Looking ahead keeps the enumeration out of dead ends, of which there can be very many."""
    waiting, seen = [user], excluded | {user}
    while waiting:
        for node in problem.neighbours[waiting.pop()]:
            if node >= problem.num_users:
                return True
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return False
