"""The one solver call that checkers trust, for programs that they build themselves."""

import math
from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats
from d2dcore.errors import SolverError
from d2dcore.tolerances import TRUSTED_TOLERANCE

Attempt = dict[str, str | float]
ATTEMPTS: tuple[Attempt, ...] = (
    {"presolve": "on"},
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": 4},
    {"presolve": "on", "solver": "ipm"},
)


def least_value(
    cost: Floats,
    rows: sparse.sparray | Floats,
    lower: Floats,
    upper: Floats,
    *,
    most: float = math.inf,
    whole: int = 0,
) -> float:
    """The least `cost @ x` with `lower <= rows @ x <= upper` and `0 <= x <= most`.

    The first `whole` of x are integers. It is infinite if there is no such x, and `SolverError` is
    raised if HiGHS cannot tell. The caller scales the program, since the tolerances are absolute.
    """
    solver = _solved(_program(cost, rows, lower, upper, most, whole))
    return math.inf if solver is None else float(solver.getObjectiveValue())


def has_no_whole_solution(
    cost: Floats, rows: sparse.sparray | Floats, lower: Floats, upper: Floats
) -> bool:
    """Whether no integers `x >= 0` have `lower <= rows @ x <= upper`. `cost` guides the search.

    A proof is expected, so this starts with a run that may give one.
    """
    program = _program(cost, rows, lower, upper, math.inf, len(cost))
    return _solved(program, ATTEMPTS[1:]) is None


def row_prices(
    cost: Floats, rows: sparse.sparray | Floats, lower: Floats, upper: Floats, *, most: float
) -> Floats:
    """The optimal duals of the rows of a feasible LP of the same form: at most 0 where `upper`
    binds, and at least 0 where `lower` does."""
    solver = _solved(_program(cost, rows, lower, upper, most, 0))
    if solver is None:
        raise SolverError("HiGHS calls the checker's feasible LP infeasible")
    return np.array(solver.getSolution().row_dual)


def _program(
    cost: Floats,
    rows: sparse.sparray | Floats,
    lower: Floats,
    upper: Floats,
    most: float,
    whole: int,
) -> highspy.HighsLp:
    matrix, lp, count = sparse.csc_array(rows), highspy.HighsLp(), len(cost)
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, np.zeros(count), np.full(count, most)
    lp.row_lower_, lp.row_upper_ = lower, upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    kinds = highspy.HighsVarType
    lp.integrality_ = [kinds.kInteger] * whole + [kinds.kContinuous] * (count - whole) * bool(whole)
    return lp


def _solved(
    program: highspy.HighsLp, attempts: Sequence[Attempt] = ATTEMPTS
) -> highspy.Highs | None:
    """None if it is infeasible, which only a run without presolve may say."""
    statuses = highspy.HighsModelStatus
    for attempt in attempts:
        solver = highspy.Highs()
        options: dict[str, str | float] = {"output_flag": False, "threads": 1, "mip_abs_gap": 0.0}
        for name in ("mip_rel_gap", "primal_feasibility_tolerance", "mip_feasibility_tolerance"):
            options[name] = TRUSTED_TOLERANCE
        for option in (options | attempt).items():
            solver.setOptionValue(*option)
        solver.passModel(program)
        if solver.run() == highspy.HighsStatus.kError:
            # Another use of HiGHS in the process has fixed the number of threads.
            solver.setOptionValue("threads", 0)
            solver.run()
        status = solver.getModelStatus()
        if status in (statuses.kOptimal, statuses.kModelEmpty):
            return solver
        if status == statuses.kInfeasible and attempt["presolve"] == "off":
            return None
    ending = solver.modelStatusToString(status)
    raise SolverError(f"HiGHS ended the checker's program with the status {ending!r}")
