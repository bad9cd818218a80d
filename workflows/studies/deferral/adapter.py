"""A point of `deferral` as tasks: one for each day that is solved offline."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from d2dcore.deferral import (
    Problem,
    Result,
    check,
    indicators,
    problem_of,
    read_instance,
    solve,
    unchecked,
)
from d2dcore.deferral.history import with_headroom
from d2dcore.status import StoppedBy

from ...output import Output, stopped_by
from .. import Plan, Report, StoredPoint
from .figure import capacity_figure
from .scenario import Inputs, effort, make_days, read_inputs
from .settings import DeferralSettings
from .stored import Solved, load, metrics_of, past_prefixes, tables_of
from .ties import NO_PAST_DAYS, require_methods, require_problems, require_sizing, with_history

__all__ = ["describe", "effort", "finish", "plan", "read_inputs", "solve_part", "verify"]

COMPLETE_SINCE = 2
"""The first model version that stored the days behind a history, and why each solve stopped."""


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
        divisible=settings.is_divisible,
        time_limit_s=settings.time_share_s,
        progress=lambda bound, best: report(f"between {bound:g} and {best:g} channels"),
        **settings.model_dump(include={"solver", "width", "gap"}),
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
    output = _checked_output(settings, solved)
    figure = capacity_figure(problem, solved[""][1], not settings.instance)
    return replace(
        output,
        solve_seconds=sum(result.solve_seconds for _, result in solved.values()),
        files=output.files | {"capacity.png": figure},
    )


def verify(stored: StoredPoint) -> Output:
    record, settings = stored.record, stored.settings
    solved = load(record, stored.folder, settings, record["model_version"] >= COMPLETE_SINCE)
    require_problems(settings, solved, stored.whole)
    output = _checked_output(settings, solved)
    if "stopped_by" in record:
        return output
    return replace(output, stopped_by=StoppedBy(stopped_by(record)))


def _checked_output(settings: DeferralSettings, solved: Solved) -> Output:
    require_methods(settings, solved)
    for prefix in filter(None, solved):
        check(*solved[prefix])
    if settings.is_online:
        solved = with_history(settings, solved)
        require_sizing(settings, solved)
    check(*solved[""])
    claims = [claim for each in solved.values() for claim in unchecked(*each)]
    if "g_" in solved and past_prefixes(settings)[0] not in solved:
        claims.append(NO_PAST_DAYS)
    return Output(
        solved[""][1].status,
        metrics=metrics_of(solved, not settings.instance),
        files=tables_of(solved),
        stopped_by=StoppedBy.earliest(*(result.stopped_by for _, result in solved.values())),
        unchecked=tuple(dict.fromkeys(claims)),
    )


def _online(
    settings: DeferralSettings, problem: Problem, past: list[Problem], answers: list[Result]
) -> Solved:
    online, days = settings.online, list(zip(past, answers, strict=False))
    solved = Solved()
    history = indicators(days) if days else None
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
        time_limit_s=settings.time_share_s,
    )
    return {
        "": (problem, result),
        **solved,
        **dict(zip(past_prefixes(settings), days, strict=True)),
    }
