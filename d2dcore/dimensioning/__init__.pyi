from .checker import check
from .instance import read_instance
from .problem import Problem, Routes, Users
from .result import Result
from .scenario import build_problem
from .solver import solve

__all__ = [
    "Problem",
    "Result",
    "Routes",
    "Users",
    "build_problem",
    "check",
    "read_instance",
    "solve",
]
