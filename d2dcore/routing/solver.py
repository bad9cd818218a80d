"""One call for every method."""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.errors import InputError
from d2dcore.routing import baselines
from d2dcore.routing.allocation import Allocation, Layout, best_of
from d2dcore.routing.anneal.search import anneal as run_anneal
from d2dcore.routing.deadline import Deadline
from d2dcore.routing.exact.search import Certified, solve_exactly
from d2dcore.routing.options import AnnealOptions, IradrOptions
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Result
from d2dcore.routing.scaling import in_snr
from d2dcore.seeds import stream
from d2dcore.status import Status
from d2dcore.tolerances.routing import ARITHMETIC_TOLERANCE, FLOOR_SHARE, PROOF_GAP, RATE_TOLERANCE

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
    """Most flows served, then the largest sum rate. Only `exact` can prove its answer optimal.

    With the same `seed`, the answer is the same in any units of power, noise and gain. At
    `time_limit_s`, in seconds of the wall clock, a method returns the best that it has and says so
    in `stopped_by`. `anneal` is the effort of that method and of `greedy`, `direct` and
    `reassociate`.
    """
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if method == "iradr":
        # cvxpy takes a second to import.
        from d2dcore.routing.iradr.method import alternate

    clock = Deadline(time_limit_s)
    scaled = in_snr(problem)
    if method == "iradr":
        trace = alternate(scaled, iradr or IradrOptions(), stream(seed, method), clock)
        steps = [_result(problem, method, allocation) for allocation in trace.history]
        history = tuple((step.served, step.sum_rate) for step in steps)
        result = replace(steps[-1], history=history, counts=trace.counts)
    elif method == "exact":
        result = _proven_result(problem, solve_exactly(scaled, clock))
    elif method in ("no_lb", "no_lb_pc"):
        found = baselines.no_load_balancing(scaled)
        found = baselines.with_wmmse(found, clock) if method == "no_lb_pc" else found
        # These two ignore the floor: every flow that has a subchannel sends.
        rates = np.zeros(len(problem.sources))
        rates[found.layout.routed] = _capacities(problem, found) @ found.layout.channels.carries
        result = _result(problem, method, found, rates)
    else:
        found = _search(scaled, method, anneal or AnnealOptions(), seed, clock)
        result = _result(problem, method, found.without_starved())
    return replace(result, solve_seconds=clock.cpu_s, stopped_by=clock.stopped_by)


def _search(
    problem: Problem, method: str, effort: AnnealOptions, seed: int, clock: Deadline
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


def _proven_result(problem: Problem, certified: Certified) -> Result:
    """It is not `optimal` if a floor is met only within the search's tolerance, since the best
    answer may then serve a flow fewer."""
    found, bound = certified.allocation.without_starved(), certified.upper_bound
    result = _result(problem, "exact", found)
    floors = problem.r_min * found.layout.channels.carries.sum(axis=1)
    firm = (_capacities(problem, found) >= floors * (1 - ARITHMETIC_TOLERANCE)).all()
    proven = firm and bound is not None and bound <= result.sum_rate + PROOF_GAP
    status = Status.OPTIMAL if proven else Status.FEASIBLE
    return replace(result, status=status, upper_bound=bound, proof=certified.proof)


def _capacities(problem: Problem, found: Allocation) -> Floats:
    """With the problem's own gains, where `found` has rounded ones."""
    return Allocation(Layout(problem, found.layout.routes), found.power).capacities


def _rates(problem: Problem, found: Allocation) -> Floats:
    """Those of `found`, less what the rounding of the gains has added to any link's capacity."""
    assert found.flow_rates is not None
    rates, routed = found.flow_rates.copy(), found.layout.routed
    kept = np.ones(len(found.capacities))
    np.divide(_capacities(problem, found), found.capacities, out=kept, where=found.capacities > 0)
    least_kept = np.where(found.layout.channels.carries, kept[:, None], 1.0).min(axis=0, initial=1)
    rates[routed] = np.maximum(problem.r_min, rates[routed] * least_kept)
    return rates


def _result(
    problem: Problem, method: str, found: Allocation, rates: Floats | None = None
) -> Result:
    layout, r_min = found.layout, problem.r_min
    rates = _rates(problem, found) if rates is None else rates
    least = r_min - min(RATE_TOLERANCE, FLOOR_SHARE * r_min) if r_min else RATE_TOLERANCE
    return Result(
        method=method,
        status=Status.FEASIBLE,
        routes=layout.routes,
        links=np.array(layout.links, np.int64).reshape(-1, 2),
        power=found.power * problem.power,
        flow_rates=rates,
        served=int((rates[layout.routed] >= least).sum()),
        sum_rate=float(rates.sum()),
    )
