"""From settings and input files to the days to solve."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from d2dcore.deferral import Problem, build_problem, generate_flows, read_instance, with_uplink
from d2dcore.deferral.scenario import require_few_flows
from d2dcore.deferral.solver import require_solvable
from d2dcore.errors import InputError
from d2dcore.network import Sites
from d2dcore.tables import read_flows
from d2dcore.traffic.matching import match_flows
from d2dcore.traffic.trace import DAY_S, FlowTrace

from ...reading import read_options
from ..inputs import generated_sites, sites_from_file
from .settings import DeferralSettings


@dataclass(frozen=True)
class Inputs:
    instance: Problem | None = None
    sites: Sites | None = None
    trace: FlowTrace | None = None


def read_inputs(settings: DeferralSettings) -> Inputs:
    if settings.instance:
        return Inputs(read_instance(settings.instance))
    sites = sites_from_file(settings)
    if not (path := settings.path_of("traffic")):
        return Inputs(sites=sites)
    trace = read_flows(path, read_options(settings.traffic, settings.select))
    try:
        return Inputs(None, *match_flows(sites, trace)) if sites else Inputs(trace=trace)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def effort(settings: DeferralSettings, inputs: Inputs) -> float:
    day = settings.chosen_day
    if inputs.instance:
        if not settings.is_online or settings.needs_history or settings.online.capacity is None:
            how = settings.offline_method, settings.solver, settings.width
            require_solvable(inputs.instance, *how, settings.is_divisible)
        return len(inputs.instance.flows)
    if inputs.trace:
        if (day or 0) > (last := int(inputs.trace.arrival_s.max() // DAY_S)):
            key = "online.history_days" if settings.day is None else "day"
            raise InputError(f"{key}={day}: the flows have days 0 to {last}")
        return len(inputs.trace.cell)
    cells, source = len(inputs.sites) if inputs.sites else settings.topology.cells, settings.traffic
    flows = (
        cells
        * source.flows_per_cell_day
        * (1 + source.uplink_ratio)
        * (source.days if day is None else day + 1)
    )
    require_few_flows(flows)
    return flows


def make_days(settings: DeferralSettings, inputs: Inputs) -> tuple[Problem, list[Problem]]:
    """The problem to answer, and the days of its history. An instance is its own history."""
    if inputs.instance:
        return inputs.instance, [inputs.instance] * settings.needs_history
    whole, day = _whole(settings, inputs), settings.chosen_day
    if day is None:
        return whole, []
    first = day - settings.online.history_days * settings.needs_history
    *past, problem = (whole.between(d * DAY_S, (d + 1) * DAY_S) for d in range(first, day + 1))
    return problem, past


def _whole(settings: DeferralSettings, inputs: Inputs) -> Problem:
    source, seed, trace = settings.traffic, settings.seed, inputs.trace
    sites = inputs.sites or generated_sites(settings, trace.busiest_first() if trace else None)
    how = settings.model_dump(
        include={"delay", "coverage", "neighbour_rate", "mobile_share", "seed"}
    )
    if trace:
        return build_problem(
            sites, replace(trace, size_s=np.maximum(trace.size_s, source.min_size_s)), **how
        )
    per_day, day = len(sites) * source.flows_per_cell_day, settings.chosen_day
    generate = partial(
        generate_flows, sites, days=source.days if day is None else day + 1, seed=seed
    )
    downlink = build_problem(sites, generate(per_day=round(per_day)), **how)
    if not source.uplink_ratio:
        return downlink
    uplink = generate(per_day=round(per_day * source.uplink_ratio), uplink=True)
    return with_uplink(downlink, build_problem(sites, uplink, **how))
