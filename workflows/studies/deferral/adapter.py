"""A point of `deferral` as tasks: one for each day that is solved offline."""

from pathlib import Path

import numpy as np

from d2dcore.deferral import Problem, Result, check, indicators, problem_of, read_instance, solve
from d2dcore.deferral.history import with_headroom
from d2dcore.status import StoppedBy

from ...output import Output, stopped_by
from .. import Plan, Report, StoredPoint
from .figure import capacity_figure
from .scenario import Inputs, effort, make_days, read_inputs
from .settings import DeferralSettings
from .stored import Solved, load, metrics_of, tables_of

__all__ = ["describe", "effort", "finish", "plan", "read_inputs", "solve_part", "verify"]


def describe(instance: Path) -> dict[str, int]:
    problem = read_instance(instance)
    return {"cells": problem.num_stations, "flows": len(problem.flows)}


def plan(settings: DeferralSettings, inputs: Inputs) -> Plan:
    problem, past = make_days(settings, inputs)
    given = settings.is_online and settings.online.capacity is not None
    parts = past if given else [*past, problem]
    return Plan((problem, past), parts, [float(len(part.flows)) for part in parts])


def solve_part(settings: DeferralSettings, problem: Problem, report: Report) -> Result:
    return solve(
        problem,
        method=settings.offline_method,
        divisible=settings.divisible and settings.method == "muc",
        progress=lambda bound, best: report(f"between {bound:g} and {best:g} channels"),
        **settings.model_dump(include={"solver", "width", "gap", "time_limit_s"}),
    )


def finish(
    settings: DeferralSettings, whole: tuple[Problem, list[Problem]], answers: list[Result]
) -> Output:
    problem, past = whole
    solved = (
        _online(settings, problem, past, answers)
        if settings.is_online
        else {"": (problem, answers[0])}
    )
    for each in solved.values():
        check(*each)
    result, built = solved[""][1], not settings.instance
    files = tables_of(solved) | {"capacity.png": capacity_figure(problem, result, built)}
    return Output(result.status, result.solve_seconds, metrics_of(solved, built), files)


def verify(stored: StoredPoint) -> Output:
    record, folder = stored.record, stored.folder
    solved, reason = load(record, folder), StoppedBy(stopped_by(record))
    for each in solved.values():
        check(*each)
    metrics = metrics_of(solved, not stored.settings.instance)
    return Output(solved[""][1].status, None, metrics, tables_of(solved), stopped_by=reason)


def _online(
    settings: DeferralSettings, problem: Problem, past: list[Problem], answers: list[Result]
) -> Solved:
    online, solved, history = settings.online, Solved(), None
    if past:
        days = list(zip(past, answers, strict=False))
        for day in days:
            check(*day)
        history = indicators(days)
    if online.capacity is None:
        solved["offline_"] = problem, answers[-1]
        if history is not None and online.provision == "g":
            load_of_history = problem_of(history, problem)
            sizing = settings.model_copy(update={"width": 1.0})
            solved["g_"] = load_of_history, solve_part(sizing, load_of_history, lambda _: None)
        sized = solved["g_" if "g_" in solved else "offline_"][1]
        capacities = with_headroom(sized, online.headroom) * settings.width / sized.width
    else:
        capacities = np.full(problem.num_stations, online.capacity)
    result = solve(
        problem,
        method=settings.method,
        width=settings.width,
        capacities=capacities,
        history=history,
    )
    return {"": (problem, result), **solved}
