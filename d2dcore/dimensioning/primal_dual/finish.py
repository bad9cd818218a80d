"""From a good plan to the optimum of both stages, by column generation.

Each commodity in each sample has a *reference* way: the one that carries most of it in the plan. A
column moves a share from the reference to another way, so all that the plan has got right stays out
of the master LP. The master gains the loads' rows as they are violated, and the columns that are
cheaper than their reference at its prices.
"""

from contextlib import suppress

from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.dimensioning.choices import Choices, dual_value
from d2dcore.dimensioning.primal_dual.master import Master
from d2dcore.dimensioning.problem import Problem
from d2dcore.dimensioning.solution import (
    Solution,
    loads_without_levers,
    within_costs,
)
from d2dcore.errors import SolverError


def finish_exactly(
    problem: Problem, choices: Choices, start: Solution, monitor: Monitor
) -> Solution:
    """At the time limit, the best plan and the best prices so far."""
    master, loads = Master(problem, choices, start.flows), loads_without_levers(problem)
    flows, prices = start.flows, start.prices
    bound = dual_value(choices, problem.rates, loads, problem.free, prices)
    master.add_cheaper(prices, 0.0)
    while master.solve(monitor):
        flows, found = master.flows(), within_costs(master.prices(), problem.costs)
        if (value := dual_value(choices, problem.rates, loads, problem.free, found)) > bound:
            prices, bound = found, value
        monitor.report(Progress(master.objective(), max(bound, 0)))
        if not master.add_cheaper(found, 0.0):
            break
    else:
        return Solution(flows, prices, start.moving_prices)
    master.minimise_moving()
    moving_prices = start.moving_prices
    # The peaks are proved by now, and the result will state how far the moving is from its bound.
    with suppress(SolverError):
        while master.solve(monitor):
            flows, moving_prices = master.flows(), master.prices()
            if not master.add_cheaper(moving_prices, 1.0):
                break
    return Solution(flows, prices, moving_prices)
