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
from d2dcore.dimensioning.answer import Answer
from d2dcore.dimensioning.fallback import no_worse_than_none
from d2dcore.dimensioning.keys import Options
from d2dcore.dimensioning.problem import OWN, Problem
from d2dcore.dimensioning.result import Flows
from d2dcore.dimensioning.solution import (
    Solution,
    load_units,
    loads_without_levers,
    within_costs,
    without_levers,
)
from d2dcore.errors import InputError, SolverError
from d2dcore.limits import MAX_PLAIN_VARIABLES
from d2dcore.tolerances.dimensioning import HELD_TOLERANCE, LEAST_SHARE, LP_TOLERANCE


def propose(problem: Problem, _: Options, monitor: Monitor) -> Answer:
    return no_worse_than_none(problem, solve_plain(problem, monitor), monitor)


def solve_plain(problem: Problem, monitor: Monitor) -> Solution:
    """At a time limit in the first stage, no flows and the simplex method's last prices."""
    solution = without_levers(problem)
    if not solution.prices.any():
        return solution
    program = _Program(problem)
    is_solved = program.solve(monitor)
    solution = replace(solution, prices=within_costs(program.prices(), problem.costs))
    if not is_solved:
        return solution
    solution = replace(solution, flows=program.flows())
    monitor.report(Progress(program.objective, program.objective))
    program.minimise_moving()
    # The peaks are proved by now, and the result will state how far the moving is from its bound.
    with suppress(SolverError):
        if program.solve(monitor):
            return Solution(program.flows(), solution.prices, program.prices())
    return solution


class _Program:
    """The variables are z, each in the unit of its cell's rows, and then x."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._ways = problem, _all_ways(problem)
        ways, (cells, samples) = self._ways, problem.rates.shape
        loads = loads_without_levers(problem)
        self._traffic, self._unit = ways.traffic(problem), load_units(problem, loads)
        self._cost_unit = float(problem.costs @ loads.max(axis=1)) / cells
        self._moves = (problem.routes.kind[ways.route] != OWN) + 1.0 * (ways.wait > 0)
        user_and_sample = problem.routes.user[ways.route] * samples + ways.sample
        self._pair = np.unique(user_and_sample, return_inverse=True)[1]

        load_rows = _load_rows(problem, ways, self._traffic, self._unit)
        whole = sparse.csr_array((np.ones(len(ways)), (self._pair, cells + np.arange(len(ways)))))
        waiting = whole.multiply(np.append(np.zeros(cells), ways.wait > 0)).tocsr()
        waiting.eliminate_zeros()
        waiting = waiting[np.diff(waiting.indptr) > 0]
        counts = [part.shape[0] for part in (load_rows, whole, waiting)]
        most = np.repeat([1, problem.deferrable_share], counts[1:])
        self._model = highs.model_of(
            np.append(problem.costs * self._unit / self._cost_unit, np.zeros(len(ways))),
            np.inf,
            sparse.vstack([load_rows, whole, waiting]),
            np.repeat([-np.inf, 1, -np.inf], counts),
            np.append((problem.free / self._unit).repeat(samples), most),
            primal_feasibility_tolerance=LP_TOLERANCE,
            dual_feasibility_tolerance=LP_TOLERANCE,
            small_matrix_value=1e-12,
        )

    def solve(self, monitor: Monitor) -> bool:
        """False if the time ran out."""
        while not monitor.cuts_work():
            if highs.run(self._model, monitor) is highs.Ending.OPTIMAL:
                return True
        return False

    @property
    def objective(self) -> float:
        return self._model.getObjectiveValue() * self._cost_unit

    def prices(self) -> Floats:
        """All 0 if the solver has not come as far."""
        rates = self._problem.rates
        duals = np.array(self._model.getSolution().row_dual)[: rates.size]
        duals = duals.reshape(rates.shape) if duals.size else np.zeros(rates.shape)
        return np.maximum(-duals, 0) * self._cost_unit / self._unit[:, None]

    def flows(self) -> Flows:
        """Scaled back where the solver's tolerance has let them pass a limit."""
        pair, waits, most = self._pair, self._ways.wait > 0, self._problem.deferrable_share or 1.0
        share = np.array(self._model.getSolution().col_value)[self._problem.num_cells :].clip(0)
        share /= np.maximum(np.bincount(pair, share), 1)[pair]
        share[waits] *= most / np.maximum(np.bincount(pair, share * waits), most)[pair[waits]]
        return replace(self._ways, share=share).take((self._moves > 0) & (share > LEAST_SHARE))

    def minimise_moving(self) -> None:
        """Hold the excesses where they are, and put the cost on the traffic moved."""
        model, cells = self._model, self._problem.num_cells
        excess = np.array(model.getSolution().col_value[:cells]).clip(0)
        model.changeColsBounds(cells, np.arange(cells), excess, excess * (1 + HELD_TOLERANCE))
        self._cost_unit = float(self._traffic.mean())
        costs = np.append(np.zeros(cells), self._moves * self._traffic / self._cost_unit)
        model.changeColsCost(len(costs), np.arange(len(costs)), costs)


def _all_ways(problem: Problem) -> Flows:
    """A row for each variable x, with the share 1."""
    allowed, waits = np.flatnonzero(problem.allowed), problem.longest_wait + 1
    if (count := len(allowed) * problem.num_samples * waits) > MAX_PLAIN_VARIABLES:
        raise InputError(
            f"method=plain would need {count:,} variables, and the limit is "
            f"{MAX_PLAIN_VARIABLES:,}; use method=primal_dual, or pick a day"
        )
    route, sample, wait = np.indices((len(allowed), problem.num_samples, waits)).reshape(3, -1)
    user = problem.routes.user[allowed[route]]
    has_traffic = problem.users.share[user] * problem.rates[problem.users.cell[user], sample] > 0
    ways = Flows(allowed[route], sample, wait, np.ones(count))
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
