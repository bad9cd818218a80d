"""What the routing of groups teaches about the peaks."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.outcome import SHORT, Duals, Groups, Outcome
from d2dcore.errors import SolverError


class Cuts(NamedTuple):
    """Any feasible peaks have `weights @ peaks >= needed`, as proved by the prices in `duals`."""

    weights: Floats
    needed: Floats
    duals: Duals
    """With the number of the cut as `group`."""
    witnesses: Groups
    """For each cut, the jobs that pay its prices."""
    relaying: Floats | None = None
    """For cuts on relaying: `relaying @ (D2D resource by home cell)` joins the left side."""


def cuts_from(groups: Groups, outcome: Outcome, cells: int) -> Cuts:
    """One cut for each short group, scaled to a largest weight of 1."""
    short = outcome.verdict == SHORT
    count, cut_of = int(short.sum()), np.cumsum(short) - 1
    group, slot, cell, price = outcome.duals.take(short[outcome.duals.group])
    cut = cut_of[group]
    weights = np.bincount(cut * cells + cell, price, count * cells).reshape(count, cells)
    scale = weights.max(axis=1)
    if not (np.isfinite(scale) & (scale > 0)).all():
        raise SolverError("rounding left a group that does not fit without prices")
    group_of_job = np.repeat(np.arange(len(short)), groups.sizes)
    pays = short[group_of_job] & (outcome.job_cost > 0)
    payer_cut = cut_of[group_of_job[pays]]
    return Cuts(
        weights / scale[:, None],
        np.bincount(payer_cut, outcome.job_cost[pays], count) / scale,
        Duals(cut, slot, cell, price / scale[cut]),
        Groups(np.bincount(payer_cut, minlength=count), groups.jobs[pays]),
    )
