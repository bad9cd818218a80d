"""The rounds and the counts of steps agree with the result, each other and the options."""

import math
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from d2dcore.errors import require
from d2dcore.routing.keys import IradrOptions
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Result
from d2dcore.status import StoppedBy
from d2dcore.tolerances.routing import CHECK_TOLERANCE, LEAST_GAIN

POWER_STEPS = ("polyblock_steps", "local_steps")
PROGRAMS = ("gp_solves", "gp_inaccurate", "gp_retries", "gp_failures")
ADMISSIONS = "admission_steps"
"""Results of model version 1 have no such count."""


class _Round(NamedTuple):
    served: int
    sum_rate: float


def _rounds(result: Result) -> list[_Round]:
    return [_Round(*each) for each in result.history]


def check_history(problem: Problem, result: Result) -> None:
    if not result.history:
        return
    merits = [(served if problem.r_min else 0, rate) for served, rate in result.history]
    require(all(a <= b for a, b in pairwise(merits)), "the objective fell in a round")
    final = (result.served, result.sum_rate)
    require(result.history[-1] == final, "the history does not end at the result")
    for served, sum_rate in result.history:
        floors = served * problem.r_min * (1 - CHECK_TOLERANCE)
        possible = served in range(len(problem.sources) + 1) and floors <= sum_rate < math.inf
        require(possible, "a round has an impossible outcome")


def check_iradr_steps(problem: Problem, result: Result, options: IradrOptions | None) -> None:
    require(result.history, "iradr's history is missing")
    rounds = len(result.history) - 1
    stalled = rounds > 0 and result.history[-1] == result.history[-2]
    gains = rounds - stalled
    for before, after in pairwise(_rounds(result)[: gains + 1]):
        serves_more = problem.r_min and after.served > before.served
        carries_more = after.sum_rate * (1 + CHECK_TOLERANCE) > before.sum_rate + LEAST_GAIN
        require(serves_more or carries_more, "iradr went on after a round without gain")
    _check_counts(result, rounds, gains)
    if options is None:
        return
    require(rounds <= options.rounds, "iradr took more rounds than iradr.rounds")
    ended = stalled or rounds == options.rounds or result.stopped_by == StoppedBy.TIME_LIMIT
    require(ended, "iradr stopped while it still gained")
    if result.counts.get(ADMISSIONS):
        require(problem.r_min and options.candidates == "targeted", "it has no admission step")
    elif result.power.size > options.polyblock_axes:
        require(result.counts["local_steps"], "the polyblock had more than iradr.polyblock_axes")
    elif problem.r_min:
        require(result.counts["polyblock_steps"], "the polyblock was left out")


def _check_counts(result: Result, rounds: int, gains: int) -> None:
    counts = {ADMISSIONS: 0} | result.counts
    require(counts.keys() == {*POWER_STEPS, *PROGRAMS, ADMISSIONS}, "iradr counts other steps")
    whole = all(isinstance(count, Integral) and count >= 0 for count in counts.values())
    require(whole, "a count of steps is no whole number")
    admissions, power_steps = counts[ADMISSIONS], sum(counts[name] for name in POWER_STEPS)
    admitting = sum(after.served > before.served for before, after in pairwise(_rounds(result)))
    require(
        admissions <= admitting and 1 + gains <= power_steps <= 1 + rounds + admissions,
        "the power and admission steps do not fit the rounds",
    )
    solves, inaccurate, retries, failures = (counts[name] for name in PROGRAMS)
    require(
        max(inaccurate + failures, retries) <= solves
        and solves - failures >= gains - admissions
        and (rounds or not solves),
        "the geometric programs do not fit the rounds",
    )
