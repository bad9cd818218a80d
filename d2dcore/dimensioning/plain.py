"""The LP as it is written down, in HiGHS.

With x[r,t,w] the share of a user's traffic d[i,t] that takes its route r after w samples:

    minimise    sum of cost[c] z[c]
    subject to  sum over r, w of x[r,t,w] = 1                       for each user and sample,
                sum over r, w > 0 of x[r,t,w] <= deferrable_share   for each user and sample,
                sum of charge[r,c] d[i,t-w] x[r,t-w,w] <= free[c] + z[c]   for each cell and sample,
                x >= 0, z >= 0.

Then z is held, and the traffic that leaves its own route plus that which waits is minimised.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from d2dcore import highs
from d2dcore.arrays import Floats
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.dimensioning.problem import OWN, Problem
from d2dcore.dimensioning.result import Flows
from d2dcore.dimensioning.solution import (
    Solution,
    load_units,
    own_charges,
    within_costs,
    without_levers,
)
from d2dcore.errors import InputError, SolverError
from d2dcore.limits import MAX_PLAIN_VARIABLES
from d2dcore.tolerances.dimensioning import HELD_TOLERANCE, LEAST_SHARE, LP_TOLERANCE


def solve_plain(problem: Problem, monitor: Monitor) -> Solution:
    """At a time limit in the first stage, no flows and the simplex method's last prices."""
    start, (cells, samples) = without_levers(problem), problem.rates.shape
    if not start.prices.any():
        return start
    ways, routes, users = _all_ways(problem), problem.routes, problem.users
    user, loads = routes.user[ways.route], own_charges(problem) @ problem.rates
    traffic = users.share[user] * problem.rates[users.cell[user], ways.sample]
    unit, cost_unit = load_units(problem, loads), problem.costs @ loads.max(axis=1) / cells
    load_rows = _load_rows(problem, ways, traffic, unit)
    _, pair = np.unique(user * samples + ways.sample, return_inverse=True)
    whole = sparse.csr_array((np.ones(len(ways)), (pair, cells + np.arange(len(ways)))))
    waiting = whole.multiply(np.append(np.zeros(cells), ways.wait > 0)).tocsr()
    waiting.eliminate_zeros()
    waiting = waiting[np.diff(waiting.indptr) > 0]
    counts = [part.shape[0] for part in (load_rows, whole, waiting)]
    model = highs.model_of(
        np.append(problem.costs * unit / cost_unit, np.zeros(len(ways))),
        np.inf,
        sparse.vstack([load_rows, whole, waiting]),
        np.repeat([-np.inf, 1, -np.inf], counts),
        np.append(
            (problem.free / unit).repeat(samples),
            np.repeat([1, problem.deferrable_share], counts[1:]),
        ),
        primal_feasibility_tolerance=LP_TOLERANCE,
        dual_feasibility_tolerance=LP_TOLERANCE,
        small_matrix_value=1e-12,
    )

    def solved() -> bool:
        return highs.run(model, monitor) is highs.Ending.OPTIMAL or not monitor.cuts_work(keeping=1)

    def prices(per_unit: float) -> Floats:
        duals = np.array(model.getSolution().row_dual)[: cells * samples].reshape(cells, samples)
        return np.maximum(-duals, 0) * per_unit / unit[:, None]

    def flows() -> Flows:
        share = np.array(model.getSolution().col_value)[cells:].clip(0)
        share /= np.maximum(np.bincount(pair, share), 1)[pair]
        most = problem.deferrable_share or 1.0
        waited = np.maximum(np.bincount(pair, share * (ways.wait > 0)), most)[pair]
        share *= np.where(ways.wait > 0, most / waited, 1)
        return replace(ways, share=share).take((moves > 0) & (share > LEAST_SHARE))

    moves = (routes.kind[ways.route] != OWN) + 1.0 * (ways.wait > 0)
    if not solved():
        has_prices = len(model.getSolution().row_dual) == model.getNumRow()
        return (
            replace(start, prices=within_costs(prices(cost_unit), problem.costs))
            if has_prices
            else start
        )
    first = replace(start, flows=flows(), prices=within_costs(prices(cost_unit), problem.costs))
    monitor.report(
        Progress(model.getObjectiveValue() * cost_unit, model.getObjectiveValue() * cost_unit)
    )
    excess, traffic_unit = np.array(model.getSolution().col_value[:cells]).clip(0), traffic.mean()
    model.changeColsBounds(cells, np.arange(cells), excess, excess * (1 + HELD_TOLERANCE))
    costs = np.append(np.zeros(cells), moves * traffic / traffic_unit)
    model.changeColsCost(len(costs), np.arange(len(costs)), costs)
    # The first stage's answer stands, and says that it has no bound on the traffic moved.
    with suppress(SolverError):
        if solved():
            return Solution(flows(), first.prices, prices(traffic_unit))
    return first


def _all_ways(problem: Problem) -> Flows:
    """A row for each variable x."""
    allowed, waits = np.flatnonzero(problem.allowed), problem.longest_wait + 1
    if (count := len(allowed) * problem.num_samples * waits) > MAX_PLAIN_VARIABLES:
        raise InputError(
            f"method=plain would need {count:,} variables, and the limit is "
            f"{MAX_PLAIN_VARIABLES:,}; use method=primal_dual, or pick a day"
        )
    route, sample, wait = np.indices((len(allowed), problem.num_samples, waits)).reshape(3, -1)
    user = problem.routes.user[allowed[route]]
    has_traffic = problem.users.share[user] * problem.rates[problem.users.cell[user], sample] > 0
    ways = Flows(allowed[route], sample, wait, np.zeros(count))
    return ways.take(has_traffic & (sample + wait < problem.num_samples))


def _load_rows(problem: Problem, ways: Flows, traffic: Floats, unit: Floats) -> sparse.csr_array:
    """[cell and sample, z and x]"""
    (cells, samples), routes = problem.rates.shape, problem.routes.take(ways.route)
    cell = np.concatenate([routes.cell, routes.second_cell.clip(0)])
    values = (
        np.concatenate([routes.charge, routes.second_charge]) * np.tile(traffic, 2) / unit[cell]
    )
    places = cell * samples + np.tile(ways.sample + ways.wait, 2), np.tile(np.arange(len(ways)), 2)
    charged = sparse.csr_array((values, places), (cells * samples, len(ways)))
    charged.eliminate_zeros()
    return sparse.hstack(
        [sparse.kron(-sparse.eye_array(cells), np.ones((samples, 1))), charged], format="csr"
    )
