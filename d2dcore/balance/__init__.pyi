from .answer import Answer, Certificate
from .building.instance import read_instance
from .building.scenario import build_problem
from .checker import check, unchecked
from .problem import Demands, Links, Problem, Users
from .result import Prices, Result, Schedule
from .solver import solve

__all__ = [
    "Answer",
    "Certificate",
    "Demands",
    "Links",
    "Prices",
    "Problem",
    "Result",
    "Schedule",
    "Users",
    "build_problem",
    "check",
    "read_instance",
    "solve",
    "unchecked",
]
