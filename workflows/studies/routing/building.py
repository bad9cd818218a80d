"""The problem that the settings describe."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from d2dcore.errors import CheckError, require
from d2dcore.network import Sites
from d2dcore.routing import Problem, build_problem

from ...sameness import require_same
from ...versions import versions
from ..inputs import generated_sites
from .settings import RoutingSettings

Inputs = Problem | Sites | None


def problem_of(settings: RoutingSettings, inputs: Inputs) -> Problem:
    if isinstance(inputs, Problem):
        problem = replace(inputs, r_min=settings.r_min, full_duplex=settings.radio.full_duplex)
    else:
        problem = build_problem(
            inputs or generated_sites(settings),
            users_per_cell=settings.users_per_cell,
            flows_per_cell=settings.flows_per_cell,
            range_m=settings.range_m,
            subchannels=settings.subchannels,
            r_min=settings.r_min,
            seed=settings.seed,
            cell_radius_m=settings.topology.cell_radius_m,
            **settings.radio.model_dump(),
        )
    return problem.with_any_station() if settings.sbs_access == "any" else problem


def require_fits(problem: Problem, settings: RoutingSettings, record: dict[str, Any]) -> None:
    """Raise `CheckError` unless a stored problem has all that the settings fix without the input
    files. Its own stations stand in for a site file."""
    if settings.instance:
        expected = problem_of(settings, replace(problem, positions_m=None))
        require_same(problem, expected, "the problem")
        return
    if problem.positions_m is None:
        raise CheckError("the problem has no positions")
    users, cells = problem.num_users, len(problem.stations)
    from_file = settings.topology.kind == "file"
    require(from_file or cells == settings.topology.cells, "the problem has other cells")
    expected = problem_of(settings, Sites(((),) * cells, problem.positions_m[users:]))
    require(problem.gain.shape == expected.gain.shape, "the problem has other users or subchannels")
    if record["versions"].get("numpy") != versions()["numpy"]:
        # Another NumPy may have drawn other positions and fading.
        users_m = problem.positions_m[:users]
        near = (cdist(users_m, users_m) <= settings.range_m) & ~np.eye(users, dtype=bool)
        neighbours = tuple(
            (*np.flatnonzero(row), *(node for node in heard if node >= users))
            for row, heard in zip(near, expected.neighbours, strict=True)
        )
        expected = replace(
            expected, gain=problem.gain, positions_m=problem.positions_m, neighbours=neighbours
        )
    require_same(problem, expected, "the problem")
