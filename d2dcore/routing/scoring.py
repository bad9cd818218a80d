"""What an answer is worth: rates from its routes and powers, and a bound from its certificate."""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.contract.methods import returned
from d2dcore.contract.monitor import Monitor
from d2dcore.errors import require
from d2dcore.routing.accepting import accepted_routes_and_powers, accepted_trees
from d2dcore.routing.allocation import Allocation, Routing, best_rates
from d2dcore.routing.answer import Answer, AnswerInRounds
from d2dcore.routing.checker.proof import proven_bounds
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Result
from d2dcore.routing.scaling import in_snr
from d2dcore.status import Status
from d2dcore.tolerances.routing import (
    ARITHMETIC_TOLERANCE,
    CHECK_TOLERANCE,
    FLOOR_SHARE,
    PROOF_GAP,
    RATE_TOLERANCE,
)


def result_of(problem: Problem, answer: Answer, method: str, monitor: Monitor) -> Result:
    """Score an answer as it is. `CheckError` is raised if it or its certificate is wrong."""
    solve_seconds = monitor.cpu_s
    routing, power = accepted_routes_and_powers(problem, returned(answer, Answer))
    found = Allocation(routing, power / problem.power)
    rates = _rates_without_floor(found) if answer.ignores_floor else _rates(found)
    result = Result(
        method=method,
        status=Status.FEASIBLE,
        routes=routing.routes,
        links=np.array(routing.links, np.int64).reshape(-1, 2),
        power=power,
        flow_rates=rates,
        served=_served(routing, rates),
        sum_rate=float(rates.sum()),
        solve_seconds=solve_seconds,
        stopped_by=monitor.stopped_by,
        ignores_floor=bool(answer.ignores_floor),
        any_station=bool(answer.any_station),
    )
    if isinstance(answer, AnswerInRounds):
        rounds = (result_of(problem, each, method, monitor) for each in answer.history)
        history = tuple((each.served, each.sum_rate) for each in rounds)
        result = replace(
            result, history=history, counts=answer.counts, power_steps=answer.power_steps
        )
    if answer.certificate is None:
        return result
    return _with_bound(replace(result, proof=accepted_trees(answer.certificate)), found)


def _with_bound(result: Result, found: Allocation) -> Result:
    bound, _ = proven_bounds(found.routing.problem, result)
    # If a floor is met only within a tolerance, the best answer may serve a flow fewer.
    floors = found.routing.link_floors * (1 - ARITHMETIC_TOLERANCE)
    is_proven = bound <= result.sum_rate + PROOF_GAP and (found.capacities >= floors).all()
    status = Status.OPTIMAL if is_proven else Status.FEASIBLE
    return replace(result, status=status, upper_bound=bound)


def _rates(found: Allocation) -> Floats:
    """[flow]: the flow LP's rates, each at least the floor.

    The LP often has many optima. It is solved on rounded SNRs, so that the unit cannot decide
    between them, and what the rounding has added to a link's capacity is then taken off.
    """
    routing, problem, floors = found.routing, found.routing.problem, found.routing.link_floors
    for link, capacity, floor in zip(routing.links, found.capacities, floors, strict=True):
        require(
            capacity >= floor * (1 - CHECK_TOLERANCE),
            f"link {link[0]} to {link[1]} carries {capacity:.7g} bit/s/Hz, but the floors of its "
            f"flows need {floor:.7g}",
        )
    rounded = Allocation(Routing(in_snr(problem), routing.routes), found.power).capacities
    _, routed_rates = best_rates(routing.channels, np.maximum(rounded, floors))
    kept = np.divide(found.capacities, rounded, out=np.ones(len(rounded)), where=rounded > 0)
    least_kept = np.where(routing.channels.incidence, kept[:, None], 1.0).min(axis=0, initial=1)
    rates = np.zeros(len(routing.routes))
    rates[routing.routed] = np.maximum(problem.r_min, routed_rates * least_kept)
    return rates


def _rates_without_floor(found: Allocation) -> Floats:
    channels = found.routing.channels._replace(r_min=0.0)
    rates = np.zeros(len(found.routing.routes))
    _, rates[found.routing.routed] = best_rates(channels, found.capacities)
    return rates


def _served(routing: Routing, rates: Floats) -> int:
    r_min = routing.problem.r_min
    least = r_min - min(RATE_TOLERANCE, FLOOR_SHARE * r_min) if r_min else RATE_TOLERANCE
    return int((rates[routing.routed] >= least).sum())
