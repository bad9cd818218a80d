from .answer import Answer, Certificate
from .checker import check, unchecked
from .instance import read_instance
from .keys import Rules
from .problem import Bids, Problem, Slot
from .result import Result, Winners
from .scenario import build_problem, problem_from_traffic
from .solver import solve

__all__ = [
    "Answer",
    "Bids",
    "Certificate",
    "Problem",
    "Result",
    "Rules",
    "Slot",
    "Winners",
    "build_problem",
    "check",
    "problem_from_traffic",
    "read_instance",
    "solve",
    "unchecked",
]
