"""From settings and input files to a problem."""

from dataclasses import dataclass, replace

import numpy as np

from d2dcore.balance import Problem, build_problem, read_instance
from d2dcore.balance.scenario import construction, require_user_count
from d2dcore.errors import InputError
from d2dcore.network import Sites, generate_sites
from d2dcore.network.users import fewest_links, require_few_links
from d2dcore.tables import read_sites, read_traffic
from d2dcore.traffic import Traffic, generate_traffic, synthetic
from d2dcore.traffic.matching import match_traffic
from d2dcore.traffic.splitting import require_few_enough
from d2dcore.traffic.trace import DAY_S

from .settings import CONSTRUCTIONS, BalanceSettings


@dataclass(frozen=True)
class Inputs:
    instance: Problem | None = None
    sites: Sites | None = None
    traffic: Traffic | None = None


def read_inputs(settings: BalanceSettings) -> Inputs:
    if settings.instance:
        return Inputs(instance=read_instance(settings.instance))
    files = settings.input_files()
    sites = read_sites(*files["topology.path"]) if "topology.path" in files else None
    traffic = read_traffic(*files["traffic.path"]) if "traffic.path" in files else None
    if sites and traffic:
        try:
            sites, traffic = match_traffic(sites, traffic)
        except InputError as error:
            raise InputError(f"{settings.traffic.path}: {error}") from None
    elif traffic:
        traffic = traffic.by_total_volume()
    return Inputs(sites=sites, traffic=traffic)


def effort(settings: BalanceSettings, inputs: Inputs) -> float:
    """Demands times the links that one may search."""
    slowness = 100 if settings.method == "plain" else 1
    if inputs.instance:
        return slowness * len(inputs.instance.demands)
    cells = settings.topology.cells
    if settings.topology.kind in CONSTRUCTIONS:
        require_few_links(cells * (cells - 1) if settings.topology.kind == "complete" else 0)
        return slowness * cells * settings.delay
    if traffic := inputs.traffic:
        cells, step_s = len(traffic.cells), traffic.step_s
        samples = int(np.isin(traffic.day_of_sample, traffic.days(settings.day)).sum())
    else:
        cells, step_s = len(inputs.sites) if inputs.sites else cells, synthetic.STEP_S
        if (settings.day or 0) >= settings.traffic.days:
            raise InputError(
                f"day={settings.day}: must be below traffic.days={settings.traffic.days}"
            )
        samples = DAY_S // synthetic.STEP_S * (settings.traffic.days if settings.day is None else 1)
    require_user_count(cells, settings.users_per_cell)
    radius_m = settings.topology.cell_radius_m
    require_few_links(fewest_links(cells, settings.users_per_cell, radius_m, settings.range_m))
    demands = require_few_enough(cells * samples, step_s, settings.traffic.demands_per_minute)
    reach = 1 + settings.users_per_cell * (settings.range_m / 300) ** 2
    return slowness * demands * settings.delay * reach


def make_problem(settings: BalanceSettings, inputs: Inputs) -> tuple[Problem, Sites | None]:
    topology, seed = settings.topology, settings.seed
    if inputs.instance:
        return inputs.instance, None
    if topology.kind in CONSTRUCTIONS:
        return construction(topology.kind, topology.cells, settings.delay), None
    sites, traffic = inputs.sites, inputs.traffic
    if not sites:
        cells = len(traffic.cells) if traffic else topology.cells
        sites = generate_sites(topology.kind, cells, spacing_m=topology.spacing_m, seed=seed)
        if traffic:
            sites = replace(sites, sectors=tuple((name,) for name in traffic.cells))
    days = settings.traffic.days if settings.day is None else settings.day + 1
    problem = build_problem(
        sites,
        traffic or generate_traffic(sites, days=days, seed=seed),
        delay=settings.delay,
        range_m=settings.range_m,
        users_per_cell=settings.users_per_cell,
        day=settings.day,
        seed=seed,
        cell_radius_m=topology.cell_radius_m,
        slot_s=settings.traffic.slot_s,
        demands_per_minute=settings.traffic.demands_per_minute,
        power_dbm=settings.radio.power_dbm,
        noise_dbm=settings.radio.noise_dbm,
        path_loss_exponent=settings.radio.path_loss_exponent,
    )
    return problem, sites
