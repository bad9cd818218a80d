"""A causal schedule keeps to its capacities, and is as late as it says."""

import math

from d2dcore.balance.checker.schedule import TOLERANCE, carry_out
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import Replay
from d2dcore.errors import require


def check_replay(problem: Problem, replay: Replay) -> None:
    """Raise `CheckError` unless every claim of `replay` holds."""
    require(replay.capacities.shape == (problem.num_cells,), "not one capacity for each cell")
    outcome = carry_out(problem, replay.schedule)
    require(outcome.peaks <= replay.capacities * (1 + TOLERANCE), "cell {} exceeds its capacity")
    total = problem.demands.volume.sum()
    late = 1 - outcome.arrived.sum() / total if total else 0.0
    require(math.isclose(late, replay.late_share, abs_tol=TOLERANCE), "another share is late")
