"""From a point's settings and input files to the days to solve."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from d2dcore.deferral.building.instance import read_instance
from d2dcore.deferral.building.scenario import draw_flows, make_problem, with_uplink
from d2dcore.deferral.keys import Settings
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.solver import require_solvable
from d2dcore.errors import InputError
from d2dcore.limits import (
    FEWER_CELLS,
    MAX_FLOWS,
    MAX_STATION_DAYS,
    require_few_cells,
    require_within,
)
from d2dcore.network import Sites, generate_sites
from d2dcore.tables.networks import flows_from_files, sites_for
from d2dcore.traffic.trace import DAY_S, FlowTrace


@dataclass(frozen=True)
class Inputs:
    """What the input files hold; None for what is generated."""

    instance: Problem | None = None
    sites: Sites | None = None
    trace: FlowTrace | None = None


class Days(NamedTuple):
    own: Problem
    """The problem to answer."""
    past: tuple[Problem, ...] = ()
    """The days of its history, oldest first."""


def read_inputs(settings: Settings) -> Inputs:
    """With both sites and flows, each is cut to the cells that they share."""
    if settings.instance:
        return Inputs(read_instance(settings.instance))
    return Inputs(None, *flows_from_files(settings.topology, settings.traffic, settings.select))


def count_flows(settings: Settings, inputs: Inputs) -> float:
    """About how many the point has. Raises `InputError` if it cannot be built or solved."""
    day, source = settings.chosen_day, settings.traffic
    if inputs.instance:
        if not settings.is_online or settings.past_days or settings.is_sized:
            require_solvable(inputs.instance, settings.offline_options)
        return len(inputs.instance.flows)
    if inputs.trace:
        if (day or 0) > (last := int(inputs.trace.arrival_s.max() // DAY_S)):
            key = "online.history_days" if settings.day is None else "day"
            raise InputError(f"{key}={day}: the flows have days 0 to {last}")
        _require_few_stations(len(inputs.sites or inputs.trace.cells), 1, settings)
        return len(inputs.trace.cell)
    cells = len(inputs.sites) if inputs.sites else settings.topology.cells
    flows = cells * source.flows_per_cell_day * (1 + source.uplink_ratio) * _drawn_days(settings)
    days_key = "traffic.days" if day is None else "day, online.history_days"
    keys = f"{days_key}{', traffic.uplink_ratio' * bool(source.uplink_ratio)}"
    advice = f"lower {keys} or traffic.flows_per_cell_day, or {FEWER_CELLS}"
    require_within(flows, MAX_FLOWS, "flows", advice)
    _require_few_stations(cells, 2 if source.uplink_ratio else 1, settings)
    return flows


def _require_few_stations(cells: int, directions: int, settings: Settings) -> None:
    """Each day of a history is a problem with all stations, however few flows it has."""
    require_few_cells(cells)
    count = cells * directions * (1 + settings.past_days)
    advice = f"lower online.history_days, or {FEWER_CELLS}"
    require_within(count, MAX_STATION_DAYS, "pairs of a station and a day", advice)


def make_days(settings: Settings, inputs: Inputs) -> Days:
    """Each day counts time from its own start. An instance is its own history."""
    if inputs.instance:
        return Days(inputs.instance, (inputs.instance,) * settings.past_days)
    whole, day = _whole_horizon(settings, inputs), settings.chosen_day
    if day is None:
        return Days(whole)
    numbers = range(day - settings.past_days, day + 1)
    *past, own = (whole.between(number * DAY_S, (number + 1) * DAY_S) for number in numbers)
    return Days(own, tuple(past))


def _drawn_days(settings: Settings) -> int:
    return settings.traffic.days if settings.chosen_day is None else settings.chosen_day + 1


def _whole_horizon(settings: Settings, inputs: Inputs) -> Problem:
    topology, source, seed, trace = settings.topology, settings.traffic, settings.seed, inputs.trace
    if trace:
        sites = inputs.sites or sites_for(
            trace.busiest_first(), topology.kind, topology.spacing_m, seed
        )
        size_s = np.maximum(trace.size_s, source.min_size_s)
        return make_problem(sites, replace(trace, size_s=size_s), settings)
    sites = inputs.sites or generate_sites(
        topology.kind, topology.cells, spacing_m=topology.spacing_m, seed=seed
    )
    per_day = len(sites) * source.flows_per_cell_day
    draw = partial(draw_flows, sites, days=_drawn_days(settings), seed=seed)
    downlink = make_problem(sites, draw(per_day=round(per_day), uplink=False), settings)
    if not source.uplink_ratio:
        return downlink
    uplink = draw(per_day=round(per_day * source.uplink_ratio), uplink=True)
    return with_uplink(downlink, make_problem(sites, uplink, settings))
