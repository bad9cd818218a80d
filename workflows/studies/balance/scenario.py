"""From settings and input files to a problem."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance import Demands, Problem, build_problem, read_instance, variations
from d2dcore.balance.scenario import construction, require_user_count
from d2dcore.errors import InputError
from d2dcore.network import Sites
from d2dcore.network.users import fewest_links, require_few_links
from d2dcore.tables.capacity import CapacityTerms, read_capacity_terms
from d2dcore.traffic import Traffic, generate_traffic, synthetic
from d2dcore.traffic.splitting import require_few_enough
from d2dcore.traffic.trace import DAY_S

from ..inputs import generated_sites, network_from_files
from .settings import CONSTRUCTIONS, BalanceSettings


@dataclass(frozen=True)
class Inputs:
    instance: Problem | None = None
    sites: Sites | None = None
    traffic: Traffic | None = None
    terms: CapacityTerms | None = None


@dataclass(frozen=True)
class Scenario:
    problem: Problem
    positions_m: Floats | None
    """[cell, 2]"""
    later: Demands | None
    """The day for the causal scheduler."""


def read_inputs(settings: BalanceSettings) -> Inputs:
    terms = read_capacity_terms(path) if (path := settings.capacity.path) else None
    if settings.instance:
        return Inputs(instance=read_instance(settings.instance), terms=terms)
    sites, traffic = network_from_files(settings)
    return Inputs(sites=sites, traffic=traffic, terms=terms)


def effort(settings: BalanceSettings, inputs: Inputs) -> float:
    """Demands times the links that one may search."""
    if inputs.terms:
        limits = inputs.terms.for_cells(_names(settings, inputs))[1]
        if settings.relay_budget is not None and np.isfinite(limits).any():
            raise InputError("relay_budget cannot be combined with the limits in capacity.path")
    slowness = 100 if settings.method == "plain" else 1
    if inputs.instance:
        return slowness * len(inputs.instance.demands)
    cells = settings.topology.cells
    if settings.topology.kind in CONSTRUCTIONS:
        require_few_links(cells * (cells - 1) if settings.topology.kind == "complete" else 0)
        return slowness * cells * settings.delay
    if traffic := inputs.traffic:
        cells, step_s = len(traffic.cells), traffic.step_s
        traffic.days(settings.replayed_day)
        samples = int(np.isin(traffic.day_of_sample, traffic.days(settings.solved_days)).sum())
    else:
        cells, step_s = len(inputs.sites) if inputs.sites else cells, synthetic.STEP_S
        history = settings.causal.history_days
        if not history and (settings.day or 0) >= settings.traffic.days:
            raise InputError(
                f"day={settings.day}: must be below traffic.days={settings.traffic.days}"
            )
        samples = (
            DAY_S
            // synthetic.STEP_S
            * (history or (settings.traffic.days if settings.day is None else 1))
        )
    require_user_count(cells, settings.users_per_cell)
    radius_m = settings.topology.cell_radius_m
    require_few_links(fewest_links(cells, settings.users_per_cell, radius_m, settings.range_m))
    demands = require_few_enough(cells * samples, step_s, settings.traffic.demands_per_minute)
    reach = 1 + settings.users_per_cell * (settings.range_m / 300) ** 2
    return slowness * demands * settings.delay * reach


def _names(settings: BalanceSettings, inputs: Inputs) -> list[tuple[str, ...]]:
    """Under which each cell may appear in a file."""
    if sites := inputs.sites:
        return [(name, *sectors) for name, sectors in zip(sites.names, sites.sectors, strict=True)]
    given = (
        inputs.instance.cell_names if inputs.instance else inputs.traffic and inputs.traffic.cells
    )
    return [(name,) for name in given or (f"c{cell}" for cell in range(settings.topology.cells))]


def make_scenario(settings: BalanceSettings, inputs: Inputs) -> Scenario:
    scenario = unvaried(settings, inputs)
    problem = scenario.problem
    if inputs.terms:
        costs, limits = inputs.terms.for_cells(_names(settings, inputs))
        problem = replace(problem, cell_costs=costs, cell_capacities=limits)
    return replace(scenario, problem=varied(problem, settings))


def varied(problem: Problem, settings: BalanceSettings) -> Problem:
    """With the planning questions that the settings ask."""
    seed, capacity = settings.seed, settings.capacity
    problem = replace(problem, max_hops=settings.max_hops)
    problem = variations.with_links(problem, settings.link_kind, settings.relay_share, seed)
    if capacity.costly_share:
        problem = variations.with_costly_cells(
            problem, capacity.costly_share, capacity.cost_factor, seed
        )
    if capacity.limited_share:
        problem = variations.with_limited_cells(
            problem, capacity.limited_share, capacity.limit_factor, seed
        )
    if settings.relay_budget is not None:
        problem = variations.with_relay_budget(problem, settings.relay_budget)
    return problem


def unvaried(settings: BalanceSettings, inputs: Inputs) -> Scenario:
    topology, seed = settings.topology, settings.seed
    if inputs.instance:
        return Scenario(inputs.instance, None, None)
    if topology.kind in CONSTRUCTIONS:
        return Scenario(construction(topology.kind, topology.cells, settings.delay), None, None)
    traffic = inputs.traffic
    sites = inputs.sites or generated_sites(settings, traffic.cells if traffic else None)
    later = settings.replayed_day
    last_day = settings.day if later is None else later
    days = settings.traffic.days if last_day is None else last_day + 1
    build = partial(
        build_problem,
        sites,
        traffic or generate_traffic(sites, days=days, seed=seed),
        delay=settings.delay,
        range_m=settings.range_m,
        users_per_cell=settings.users_per_cell,
        urgent_share=settings.urgent_share,
        urgent_delay=settings.urgent_delay,
        seed=seed,
        cell_radius_m=topology.cell_radius_m,
        slot_s=settings.traffic.slot_s,
        demands_per_minute=settings.traffic.demands_per_minute,
        power_dbm=settings.radio.power_dbm,
        noise_dbm=settings.radio.noise_dbm,
        path_loss_exponent=settings.radio.path_loss_exponent,
    )
    return Scenario(
        build(day=settings.solved_days),
        sites.positions_m,
        None if later is None else build(day=later).demands,
    )
