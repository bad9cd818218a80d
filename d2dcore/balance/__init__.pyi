from .checker import check, unchecked
from .instance import read_instance
from .problem import Demands, Links, Problem, Users
from .result import Result
from .scenario import build_problem
from .solver import solve

__all__ = [
    "Demands",
    "Links",
    "Problem",
    "Result",
    "Users",
    "build_problem",
    "check",
    "read_instance",
    "solve",
    "unchecked",
]
