"""A point of `auction` is one task."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from d2dcore.auction import (
    Problem,
    Result,
    Rules,
    build_problem,
    check,
    read_instance,
    solve,
    unchecked,
)
from d2dcore.auction.scenario import (
    Congestion,
    congested_problem,
    find_congestion,
    require_few_bids,
)
from d2dcore.errors import require
from d2dcore.network import Sites
from d2dcore.status import StoppedBy
from d2dcore.tolerances import RESTATED_TOLERANCE
from d2dcore.traffic import Traffic, generate_traffic

from ...output import Output
from ...sameness import require_same
from ...text import counted
from ...versions import versions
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
    draws, relief = _draws(settings), None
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
    output = _checked_output(problem, result, relief)
    return replace(
        output, files=output.files | {"over_time.png": over_time_figure(problem, result)}
    )


def verify(stored: StoredPoint) -> Output:
    settings: AuctionSettings = stored.settings
    problem, result, relief = load(stored.record, stored.folder)
    require_same(result.rules, Rules(settings.method, **_rules(settings)), "rules")
    if stored.whole is None:
        same_draws = stored.record["versions"].get("numpy") == versions()["numpy"]
        _require_settings(settings, problem, relief, same_draws)
    else:
        require_same(problem, stored.whole[0], "problem")
        require_same(relief, stored.whole[1], "relief")
    if result.stopped_by is StoppedBy.GAP and result.slots_paid_as_bid is not None:
        allowed = settings.gap * (1 + RESTATED_TOLERANCE)
        require((result.solver_gap or 0.0) <= allowed, "it stopped short of the config's gap")
    return _checked_output(problem, result, relief)


def _checked_output(problem: Problem, result: Result, relief: Relief | None) -> Output:
    check(problem, result)
    slots = by_slot(problem, result)
    return Output(
        result.status,
        result.solve_seconds,
        metrics_of(problem, result, relief),
        tables_of(problem, result, relief),
        {f"slot_{name}": slots[name].tolist() for name in ("cost", "payments", "quota_left")},
        _note(result),
        stopped_by=result.stopped_by,
        unchecked=unchecked(problem, result),
    )


def _note(result: Result) -> str:
    if not result.slots_paid_as_bid:
        return ""
    is_late = result.stopped_by is StoppedBy.TIME_LIMIT
    cause = "time_limit_s passed" if is_late else "the solver's precision cannot prove an optimum"
    slots = counted(len(result.slots_paid_as_bid), "slot")
    return f"{cause}, so the winners of {slots} are paid their bids"


def _require_settings(
    settings: AuctionSettings, problem: Problem, relief: Relief | None, same_draws: bool
) -> None:
    """All that the settings fix of a problem that cannot be built again."""
    require_same(problem.unmet_price, settings.unmet_price, "unmet_price")
    require((relief is not None) == settings.on_network, "relief does not follow from the config")
    if settings.instance:
        return
    slots, stations = problem.station_capacity.shape
    require_same(problem.device_quota, [settings.quota_mb] * settings.devices, "quotas")
    if relief is None:
        require_same((slots, stations), (settings.slots, settings.neighbours), "slots or stations")
        return
    require(stations <= settings.neighbours, "it has more neighbours than the config")
    require(len(relief.samples) == slots, "relief does not name a sample for each slot")
    peak_mb = relief.threshold_mb + problem.demand.max()
    require_same(relief.threshold_mb, (1 - settings.target_reduction) * peak_mb, "the target")
    load_mb = relief.threshold_mb + problem.demand
    if same_draws:
        drawn = build_problem(slots=slots, neighbours=stations, **_draws(settings))
        require_same(problem.bids, drawn.bids, "bids")
        require_same(problem.device_station, drawn.device_station, "the devices' stations")
        shares = drawn.user_demand / drawn.user_demand.sum(axis=1, keepdims=True)
        require_same(problem.user_demand, shares * load_mb[:, None], "the users' demand")


def _draws(settings: AuctionSettings) -> dict[str, Any]:
    counts = settings.model_dump(include={"devices", "users", "quota_mb", "seed"})
    return dict(settings.draw) | counts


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
