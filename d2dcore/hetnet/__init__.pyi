from .checker import check, unchecked
from .keys import AdpOptions, DeadlineOptions, Energy, PfOptions, Radio
from .problem import Problem
from .result import Result
from .scenario import build_problem
from .solver import solve

__all__ = [
    "AdpOptions",
    "DeadlineOptions",
    "Energy",
    "PfOptions",
    "Problem",
    "Radio",
    "Result",
    "build_problem",
    "check",
    "solve",
    "unchecked",
]
