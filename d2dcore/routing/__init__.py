"""Joint power allocation and D2D routing (Zhang, Song and Zhang 2018)."""

from d2dcore.routing.checker import check, unchecked
from d2dcore.routing.instance import read_instance
from d2dcore.routing.options import AnnealOptions, IradrOptions
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Result
from d2dcore.routing.scenario import build_problem
from d2dcore.routing.solver import solve

__all__ = [
    "AnnealOptions",
    "IradrOptions",
    "Problem",
    "Result",
    "build_problem",
    "check",
    "read_instance",
    "solve",
    "unchecked",
]
