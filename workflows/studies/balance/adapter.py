"""A point of `balance` as tasks: one for each region."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance import Problem, Result, check, read_instance, unchecked
from d2dcore.balance.regions import Region, RegionAnswer, merge, split
from d2dcore.balance.solver import Method, solve_region
from d2dcore.clock import Clock
from d2dcore.status import Status, StoppedBy

from ...output import Output
from ...text import counted
from .. import Plan, Report, StoredPoint
from .causal import LATER_DEMANDS, LaterDay, check_later_day, load_later_day, run_later_day
from .charts import point_charts
from .figure import peaks_figure
from .scenario import Inputs, Scenario, effort, make_scenario, read_inputs
from .settings import BalanceSettings
from .stored import load, metrics_of, tables_of
from .ties import tied_to_settings

__all__ = [
    "describe",
    "effort",
    "finish",
    "plan",
    "point_charts",
    "read_inputs",
    "solve_part",
    "verify",
]
MOST_NAMED_CELLS = 10


def describe(instance: Path) -> dict[str, int]:
    problem = read_instance(instance)
    counts = {name: len(getattr(problem, name)) for name in ("users", "links", "demands")}
    return {"cells": problem.num_cells, **counts}


def plan(settings: BalanceSettings, inputs: Inputs) -> Plan:
    scenario = make_scenario(settings, inputs)
    parts = split(scenario.problem, settings.region_size)
    efforts = [float(len(region.demands)) for region in parts.regions]
    return Plan((scenario, parts.cell_regions), parts.regions, efforts)


def solve_part(settings: BalanceSettings, region: Region, report: Report) -> RegionAnswer:
    cells = counted(len(region.cells), "cell")

    def progress(bound: float, best: float) -> None:
        report(f"{cells}: bound {bound:.6g}, gap {1 - bound / best:.2%}")

    method = Method(settings.method, settings.solver, settings.gap, settings.time_limit_s)
    return solve_region(region, method, progress)


def finish(
    settings: BalanceSettings, whole: tuple[Scenario, Ints], answers: list[RegionAnswer]
) -> Output:
    scenario, cell_regions = whole
    problem, later = scenario.problem, None
    result = merge(problem, answers, cell_regions)
    if scenario.later is not None and result.status != Status.INFEASIBLE:
        clock = Clock(min((answer.left_s for answer in answers), default=settings.time_limit_s))
        later = run_later_day(problem, result, scenario.later, settings.causal.headroom, clock)
        if later is None:
            result = replace(result, stopped_by=StoppedBy.TIME_LIMIT)
    output = _checked_output(settings, problem, result, scenario.positions_m, later)
    return replace(output, files=output.files | {"peaks.png": peaks_figure(problem, result)})


def verify(stored: StoredPoint) -> Output:
    record, folder, settings = stored.record, stored.folder, stored.settings
    scenario, result = load(record, folder, settings)
    later = None
    if settings.replayed_day is not None and result.status != Status.INFEASIBLE:
        cut_short = record.get("stopped_by") == StoppedBy.TIME_LIMIT
        if not cut_short or LATER_DEMANDS in record["files"]:
            later = load_later_day(record, folder)
            scenario = replace(scenario, later=later.demands)
    scenario = tied_to_settings(scenario, stored)
    problem, positions_m = scenario.problem, scenario.positions_m
    if "stopped_by" in record:
        return _checked_output(settings, problem, result, positions_m, later)

    # The record does not say why the method stopped, so it is held to the least that it could.
    output = _checked_output(
        settings, problem, replace(result, stopped_by=StoppedBy.TIME_LIMIT), positions_m, later
    )
    if result.status == Status.FEASIBLE:
        claims: tuple[str, ...] = ("why the method stopped short of a proof",)
    else:
        claims = unchecked(problem, result)
    return replace(output, stopped_by=result.stopped_by, unchecked=claims)


def _checked_output(
    settings: BalanceSettings,
    problem: Problem,
    result: Result,
    positions_m: Floats | None,
    later: LaterDay | None,
) -> Output:
    check(problem, result, gap=settings.gap if settings.method == "paths" else 0.0)
    metrics = metrics_of(problem, result, settings.flat())
    files, note = tables_of(problem, result, positions_m, settings), ""
    if result.status == Status.INFEASIBLE:
        note = _short_cells(problem, result)
    elif later is not None:
        check_later_day(problem, result, later, settings.causal.headroom)
        metrics, files = metrics | later.metrics(), files | later.tables()
    elif settings.replayed_day is not None:
        note = "time_limit_s passed before the later day was scheduled"
    return Output(
        result.status,
        result.solve_seconds,
        metrics,
        files,
        error=note,
        stopped_by=result.stopped_by,
        unchecked=unchecked(problem, result),
    )


def _short_cells(problem: Problem, result: Result) -> str:
    shortfalls = result.cell_shortfalls
    short = np.argsort(-shortfalls, kind="stable")[: (shortfalls > 0).sum()]
    named = [f"{problem.cell_names[cell]} by {shortfalls[cell]:.4g}" for cell in short]
    more = "; cells.csv lists all" if len(named) > MOST_NAMED_CELLS else ""
    return f"short of capacity: {', '.join(named[:MOST_NAMED_CELLS])}{more}"
