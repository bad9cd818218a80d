"""Interference-aware scheduling with D2D in a two-tier LTE network (Malandrino et al. 2015)."""

from d2dcore.hetnet.checker import check, unchecked
from d2dcore.hetnet.options import AdpOptions, PfOptions
from d2dcore.hetnet.problem import Energy, Problem, Radio
from d2dcore.hetnet.result import Result
from d2dcore.hetnet.scenario import build_problem
from d2dcore.hetnet.solver import solve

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
