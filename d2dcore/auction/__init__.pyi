from .answer import Answer, Certificate
from .building.instance import read_instance
from .building.scenario import build_problem, problem_from_traffic
from .checker import check, unchecked
from .keys import Rules
from .problem import Bids, Problem, Slot
from .result import Result, Winners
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
