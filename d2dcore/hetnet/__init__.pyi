from .checker import check, unchecked
from .keys import AdpOptions, Energy, PfOptions, Radio
from .problem import Problem
from .result import Result
from .scenario import build_problem
from .solver import solve

__all__ = [
    "AdpOptions",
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
