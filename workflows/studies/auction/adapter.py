"""A point of `auction` is one task."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from d2dcore.auction import Problem, Result, Rules, build_problem, check, read_instance, solve
from d2dcore.auction.scenario import (
    Congestion,
    congested_problem,
    find_congestion,
    require_few_bids,
)
from d2dcore.network import Sites
from d2dcore.traffic import Traffic, generate_traffic

from ...output import Output
from .. import Plan, Report, StoredPoint
from ..inputs import generated_sites, network_from_files
from .figure import over_time_figure
from .settings import AuctionSettings
from .stored import Relief, by_slot, load, metrics_of, tables_of

SLOWNESS = {"vcg": 20, "offline": 100}


@dataclass(frozen=True)
class Inputs:
    instance: Problem | None = None
    sites: Sites | None = None
    traffic: Traffic | None = None


def read_inputs(settings: AuctionSettings) -> Inputs:
    if settings.instance:
        return Inputs(read_instance(settings.instance))
    return Inputs(None, *network_from_files(settings))


def describe(instance: Path) -> dict[str, int]:
    problem = read_instance(instance)
    counts = {"slots": problem.num_slots, "devices": problem.num_devices, "bids": len(problem.bids)}
    return {"cells": problem.station_capacity.shape[1], **counts}


def effort(settings: AuctionSettings, inputs: Inputs) -> float:
    Rules(settings.method, **_rules(settings))
    if inputs.instance:
        return SLOWNESS.get(settings.method, 1) * len(inputs.instance.bids)
    slots = len(_congestion(settings, inputs)[0].samples) if settings.on_network else settings.slots
    users, most = settings.users or settings.devices, settings.draw.bids_per_device[1]
    require_few_bids(settings.devices, users, slots, most)
    return SLOWNESS.get(settings.method, 1) * slots * settings.devices * most


def plan(settings: AuctionSettings, inputs: Inputs) -> Plan:
    draws = dict(settings.draw) | settings.model_dump(
        include={"devices", "users", "quota_mb", "seed"}
    )
    relief = None
    if inputs.instance:
        problem = inputs.instance
    elif settings.on_network:
        congestion, name = _congestion(settings, inputs)
        problem = congested_problem(congestion, **draws)
        relief = Relief(name, congestion.samples.tolist(), congestion.threshold_mb)
    else:
        problem = build_problem(slots=settings.slots, neighbours=settings.neighbours, **draws)
    problem = replace(problem, unmet_price=settings.unmet_price)
    return Plan((problem, relief), [problem], [1.0])


def solve_part(settings: AuctionSettings, problem: Problem, _: Report) -> Result:
    how = settings.model_dump(include={"method", "gap", "time_limit_s", "seed"})
    return solve(problem, **how, **_rules(settings))


def finish(
    _: AuctionSettings, whole: tuple[Problem, Relief | None], answers: list[Result]
) -> Output:
    (problem, relief), (result,) = whole, answers
    check(problem, result)
    files = tables_of(problem, result, relief) | {
        "over_time.png": over_time_figure(problem, result)
    }
    slots = by_slot(problem, result)
    series = {f"slot_{name}": slots[name].tolist() for name in ("cost", "payments", "quota_left")}
    return Output(
        result.status, result.solve_seconds, metrics_of(problem, result, relief), files, series
    )


def verify(stored: StoredPoint) -> Output:
    record, folder = stored.record, stored.folder
    problem, result, relief = load(record, folder)
    check(problem, result)
    slots = by_slot(problem, result)
    series = {f"slot_{name}": slots[name].tolist() for name in ("cost", "payments", "quota_left")}
    files = tables_of(problem, result, relief)
    return Output(result.status, None, metrics_of(problem, result, relief), files, series)


def _rules(settings: AuctionSettings) -> dict[str, Any]:
    used = settings.flat()
    keys = ("payment", "reading", "price_cap", *(f"online.{key}" for key, _ in settings.online))
    return {key.removeprefix("online."): used[key] for key in keys if key in used}


def _congestion(settings: AuctionSettings, inputs: Inputs) -> tuple[Congestion, str]:
    traffic, seed = inputs.traffic, settings.seed
    sites = inputs.sites or generated_sites(settings, traffic.cells if traffic else None)
    traffic = traffic or generate_traffic(sites, days=(settings.day or 0) + 1, seed=seed)
    congestion = find_congestion(
        sites,
        traffic,
        mb_per_unit=settings.traffic.mb_per_unit,
        **settings.model_dump(include={"cell", "target_reduction", "neighbours", "day"}),
    )
    return congestion, sites.names[congestion.cell]
