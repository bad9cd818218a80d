from .checker import check, unchecked
from .instance import read_instance
from .keys import Rules
from .problem import Bids, Problem
from .result import Result
from .scenario import build_problem, problem_from_traffic
from .solver import solve

__all__ = [
    "Bids",
    "Problem",
    "Result",
    "Rules",
    "build_problem",
    "check",
    "problem_from_traffic",
    "read_instance",
    "solve",
    "unchecked",
]
