"""Least capacity when flows may wait or move to a neighbouring station (Azimi et al. 2013)."""

from d2dcore.deferral.checker import check, unchecked
from d2dcore.deferral.history import indicators, problem_of
from d2dcore.deferral.instance import read_instance
from d2dcore.deferral.problem import Coverage, Flows, Moves, Problem
from d2dcore.deferral.result import Indicators, Result
from d2dcore.deferral.scenario import build_problem, generate_flows, with_uplink
from d2dcore.deferral.solver import solve

__all__ = [
    "Coverage",
    "Flows",
    "Indicators",
    "Moves",
    "Problem",
    "Result",
    "build_problem",
    "check",
    "generate_flows",
    "indicators",
    "problem_of",
    "read_instance",
    "solve",
    "unchecked",
    "with_uplink",
]
