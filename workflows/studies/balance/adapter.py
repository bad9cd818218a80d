"""A point of `balance` as tasks: one for each region."""

from pathlib import Path
from typing import Any

from d2dcore.balance import Problem, check
from d2dcore.balance.regions import Region, RegionAnswer, merge, split
from d2dcore.balance.solver import Method, solve_region
from d2dcore.network import Sites

from ...output import Output
from .. import Plan
from .figure import peaks_figure
from .scenario import Inputs, effort, make_problem, read_inputs
from .settings import BalanceSettings
from .stored import load, metrics_of, tables_of

__all__ = ["effort", "finish", "plan", "read_inputs", "solve_part", "verify"]


def plan(settings: BalanceSettings, inputs: Inputs) -> Plan:
    problem, sites = make_problem(settings, inputs)
    parts = split(problem, settings.region_size)
    efforts = [float(len(region.demands)) for region in parts.regions]
    return Plan((problem, sites, parts.links_cut), parts.regions, efforts)


def solve_part(settings: BalanceSettings, region: Region) -> RegionAnswer:
    method = Method(settings.method, settings.solver, settings.gap, settings.time_limit_s)
    return solve_region(region, method)


def finish(
    settings: BalanceSettings,
    whole: tuple[Problem, Sites | None, int],
    answers: list[RegionAnswer],
) -> Output:
    problem, sites, links_cut = whole
    result = merge(problem, answers, links_cut)
    check(problem, result)
    files = tables_of(problem, result, sites) | {"peaks.png": peaks_figure(problem, result)}
    metrics = metrics_of(problem, result, settings.flat())
    return Output(result.status, result.solve_seconds, metrics, files)


def verify(record: dict[str, Any], folder: Path) -> dict[str, float]:
    problem, result = load(record, folder)
    check(problem, result)
    return metrics_of(problem, result, record["config"])
