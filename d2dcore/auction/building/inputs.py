"""From the command's settings and files to a problem."""

from dataclasses import dataclass, replace

import numpy as np

from d2dcore.auction.building.instance import read_instance
from d2dcore.auction.building.scenario import (
    Congestion,
    congested_problem,
    drawn_problem,
    find_congestion,
    require_few_bids,
)
from d2dcore.auction.keys import Settings
from d2dcore.auction.problem import Problem
from d2dcore.errors import require
from d2dcore.network import Sites
from d2dcore.network.constants import STANDARD_SPACING_M
from d2dcore.tables.networks import network_from_files, sites_for
from d2dcore.traffic import Traffic, generate_traffic
from d2dcore.traffic.synthetic import require_few_samples


@dataclass(frozen=True)
class Inputs:
    """The content of the files that the settings name; None for each that they do not."""

    instance: Problem | None = None
    sites: Sites | None = None
    traffic: Traffic | None = None


def read_inputs(settings: Settings) -> Inputs:
    """Read the instance, or else the site and traffic files."""
    if settings.instance:
        return Inputs(read_instance(settings.instance))
    return Inputs(None, *network_from_files(settings.topology, settings.traffic, settings.select))


def most_bids(settings: Settings, inputs: Inputs) -> int:
    """The size of the problem, without drawing it. Too large a one is refused."""
    if inputs.instance:
        return len(inputs.instance.bids)
    congestion = _congestion(settings, inputs)
    shape = congestion.spare_mb.shape if congestion else (settings.slots, settings.neighbours)
    return require_few_bids(settings, *shape)


def problem_of(settings: Settings, inputs: Inputs) -> Problem:
    """The instance, the relief of a network's cell, or a problem that is drawn whole."""
    if inputs.instance:
        return replace(inputs.instance, unmet_price=settings.unmet_price)
    if congestion := _congestion(settings, inputs):
        return congested_problem(congestion, settings)
    return drawn_problem(settings, settings.slots, settings.neighbours)


def as_configured(problem: Problem, settings: Settings, *, redraw: bool) -> Problem:
    """A stored `problem` with all that `settings` fix of it without the input files.

    It is unchanged if it belongs to them; where its shape cannot, `CheckError` is raised. To
    `redraw` its bids takes the NumPy that drew them.
    """
    relief, (slots, stations) = problem.relief, problem.station_capacity.shape
    require((relief is not None) == settings.on_network, "relief does not follow from the config")
    problem = replace(problem, unmet_price=settings.unmet_price)
    if settings.instance:
        return problem
    require(problem.num_devices == settings.devices, "devices does not follow from the config")
    problem = replace(problem, device_quota=np.full(settings.devices, settings.quota_mb))
    if relief is None:
        fits = (slots, stations) == (settings.slots, settings.neighbours)
        require(fits, "the number of slots or stations does not follow from the config")
        return problem
    require(stations <= settings.neighbours, "it has more neighbours than the config")
    require(len(relief.samples) == slots, "relief does not name a sample for each slot")
    load_mb = relief.threshold_mb + problem.demand
    if redraw:
        drawn = congested_problem(Congestion(relief, load_mb, problem.station_capacity), settings)
        # The demand comes from the files, and the way through the load would round it.
        problem = replace(drawn, demand=problem.demand)
    threshold_mb = (1 - settings.target_reduction) * load_mb.max()
    return replace(problem, relief=replace(relief, threshold_mb=threshold_mb))


def _congestion(settings: Settings, inputs: Inputs) -> Congestion | None:
    """With generated sites or traffic where only the other has a file; None without either."""
    sites, traffic, seed = inputs.sites, inputs.traffic, settings.seed
    if sites is None:
        if traffic is None:
            return None
        sites = sites_for(traffic.cells, settings.topology.kind, STANDARD_SPACING_M, seed)
    if traffic is None:
        days = (settings.day or 0) + 1
        require_few_samples(len(sites), days, "day")
        traffic = generate_traffic(sites, days=days, seed=seed)
    return find_congestion(sites, traffic, settings)
