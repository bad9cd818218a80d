"""A point of `hetnet` is one task."""

from d2dcore.hetnet import (
    AdpOptions,
    Energy,
    PfOptions,
    Problem,
    Radio,
    Result,
    build_problem,
    check,
    solve,
)
from d2dcore.hetnet.scenario import require_few_nodes
from d2dcore.network import Sites, generate_sites

from ...output import Output
from .. import Plan, Report, StoredPoint
from ..inputs import generated_sites, sites_from_file
from .figures import requests_figure, tiers_figure
from .settings import HetnetSettings
from .stored import load, metrics_of, tables_of

DRAWN = {"users_per_cell", "hotspots_per_cell", "micros_per_cell", "range_m", "speed_mps"}
DRAWN |= {"load", "upload_ratio", "delay", "steps", "epoch_steps", "seed"}


def read_inputs(settings: HetnetSettings) -> Sites | None:
    return sites_from_file(settings)


def effort(settings: HetnetSettings, sites: Sites | None) -> float:
    count = len(sites) if sites else settings.topology.cells
    require_few_nodes(count, settings.users_per_cell, settings.hotspots_per_cell)
    if settings.hotspots_per_cell:
        # Refuses a spacing in which the hot spots cannot fit.
        build_problem(
            generate_sites("hex", 1),
            spacing_m=settings.topology.spacing_m,
            users_per_cell=1,
            hotspots_per_cell=settings.hotspots_per_cell,
            micros_per_cell=0,
            steps=1,
        )
    slowness = 1 if settings.method == "pf" else 2 + 200 / settings.adp.search_period
    return slowness * settings.steps * count * settings.users_per_cell * settings.load


def plan(settings: HetnetSettings, sites: Sites | None) -> Plan:
    topology = settings.topology
    problem = build_problem(
        sites or generated_sites(settings),
        spacing_m=topology.spacing_m,
        radio=Radio(**settings.radio.model_dump()),
        energy=Energy(**settings.energy.model_dump()),
        **settings.model_dump(include=DRAWN),
    )
    return Plan(problem, [problem], [1.0])


def solve_part(settings: HetnetSettings, problem: Problem, report: Report) -> Result:
    return solve(
        problem,
        method=settings.method,
        adp=AdpOptions(**settings.adp.model_dump()),
        pf=PfOptions(**settings.pf.model_dump()),
        time_limit_s=settings.time_limit_s,
        progress=lambda step: report(f"step {step:,} of {problem.steps:,}"),
    )


def finish(_: HetnetSettings, problem: Problem, answers: list[Result]) -> Output:
    (result,) = answers
    check(problem, result)
    figures = {"tiers.png": tiers_figure(result), "requests.png": requests_figure(problem, result)}
    cut_short = f"time_limit_s ended the run at step {result.steps:,}" * (
        result.steps < problem.steps
    )
    files = tables_of(problem, result) | figures
    return Output(result.status, result.solve_seconds, metrics_of(result), files, error=cut_short)


def verify(stored: StoredPoint) -> Output:
    record, folder = stored.record, stored.folder
    problem, result = load(record, folder)
    check(problem, result)
    return metrics_of(result)
