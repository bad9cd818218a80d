"""What it costs to pay phones to relay (Hajiesmaili et al. 2017)."""

from d2dcore.auction.checker import check, unchecked
from d2dcore.auction.instance import read_instance
from d2dcore.auction.problem import Bids, Problem
from d2dcore.auction.result import Result, Rules
from d2dcore.auction.scenario import build_problem, problem_from_traffic
from d2dcore.auction.solver import solve

__all__ = [
    "Bids",
    "Problem",
    "Result",
    "Rules",
    "build_problem",
    "check",
    "problem_from_traffic",
    "read_instance",
    "solve",
    "unchecked",
]
