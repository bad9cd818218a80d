"""What both of our methods do last, in case their search was cut short."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.contract.monitor import Monitor
from d2dcore.dimensioning.answer import Answer, Certificate
from d2dcore.dimensioning.choices import choices_of, dual_value
from d2dcore.dimensioning.problem import Problem
from d2dcore.dimensioning.result import Flows
from d2dcore.dimensioning.solution import (
    Solution,
    cost_of,
    loads_with,
    loads_without_levers,
    without_levers,
)
from d2dcore.status import StoppedBy


def no_worse_than_none(problem: Problem, found: Solution, monitor: Monitor) -> Answer:
    """The plan, unless moving nothing is as good."""
    loads, flows, prices = loads_without_levers(problem), found.flows, found.prices
    without, objective = (
        cost_of(each.max(axis=1), problem.free, problem.costs)
        for each in (loads, loads_with(problem, flows))
    )
    if objective >= without:
        flows = Flows.join([])
    if monitor.stopped_by == StoppedBy.TIME_LIMIT:
        prices = _best_prices(problem, loads, prices)
    return Answer(flows, Certificate(prices, found.moving_prices))


def _best_prices(problem: Problem, loads: Floats, found: Floats) -> Floats:
    """A method that was stopped early may have worse prices than two that need no search: on each
    cell's own peak, and on the sample in which the network as a whole is most overloaded."""
    choices = choices_of(problem)
    over = problem.costs[:, None] * np.maximum(loads - problem.free[:, None], 0)
    busiest, together = over.sum(axis=0).argmax(), np.zeros_like(loads)
    together[:, busiest] = problem.costs * (over[:, busiest] > 0)
    return max(
        (found, without_levers(problem).prices, together),
        key=lambda prices: dual_value(choices, problem.rates, loads, problem.free, prices),
    )
