from .answer import Answer, Certificate
from .checker import check
from .instance import read_instance
from .problem import Problem, Routes, Users
from .result import Flows, Result
from .scenario import build_problem
from .solver import solve

__all__ = [
    "Answer",
    "Certificate",
    "Flows",
    "Problem",
    "Result",
    "Routes",
    "Users",
    "build_problem",
    "check",
    "read_instance",
    "solve",
]
