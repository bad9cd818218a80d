"""One call for every method."""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.clock import Clock
from d2dcore.errors import InputError
from d2dcore.routing import baselines
from d2dcore.routing.allocation import Allocation, best_of
from d2dcore.routing.anneal.search import anneal as run_anneal
from d2dcore.routing.exact.search import solve_exactly
from d2dcore.routing.options import AnnealOptions, IradrOptions
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import PROOF_GAP, RATE_TOLERANCE, Result
from d2dcore.seeds import stream
from d2dcore.status import Status

METHODS = ("anneal", "iradr", "exact", "greedy", "no_lb", "no_lb_pc", "direct", "reassociate")


def solve(
    problem: Problem,
    *,
    method: str = "anneal",
    seed: int = 0,
    time_limit_s: float | None = None,
    anneal: AnnealOptions | None = None,
    iradr: IradrOptions | None = None,
) -> Result:
    """Most flows served, then the largest sum rate. Only `exact` can prove its answer optimal."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if method == "iradr":
        # cvxpy takes a second to import.
        from d2dcore.routing.iradr.method import alternate

    clock = Clock(time_limit_s)
    if method == "iradr":
        trace = alternate(problem, iradr or IradrOptions(), stream(seed, method), clock)
        steps = [_result(method, allocation) for allocation in trace.history]
        history = tuple((step.served, step.sum_rate) for step in steps)
        result = replace(steps[-1], history=history, counts=trace.counts)
    elif method == "exact":
        certified = solve_exactly(problem, clock)
        result = _result(method, certified.allocation.without_starved())
        bound = certified.upper_bound
        proven = bound is not None and bound <= result.sum_rate + PROOF_GAP
        status = Status.OPTIMAL if proven else Status.FEASIBLE
        result = replace(result, status=status, upper_bound=bound, proof=certified.proof)
    elif method in ("no_lb", "no_lb_pc"):
        found = baselines.no_load_balancing(problem)
        found = baselines.with_wmmse(found) if method == "no_lb_pc" else found
        # These two ignore the floor: every flow that has a subchannel sends.
        rates = np.zeros(len(problem.sources))
        rates[found.layout.routed] = found.capacities @ found.layout.channels.carries
        result = _result(method, found, rates)
    else:
        found = _search(problem, method, anneal or AnnealOptions(), seed, clock)
        result = _result(method, found.without_starved())
    return replace(result, solve_seconds=clock.cpu_s)


def _search(
    problem: Problem, method: str, effort: AnnealOptions, seed: int, clock: Clock
) -> Allocation:
    rng = stream(seed, method)
    if method == "reassociate":
        return run_anneal(problem, [problem.stations] * problem.num_users, effort, rng, clock)
    if method == "anneal":
        found = run_anneal(problem, problem.neighbours, effort, rng, clock)
        if problem.r_min and found.merit[0] > baselines.most_served_directly(problem):
            return found
        return best_of(_search(problem, "direct", effort, seed, clock), found)
    routes = baselines.greedy_routes if method == "greedy" else baselines.direct_routes
    return baselines.best_on_routes(problem, routes(problem), effort, rng, clock)


def _result(method: str, allocation: Allocation, rates: Floats | None = None) -> Result:
    layout, problem = allocation.layout, allocation.layout.problem
    rates = allocation.flow_rates if rates is None else rates
    assert rates is not None
    least = problem.r_min - RATE_TOLERANCE if problem.r_min else RATE_TOLERANCE
    return Result(
        method=method,
        status=Status.FEASIBLE,
        routes=layout.routes,
        links=np.array(layout.links, np.int64).reshape(-1, 2),
        power=allocation.power * problem.power,
        flow_rates=rates,
        served=int((rates[layout.routed] >= least).sum()),
        sum_rate=float(rates.sum()),
    )
