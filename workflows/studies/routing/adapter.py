"""A point of `routing` is one task."""

from dataclasses import replace
from pathlib import Path

from d2dcore.network import Sites
from d2dcore.routing import (
    AnnealOptions,
    IradrOptions,
    Problem,
    Result,
    build_problem,
    check,
    read_instance,
    solve,
)
from d2dcore.routing.exact.search import all_layouts, require_few_flows
from d2dcore.routing.scenario import require_buildable

from ...output import Output
from ...sameness import require_same
from .. import Plan, Report, StoredPoint
from ..inputs import generated_sites, sites_from_file
from .figures import powers_figure, rates_figure, routes_figure
from .settings import RoutingSettings
from .stored import load, metrics_of, tables_of

Inputs = Problem | Sites | None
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
        all_layouts(_problem(settings, inputs))
    return SLOWNESS.get(settings.method, 1.0) * flows**2


def plan(settings: RoutingSettings, inputs: Inputs) -> Plan:
    problem = _problem(settings, inputs)
    return Plan(problem, [problem], [1.0])


def solve_part(settings: RoutingSettings, problem: Problem, _: Report) -> Result:
    return solve(
        problem,
        method=settings.method,
        seed=settings.seed,
        time_limit_s=settings.time_limit_s,
        anneal=AnnealOptions(**settings.anneal.model_dump()),
        iradr=IradrOptions(**settings.iradr.model_dump()),
    )


def finish(settings: RoutingSettings, problem: Problem, answers: list[Result]) -> Output:
    (result,) = answers
    output = _checked_output(settings, problem, result)
    figures = {
        "routes.png": routes_figure(problem, result),
        "powers.png": powers_figure(problem, result),
        "rates.png": rates_figure(problem, result),
    }
    return replace(output, files=output.files | figures)


def verify(stored: StoredPoint) -> Output:
    problem, result = load(stored.record, stored.folder)
    if stored.whole is not None:
        require_same(problem, stored.whole, "the problem")
    return _checked_output(stored.settings, problem, result)


def _checked_output(settings: RoutingSettings, problem: Problem, result: Result) -> Output:
    check(problem, result)
    steps = map(list, zip(*result.history, strict=True))
    series = dict(zip(("round_served", "round_sum_rate"), steps, strict=False))
    metrics = metrics_of(problem, result, settings.flat())
    return Output(result.status, result.solve_seconds, metrics, tables_of(problem, result), series)


def _problem(settings: RoutingSettings, inputs: Inputs) -> Problem:
    topology = settings.topology
    if isinstance(inputs, Problem):
        problem = replace(inputs, r_min=settings.r_min, full_duplex=settings.radio.full_duplex)
    else:
        sites = inputs or generated_sites(settings)
        problem = build_problem(
            sites,
            users_per_cell=settings.users_per_cell,
            flows_per_cell=settings.flows_per_cell,
            range_m=settings.range_m,
            subchannels=settings.subchannels,
            r_min=settings.r_min,
            seed=settings.seed,
            cell_radius_m=topology.cell_radius_m,
            **settings.radio.model_dump(),
        )
    return problem.with_any_station() if settings.sbs_access == "any" else problem
