"""A point of `routing` is one task."""

from dataclasses import replace
from pathlib import Path

from d2dcore.errors import CheckError, InputError
from d2dcore.routing import (
    AnnealOptions,
    IradrOptions,
    Problem,
    Result,
    check,
    read_instance,
    solve,
    unchecked,
)
from d2dcore.routing.exact.search import all_layouts, require_few_flows
from d2dcore.routing.scenario import require_buildable
from d2dcore.status import StoppedBy

from ...output import Output
from ...sameness import require_same
from .. import Plan, Report, StoredPoint
from ..inputs import sites_from_file
from .building import Inputs, problem_of, require_fits
from .figures import powers_figure, rates_figure, routes_figure
from .settings import RoutingSettings
from .stored import load, metrics_of, tables_of

SLOWNESS = {"iradr": 5.0, "exact": 5.0, "no_lb": 0.01, "no_lb_pc": 0.01}


def read_inputs(settings: RoutingSettings) -> Inputs:
    if settings.instance:
        return read_instance(settings.instance)
    return sites_from_file(settings)


def describe(instance: Path) -> dict[str, int]:
    problem = read_instance(instance)
    return {
        "cells": len(problem.stations),
        "users": problem.num_users,
        "flows": len(problem.sources),
    }


def effort(settings: RoutingSettings, inputs: Inputs) -> float:
    if isinstance(inputs, Problem):
        flows = len(inputs.sources)
    else:
        cells, pattern = len(inputs) if inputs else settings.topology.cells, settings.flows_per_cell
        require_buildable(cells, settings.users_per_cell, pattern, settings.subchannels)
        flows = sum(pattern[cell % len(pattern)] for cell in range(cells))
    if settings.method == "exact":
        require_few_flows(flows)
        all_layouts(problem_of(settings, inputs))
    return SLOWNESS.get(settings.method, 1.0) * flows**2


def plan(settings: RoutingSettings, inputs: Inputs) -> Plan:
    problem = problem_of(settings, inputs)
    return Plan(problem, [problem], [1.0])


def solve_part(settings: RoutingSettings, problem: Problem, _: Report) -> Result:
    return solve(
        problem,
        method=settings.method,
        seed=settings.seed,
        time_limit_s=settings.time_limit_s,
        anneal=AnnealOptions(**settings.anneal.model_dump()),
        iradr=_iradr_options(settings),
    )


def finish(settings: RoutingSettings, problem: Problem, answers: list[Result]) -> Output:
    (result,) = answers
    check(problem, result, iradr=_iradr_options(settings))
    output = _output(settings, problem, result)
    figures = {
        "routes.png": routes_figure(problem, result),
        "powers.png": powers_figure(problem, result),
        "rates.png": rates_figure(problem, result),
    }
    return replace(output, files=output.files | figures)


def verify(stored: StoredPoint) -> Output:
    settings = stored.settings
    problem, result = load(stored.record, stored.folder)
    if stored.whole is None:
        require_fits(problem, settings, stored.record)
    else:
        require_same(problem, stored.whole, "the problem")
    if settings.method == "exact":
        try:
            all_layouts(problem)
        except InputError as error:
            raise CheckError(str(error)) from None
    judged = result
    if "stopped_by" not in stored.record:
        # Such a record does not say how it ended, so any search under a limit may have been cut.
        cut = settings.time_limit_s and settings.method not in ("no_lb", "no_lb_pc")
        judged = replace(result, stopped_by=StoppedBy.TIME_LIMIT if cut else StoppedBy.FINISHED)
    check(problem, judged, iradr=_iradr_options(settings))
    return _output(settings, problem, result)


def _output(settings: RoutingSettings, problem: Problem, result: Result) -> Output:
    """All but the figures."""
    config, steps = settings.flat(), map(list, zip(*result.history, strict=True))
    return Output(
        result.status,
        result.solve_seconds,
        metrics_of(problem, result, config),
        tables_of(problem, result, config),
        series=dict(zip(("round_served", "round_sum_rate"), steps, strict=False)),
        stopped_by=result.stopped_by,
        unchecked=unchecked(problem, result),
    )


def _iradr_options(settings: RoutingSettings) -> IradrOptions:
    return IradrOptions(**settings.iradr.model_dump())
