"""A point of `balance` as tasks: one for each region."""

from pathlib import Path

import numpy as np

from d2dcore.balance import Problem, Result, check, read_instance
from d2dcore.balance.regions import Region, RegionAnswer, merge, split
from d2dcore.balance.solver import Method, solve_region
from d2dcore.status import Status

from ...output import Output
from ...text import counted
from .. import Plan, Report, StoredPoint
from .causal import replay_later_day, verify_later_day
from .charts import point_charts
from .figure import peaks_figure
from .scenario import Inputs, Scenario, effort, make_scenario, read_inputs
from .settings import BalanceSettings
from .stored import load, metrics_of, tables_of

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
    return Plan((scenario, parts.links_cut), parts.regions, efforts)


def solve_part(settings: BalanceSettings, region: Region, report: Report) -> RegionAnswer:
    cells = counted(len(region.cells), "cell")

    def progress(bound: float, best: float) -> None:
        report(f"{cells}: bound {bound:.6g}, gap {1 - bound / best:.2%}")

    method = Method(settings.method, settings.solver, settings.gap, settings.time_limit_s)
    return solve_region(region, method, progress)


def finish(
    settings: BalanceSettings, whole: tuple[Scenario, int], answers: list[RegionAnswer]
) -> Output:
    scenario, links_cut = whole
    problem = scenario.problem
    result = merge(problem, answers, links_cut)
    check(problem, result)
    files = tables_of(problem, result, scenario.sites) | {
        "peaks.png": peaks_figure(problem, result)
    }
    metrics = metrics_of(problem, result, settings.flat())
    if result.status == Status.INFEASIBLE:
        return Output(
            result.status, result.solve_seconds, metrics, files, error=_short_cells(problem, result)
        )
    if scenario.later is not None:
        late_shares, tables = replay_later_day(
            problem, result, scenario.later, settings.causal.headroom
        )
        metrics, files = metrics | late_shares, files | tables
    return Output(result.status, result.solve_seconds, metrics, files)


def verify(stored: StoredPoint) -> Output:
    record, folder = stored.record, stored.folder
    problem, result = load(record, folder)
    check(problem, result)
    metrics = metrics_of(problem, result, record["config"])
    files = tables_of(problem, result, stored.whole and stored.whole[0].sites)
    if result.status == Status.INFEASIBLE:
        return Output(result.status, None, metrics, files, error=_short_cells(problem, result))
    if "causal.headroom" in record["config"]:
        metrics |= verify_later_day(problem, result, record, folder)
        files |= {path.name: path.read_bytes() for path in folder.glob("later_*")}
    return Output(result.status, None, metrics, files)


def _short_cells(problem: Problem, result: Result) -> str:
    shortfalls = result.cell_shortfalls
    short = np.argsort(-shortfalls, kind="stable")[: (shortfalls > 0).sum()]
    named = [f"{problem.cell_names[cell]} by {shortfalls[cell]:.4g}" for cell in short]
    more = "; cells.csv lists all" if len(named) > MOST_NAMED_CELLS else ""
    return f"short of capacity: {', '.join(named[:MOST_NAMED_CELLS])}{more}"
