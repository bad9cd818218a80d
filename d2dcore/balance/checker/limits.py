"""The schedule keeps to the capacity limits and the budget, or misses the limits as reported."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.checker.schedule import Execution
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import STATION, Result, Schedule
from d2dcore.errors import require
from d2dcore.status import Status
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.balance import NEGLIGIBLE_SHARE

MISSED_LIMIT = "cell {} misses its capacity limit by another amount"


def check_limits(problem: Problem, result: Result, execution: Execution) -> None:
    """`execution` is that of the result's schedule."""
    shortfalls, peaks, limits = result.cell_shortfalls, execution.peaks, problem.capacities
    require(shortfalls.shape == peaks.shape, "there is not one shortfall for each cell")
    require(np.isfinite(shortfalls) & (shortfalls >= 0), "cell {} has an impossible shortfall")
    infeasible = result.status == Status.INFEASIBLE
    require(shortfalls.any() == infeasible, "the status denies the shortfalls")
    excess = np.maximum(0.0, peaks - limits)
    if infeasible:
        # A shortfall within the proof's tolerance of the total is reported as none.
        scale = 2 * shortfalls.sum() + np.where(excess > 0, limits, 0.0)
        require(np.abs(excess - shortfalls) <= PROOF_TOLERANCE * scale, MISSED_LIMIT)
        require(np.isfinite(limits) | (shortfalls == 0), MISSED_LIMIT)
    elif excess.any():
        require(excess <= PROOF_TOLERANCE * peaks.sum(), "cell {} misses its capacity limit")
        require(
            _is_negligible(problem, result.schedule, _beyond_limits(problem, result, execution)),
            "demand {} goes through a cell that is beyond its capacity limit",
        )

    budget, relaying = problem.relay_budget, execution.d2d_resource
    if budget is not None and relaying > budget * (1 + PROOF_TOLERANCE):
        beyond = (result.schedule.receiver != STATION) * (1 - budget / relaying)
        require(
            relaying <= budget + PROOF_TOLERANCE * execution.uplink_resource
            and _is_negligible(problem, result.schedule, beyond).all(),
            "the schedule relays more than the budget",
        )


def _beyond_limits(problem: Problem, result: Result, execution: Execution) -> Floats:
    """For each row of the schedule, the share by which its slot and cell would have to be cut."""
    schedule = result.schedule
    limit = problem.capacities[execution.row_cell] * (1 + PROOF_TOLERANCE)
    _, cell_slot = np.unique(
        schedule.slot * problem.num_cells + execution.row_cell, return_inverse=True
    )
    load = np.bincount(cell_slot, schedule.volume / execution.row_rate)[cell_slot]
    return 1 - np.divide(limit, load, out=np.ones(len(load)), where=load > limit)


def _is_negligible(problem: Problem, schedule: Schedule, row_shares: Floats) -> np.ndarray:
    """For each demand, whether these shares of its rows are next to none of its volume."""
    volume = problem.demands.volume
    cut = np.bincount(schedule.demand, schedule.volume * row_shares, len(volume))
    return cut <= NEGLIGIBLE_SHARE * volume
