"""Benders cuts: what the subproblem's prices teach about the peaks.

At any prices q >= 0 the jobs pay at least their cheapest paths, and a schedule within the peaks p
pays at most for all capacity. That is the feasibility cut (C) of this package's docstring:

    weights @ p >= needed,   weights[c] = sum over t of q[c, t],   needed = sum of v[j] * d[j]
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.groups import INFEASIBLE, Duals, Groups, GroupSolutions
from d2dcore.errors import SolverError


class Cuts(NamedTuple):
    """Any feasible peaks have `weights @ peaks >= needed`, as proved by the prices in `duals`."""

    weights: Floats
    """[cut, cell]"""
    needed: Floats
    """[cut]"""
    duals: Duals
    """With the number of the cut as `group`."""
    supports: Groups
    """For each cut, the jobs with d[j] > 0. They alone are infeasible too."""
    relaying: Floats | None = None
    """[cut, cell], for optimality cuts: the master's `relaying @ z` joins the left side."""


def feasibility_cuts(groups: Groups, solutions: GroupSolutions, cells: int) -> Cuts:
    """One cut for each infeasible group, scaled to a largest weight of 1."""
    infeasible = solutions.status == INFEASIBLE
    count, cut_of = int(infeasible.sum()), np.cumsum(infeasible) - 1
    group, slot, cell, price = solutions.duals.take(infeasible[solutions.duals.group])
    cut = cut_of[group]
    weights = np.bincount(cut * cells + cell, price, count * cells).reshape(count, cells)
    scale = weights.max(axis=1)
    if not (np.isfinite(scale) & (scale > 0)).all():
        raise SolverError("rounding left a group that does not fit without prices")
    group_of_job = np.repeat(np.arange(len(infeasible)), groups.sizes)
    pays = infeasible[group_of_job] & (solutions.job_cost > 0)
    payer_cut = cut_of[group_of_job[pays]]
    return Cuts(
        weights / scale[:, None],
        np.bincount(payer_cut, solutions.job_cost[pays], count) / scale,
        Duals(cut, slot, cell, price / scale[cut]),
        Groups(np.bincount(payer_cut, minlength=count), groups.jobs[pays]),
    )
