from .answer import Answer, Certificate
from .checker import check, unchecked
from .instance import read_instance
from .keys import AnnealOptions, IradrOptions
from .problem import Problem
from .result import ProofTree, Result
from .scenario import build_problem
from .solver import solve

__all__ = [
    "AnnealOptions",
    "Answer",
    "Certificate",
    "IradrOptions",
    "Problem",
    "ProofTree",
    "Result",
    "build_problem",
    "check",
    "read_instance",
    "solve",
    "unchecked",
]
