"""Peak capacity with and without D2D load balancing (Deng et al. 2015)."""

from d2dcore.balance.checker import check, unchecked
from d2dcore.balance.instance import read_instance
from d2dcore.balance.problem import Demands, Links, Problem, Users
from d2dcore.balance.result import Result
from d2dcore.balance.scenario import build_problem
from d2dcore.balance.solver import solve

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
