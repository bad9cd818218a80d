"""Warm HiGHS models."""

import highspy

from d2dcore.clock import Clock

PRIMAL_SIMPLEX, DUAL_SIMPLEX = 4, 1


class OutOfTimeError(Exception):
    """The time limit has passed."""


class InfeasibleError(ArithmeticError):
    """The LP has no solution."""


def new_model() -> highspy.Highs:
    model = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "presolve": "off",
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-9,
        "small_matrix_value": 1e-12,
    }.items():
        model.setOptionValue(option, value)
    return model


def solve_model(model: highspy.Highs, strategy: int, clock: Clock) -> highspy.HighsSolution:
    """A warm start that goes wrong is tried again from cold."""
    for attempt in (strategy, DUAL_SIMPLEX, PRIMAL_SIMPLEX):
        model.setOptionValue("simplex_strategy", attempt)
        # HiGHS counts its limit over all runs of a model.
        model.setOptionValue("time_limit", model.getRunTime() + clock.left_s)
        model.run()
        status = model.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return model.getSolution()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTimeError
        model.clearSolver()
    if status == highspy.HighsModelStatus.kInfeasible:
        raise InfeasibleError
    raise ArithmeticError(f"HiGHS ended with {model.modelStatusToString(status)!r}")
