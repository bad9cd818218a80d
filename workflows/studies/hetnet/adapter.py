"""A point of `hetnet` is one task."""

from dataclasses import replace
from typing import Any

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
    unchecked,
)
from d2dcore.hetnet.scenario import require_few_nodes
from d2dcore.network import Sites, generate_sites
from d2dcore.status import StoppedBy

from ...output import Output
from ...sameness import require_same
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
        **_options(settings),
        time_limit_s=settings.time_limit_s,
        progress=lambda step: report(f"step {step:,} of {problem.steps:,}"),
    )


def finish(_: HetnetSettings, problem: Problem, answers: list[Result]) -> Output:
    (result,) = answers
    output = _checked(problem, result)
    figures = {"tiers.png": tiers_figure(result), "requests.png": requests_figure(problem, result)}
    return replace(output, files=output.files | figures)


def verify(stored: StoredPoint) -> Output:
    settings = stored.settings
    problem, result = load(stored.record, stored.folder)
    require_same(result.options, _options(settings)[settings.method], "the scheduler")
    if stored.whole:
        require_same(problem, stored.whole, "the problem")
    else:
        stated = {
            key: getattr(settings, key) for key in ("steps", "epoch_steps", "range_m", "seed")
        }
        stated |= {"radio": dict(settings.radio), "energy": dict(settings.energy)}
        require_same({key: getattr(problem, key) for key in stated}, stated, "the problem")
    return _checked(problem, result)


def _options(settings: HetnetSettings) -> dict[str, Any]:
    return {"adp": AdpOptions(**dict(settings.adp)), "pf": PfOptions(**dict(settings.pf))}


def _checked(problem: Problem, result: Result) -> Output:
    check(problem, result)
    cut_short = result.stopped_by == StoppedBy.TIME_LIMIT
    return Output(
        result.status,
        result.solve_seconds,
        metrics_of(result),
        tables_of(problem, result),
        error=f"time_limit_s ended the run at step {result.steps:,}" if cut_short else "",
        stopped_by=result.stopped_by,
        unchecked=unchecked(problem, result),
    )
