"""Warm HiGHS models."""

import highspy

from d2dcore.clock import Clock
from d2dcore.errors import SolverError
from d2dcore.highs import Ending, run
from d2dcore.tolerances.balance import DUAL_TOLERANCE, PRIMAL_TOLERANCE, SMALLEST_COEFFICIENT

MOST_PIVOTS_PER_LINE = 200
"""For each row and column. On badly scaled numbers the simplex method can cycle."""


class OutOfTimeError(Exception):
    """The time limit has passed."""


class InfeasibleError(ArithmeticError):
    """The LP has no solution."""


def new_model() -> highspy.Highs:
    """An empty LP. Presolve is off, so that each solve starts from the last basis."""
    model = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "presolve": "off",
        "primal_feasibility_tolerance": PRIMAL_TOLERANCE,
        "dual_feasibility_tolerance": DUAL_TOLERANCE,
        "small_matrix_value": SMALLEST_COEFFICIENT,
    }.items():
        model.setOptionValue(option, value)
    return model


def solve_model(
    model: highspy.Highs, strategy: int, clock: Clock, *, may_be_infeasible: bool = False
) -> highspy.HighsSolution:
    """The optimum, by the simplex method of HiGHS's `strategy`; any other ending is raised."""
    model.setOptionValue("simplex_strategy", strategy)
    most_pivots = MOST_PIVOTS_PER_LINE * (model.getNumRow() + model.getNumCol())
    model.setOptionValue("simplex_iteration_limit", min(most_pivots, highspy.kHighsIInf))
    model.setOptionValue("ipm_iteration_limit", MOST_PIVOTS_PER_LINE)
    ending = run(model, clock, may_be_infeasible=may_be_infeasible)
    if ending is Ending.TIME_LIMIT:
        raise OutOfTimeError
    if ending is Ending.INFEASIBLE:
        model.clearSolver()
        raise InfeasibleError
    if ending is Ending.EFFORT_LIMIT:
        raise SolverError("HiGHS reached its limit on iterations")
    return model.getSolution()
