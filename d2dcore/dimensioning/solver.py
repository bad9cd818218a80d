"""Solving a problem, and stating what the answer is worth."""

from typing import Any

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.contract.keys import takes
from d2dcore.contract.methods import returned
from d2dcore.contract.monitor import Listener, Monitor
from d2dcore.contract.stopping import relative_gap
from d2dcore.dimensioning.answer import Answer, Certificate
from d2dcore.dimensioning.checker import check_flows
from d2dcore.dimensioning.choices import choices_of, dual_value
from d2dcore.dimensioning.keys import Options
from d2dcore.dimensioning.methods import METHODS
from d2dcore.dimensioning.problem import OWN, Problem
from d2dcore.dimensioning.result import Flows, Prices, Result
from d2dcore.dimensioning.solution import cost_of, loads_with, loads_without_levers
from d2dcore.errors import require
from d2dcore.status import PROOF_TOLERANCE, Status, StoppedBy


@takes(Options)
def solve(problem: Problem, **keys: Any) -> Result:
    """Find the least cost of the cells' peaks, and the plan that moves least traffic at those
    peaks.

    The keyword arguments are keys of the study, such as `method`, `gap` and `time_limit_s`. `help`
    and the API reference list them all. By default the method stops within 0.1% of the optimum;
    `gap=0` asks for the optimum itself. `method` may be a function of your own, with a dict of
    `options`.

    Args:
        problem: From `build_problem` or `read_instance`, or made directly.

    Returns:
        A plan and a proven bound, even if the time limit was reached. `check` confirms both.

    Raises:
        InputError: If a key has a bad value, or the problem is too large for the method.
    """
    return solve_with(problem, Options.from_keywords(keys))


def solve_with(problem: Problem, options: Options, listener: Listener | None = None) -> Result:
    """`solve`, with its keys in a record."""
    propose = METHODS.load(options.method)
    monitor = Monitor(options, listener)
    return result_of(problem, propose(problem, options, monitor), monitor)


def result_of(problem: Problem, answer: Answer, monitor: Monitor) -> Result:
    """Score an answer as it is. `CheckError` is raised for one that cannot even be scored."""
    solve_seconds, certificate = monitor.cpu_s, returned(answer, Answer).certificate
    flows = _that_move(problem, returned(answer.flows, Flows, "the answer's flows"))
    prices, moving_prices = _prices_of(problem, certificate)
    choices, loads, free = choices_of(problem), loads_without_levers(problem), problem.free
    before, after = loads.max(axis=1), loads_with(problem, flows).max(axis=1)
    without, objective = (cost_of(peaks, free, problem.costs) for peaks in (before, after))
    bound = min(max(dual_value(choices, problem.rates, loads, free, prices), 0.0), objective)
    moved, limits = _traffic_moved(problem, flows), np.maximum(after, free)
    least = dual_value(choices, problem.rates, loads, limits, moving_prices, 1.0)
    is_proved, reason = relative_gap(objective, bound) <= PROOF_TOLERANCE, monitor.stopped_by
    if reason == StoppedBy.FINISHED and not is_proved and monitor.is_within_gap(objective, bound):
        reason = StoppedBy.GAP
    return Result(
        Status.OPTIMAL if is_proved else Status.FEASIBLE,
        objective,
        bound,
        without,
        before,
        after,
        flows,
        _listed(prices if bound else 0 * prices),
        moved,
        min(max(least, 0.0), moved),
        _listed(moving_prices if min(least, moved) > 0 else 0 * prices),
        solve_seconds,
        reason,
        has_bound=certificate is not None or is_proved,
    )


def _that_move(problem: Problem, flows: Flows) -> Flows:
    """The same plan, without the rows that say only what holds anyway."""
    check_flows(problem, flows)
    moves = (flows.share > 0) & ((problem.routes.kind != OWN)[flows.route] | (flows.wait > 0))
    return flows if moves.all() else flows.take(moves)


def _prices_of(problem: Problem, certificate: Certificate | None) -> tuple[Floats, Floats]:
    none = np.zeros(problem.rates.shape)
    if certificate is None:
        return none, none
    tables = returned(certificate, Certificate, "the certificate").prices, certificate.moving_prices
    prices, moving_prices = (none if each is None else np.asarray(each, float) for each in tables)
    for table in (prices, moving_prices):
        require(table.shape == none.shape, "the prices must have the shape [cells, samples]")
        require(((table >= 0) & (table < np.inf)).all(axis=1), "cell {} has an impossible price")
    return prices, moving_prices


def _traffic_moved(problem: Problem, flows: Flows) -> float:
    moves = (problem.routes.kind != OWN)[flows.route].astype(np.int8) + (flows.wait > 0)
    return float(flows.traffic(problem) @ moves)


def _listed(prices: Floats) -> Prices:
    cell, sample = np.nonzero(prices)
    return Prices(cell, sample, prices[cell, sample])
