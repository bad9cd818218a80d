"""Confirms a result from the problem alone. It calls no solver and shares no code with one."""

from itertools import pairwise

from d2dcore.errors import require
from d2dcore.routing.checker.feasibility import check_feasible
from d2dcore.routing.checker.proof import check_proof
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import PROOF_GAP, Result
from d2dcore.status import Status

__all__ = ["check"]


def check(problem: Problem, result: Result) -> None:
    """Raise `CheckError` unless every claim of `result` holds."""
    check_feasible(problem, result)
    require(result.status in (Status.OPTIMAL, Status.FEASIBLE), "the status denies the result")
    if result.upper_bound is not None:
        require(result.sum_rate <= result.upper_bound + 1e-5, "the sum rate exceeds its bound")
        check_proof(problem, result, result.upper_bound)
    closed = result.upper_bound is not None and result.upper_bound <= result.sum_rate + PROOF_GAP
    require(closed or result.status != Status.OPTIMAL, "the status is optimal without a proof")
    if result.history:
        merits = [step if problem.r_min else step[1:] for step in result.history]
        require(all(a <= b for a, b in pairwise(merits)), "the objective fell in a round")
        final = (result.served, result.sum_rate)
        require(result.history[-1] == final, "the history does not end at the result")
