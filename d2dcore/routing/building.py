"""The problem that a point's settings describe, with what was read from its input file."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from d2dcore.errors import CheckError, require
from d2dcore.network import Sites, generate_sites
from d2dcore.routing.exact.search import all_routings, require_few_flows
from d2dcore.routing.keys import Settings
from d2dcore.routing.methods import METHODS
from d2dcore.routing.problem import Problem
from d2dcore.routing.scenario import draw_problem, require_buildable

Inputs = Problem | Sites | None
"""An instance, the sites of a site file, or None for a generated topology."""


def problem_of(settings: Settings, inputs: Inputs) -> Problem:
    if isinstance(inputs, Problem):
        problem = replace(inputs, r_min=settings.r_min, full_duplex=settings.full_duplex)
    else:
        problem = draw_problem(_sites(settings, inputs), settings)
    return problem.with_any_station() if settings.sbs_access == "any" else problem


def effort_of(settings: Settings, inputs: Inputs) -> float:
    """A rough size. Raises `InputError` if the problem is too large to build, or for its method."""
    if isinstance(inputs, Problem):
        flows = len(inputs.sources)
    else:
        sites = _sites(settings, inputs)
        require_buildable(sites, settings)
        flows = int(np.resize(settings.flows_per_cell, len(sites)).sum())
    if METHODS[settings.method].exact:
        require_few_flows(flows)
        all_routings(problem_of(settings, inputs))
    return flows**2


def _sites(settings: Settings, from_file: Sites | None) -> Sites:
    topology = settings.topology
    return from_file or generate_sites(
        topology.kind, topology.cells, spacing_m=topology.spacing_m, seed=settings.seed
    )


def rebuilt_without_inputs(problem: Problem, settings: Settings, *, same_draws: bool) -> Problem:
    """What a stored `problem` must equal, by all that the settings fix without the input file.

    Its own stations stand in for a site file. Unless `same_draws`, so do its own positions and
    gains for the random ones. Raises `CheckError` if it is too unlike the settings to compare.
    """
    if settings.instance:
        return problem_of(settings, replace(problem, positions_m=None))
    if problem.positions_m is None:
        raise CheckError("the problem has no positions")
    users, cells = problem.num_users, len(problem.stations)
    from_file = settings.topology.kind == "file"
    require(from_file or cells == settings.topology.cells, "the problem has other cells")
    expected = problem_of(settings, Sites(((),) * cells, problem.positions_m[users:]))
    require(problem.gain.shape == expected.gain.shape, "the problem has other users or subchannels")
    if same_draws:
        return expected
    users_m = problem.positions_m[:users]
    near = (cdist(users_m, users_m) <= settings.range_m) & ~np.eye(users, dtype=bool)
    neighbours = tuple(
        (*np.flatnonzero(row), *(node for node in heard if node >= users))
        for row, heard in zip(near, expected.neighbours, strict=True)
    )
    return replace(
        expected, gain=problem.gain, positions_m=problem.positions_m, neighbours=neighbours
    )
