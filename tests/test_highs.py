"""HiGHS's status is read, for solvers and for checkers."""

import math
import subprocess
import sys

import numpy as np
import pytest

from d2dcore import SolverError
from d2dcore.clock import Clock
from d2dcore.highs import Ending, model_of, run
from d2dcore.trusted import least_value

ONE, ROW = np.ones(1), np.ones((1, 2))
AFTER_TWO_THREADS = """
import numpy as np
from d2dcore.clock import Clock
from d2dcore.highs import model_of, run
from d2dcore.trusted import least_value

program = np.array([2.0, 3.0]), np.ones((1, 2)), np.ones(1), np.ones(1)
model_of(program[0], 1, *program[1:], threads=2).run()
model = model_of(program[0], 1, *program[1:])
print(run(model, Clock()).name, model.getObjectiveValue(), least_value(*program))
"""


def test_another_use_of_highs_in_the_process_does_no_harm():
    printed = subprocess.check_output([sys.executable, "-c", AFTER_TWO_THREADS], text=True)
    assert printed.split() == ["OPTIMAL", "2.0", "2.0"]


def test_infeasibility_is_an_answer_only_where_it_can_be_one():
    def infeasible():
        return model_of(np.ones(2), 0.1, ROW, ONE, ONE)

    assert run(infeasible(), Clock(), may_be_infeasible=True) is Ending.INFEASIBLE
    with pytest.raises(SolverError, match="Infeasible"):
        run(infeasible(), Clock())
    assert least_value(np.ones(2), ROW, ONE, ONE, most=0.1) == math.inf


def test_any_other_status_is_the_solvers_failure():
    unbounded = -np.ones(2), ROW, ONE, np.full(1, np.inf)
    with pytest.raises(SolverError, match="nbounded"):
        run(model_of(unbounded[0], np.inf, *unbounded[1:]), Clock())
    with pytest.raises(SolverError, match="nbounded"):
        least_value(*unbounded)


def test_a_milp_stops_at_the_limit():
    weights = np.random.default_rng(0).integers(0, 100, (6, 60)).astype(float)
    halves = weights.sum(axis=1) // 2
    market_split = model_of(np.ones(60), 1, weights, halves, halves, whole=60)
    assert run(market_split, Clock(1e-3)) is Ending.TIME_LIMIT
