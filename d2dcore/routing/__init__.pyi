from .checker import check, unchecked
from .instance import read_instance
from .keys import AnnealOptions, IradrOptions
from .problem import Problem
from .result import Result
from .scenario import build_problem
from .solver import solve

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
