"""Building a HiGHS model from arrays, and running it to a status that can be believed."""

from enum import Enum, auto

import highspy
import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats
from d2dcore.clock import Clock
from d2dcore.errors import SolverError

ModelStatus = highspy.HighsModelStatus
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
RETRIES: tuple[dict[str, str | int], ...] = (
    {"presolve": "off", "simplex_strategy": DUAL_SIMPLEX},
    {"presolve": "off", "simplex_strategy": PRIMAL_SIMPLEX},
    {"presolve": "on", "solver": "ipm"},
)
"""Other ways to solve a model, each from a cold start."""


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    TIME_LIMIT = auto()
    EFFORT_LIMIT = auto()
    """A limit on nodes, iterations, solutions or the objective that the caller has set."""


ENDINGS = {
    ModelStatus.kOptimal: Ending.OPTIMAL,
    ModelStatus.kModelEmpty: Ending.OPTIMAL,
    ModelStatus.kInfeasible: Ending.INFEASIBLE,
    ModelStatus.kTimeLimit: Ending.TIME_LIMIT,
    ModelStatus.kIterationLimit: Ending.EFFORT_LIMIT,
    ModelStatus.kSolutionLimit: Ending.EFFORT_LIMIT,
    ModelStatus.kObjectiveBound: Ending.EFFORT_LIMIT,
    ModelStatus.kObjectiveTarget: Ending.EFFORT_LIMIT,
}


def model_of(
    cost: Floats,
    most: float,
    matrix: sparse.sparray | Floats,
    lower: Floats,
    upper: Floats,
    whole: int = 0,
    **options: float,
) -> highspy.Highs:
    """Least `cost @ x` with `0 <= x <= most` and `lower <= matrix @ x <= upper`. The first `whole`
    columns are integers. It is silent and uses one thread; `options` are HiGHS's own."""
    model, count, rows = highspy.Highs(), len(cost), sparse.csr_array(matrix)
    for option in {"output_flag": False, "threads": 1, **options}.items():
        model.setOptionValue(*option)
    model.addVars(count, np.zeros(count), np.zeros(count) + most)
    model.changeColsCost(count, np.arange(count), cost)
    model.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    if whole:
        model.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))
    return model


def run(model: highspy.Highs, clock: Clock, *, may_be_infeasible: bool = False) -> Ending:
    """Solve within the time left on `clock`. Every run of a solver's model goes through here.

    An error, an unknown status, or infeasibility where the caller rules it out is tried again in
    the ways of `RETRIES`, and then raises `SolverError`. Infeasibility is believed only from a
    second, cold run without presolve, whose reductions may misjudge a model that is only just
    feasible. A MILP must have its integer columns first.
    """
    ending = _run_once(model, clock)
    for options in RETRIES:
        if ending not in (None, Ending.INFEASIBLE):
            break
        before = {name: model.getOptionValue(name)[1] for name in options}
        model.clearSolver()
        _set(model, options)
        ending = _run_once(model, clock)
        _set(model, before)
        if ending is Ending.INFEASIBLE and may_be_infeasible and options["presolve"] == "off":
            return ending
    if ending is None or ending is Ending.INFEASIBLE:
        status = model.modelStatusToString(model.getModelStatus())
        raise SolverError(f"HiGHS ended with the status {status!r} in {len(RETRIES) + 1} attempts")
    return ending


def _run_once(model: highspy.Highs, clock: Clock) -> Ending | None:
    # HiGHS counts an LP's limit over all runs of the model, and a MILP's over this run.
    is_milp = model.getColIntegrality(0)[1] == highspy.HighsVarType.kInteger
    model.setOptionValue("time_limit", clock.left_s + (0 if is_milp else model.getRunTime()))
    if model.run() == highspy.HighsStatus.kError:
        # HiGHS refuses any number of threads but that of its first use in the process; 0 takes it.
        model.setOptionValue("threads", 0)
        if model.run() == highspy.HighsStatus.kError:
            return None
    return ENDINGS.get(model.getModelStatus())


def _set(model: highspy.Highs, options: dict[str, str | int]) -> None:
    for option in options.items():
        model.setOptionValue(*option)
