"""The schedule is possible, delivers everything and has the peaks and overhead claimed."""

import math

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import STATION, Result, Schedule
from d2dcore.errors import require
from d2dcore.kernels import kernel

TOLERANCE = 1e-9


def check_schedule(problem: Problem, result: Result) -> None:
    plan, demands, users = result.schedule, problem.demands, problem.users
    require((plan.demand >= 0) & (plan.demand < len(demands)), "schedule row {} has no demand")
    require((plan.sender >= 0) & (plan.sender < len(users)), "schedule row {} has no sender")
    require(
        (plan.receiver >= STATION) & (plan.receiver < len(users)), "schedule row {} has no receiver"
    )
    require(np.isfinite(plan.volume) & (plan.volume >= 0), "schedule row {} has a bad volume")
    age = plan.slot - demands.slot[plan.demand]
    require(
        (age >= 0) & (age < demands.delay[plan.demand]),
        "schedule row {} lies outside its demand's lifetime",
    )
    upload = plan.receiver == STATION
    resource = plan.volume / _rates(problem, plan)

    order = np.lexsort((plan.slot, plan.demand))
    rows = (plan.demand, plan.slot, plan.sender, plan.receiver, plan.volume)
    cheat = _first_to_send_unheld_data(order, *rows, demands.user, demands.volume, len(users))
    require(cheat < 0, f"demand {cheat} is sent on by a user who does not hold it yet")
    arrived = np.bincount(plan.demand[upload], plan.volume[upload], len(demands))
    require(
        np.abs(arrived - demands.volume) <= TOLERANCE * demands.volume,
        "demand {} does not arrive whole",
    )

    cell = users.cell[np.where(upload, plan.sender, plan.receiver)]
    charged, row = np.unique(plan.slot * problem.num_cells + cell, return_inverse=True)
    peaks = np.zeros(problem.num_cells)
    np.maximum.at(peaks, charged % problem.num_cells, np.bincount(row, resource))
    require(
        np.abs(peaks - result.cell_peaks_with_d2d) <= TOLERANCE * peaks,
        "the schedule gives cell {} another peak than the one reported",
    )
    for claimed, rows_used, name in (
        (result.d2d_resource, ~upload, "D2D"),
        (result.uplink_resource, upload, "uplink"),
    ):
        require(
            math.isclose(claimed, resource[rows_used].sum(), rel_tol=TOLERANCE),
            f"the schedule uses another amount of {name} resource than reported",
        )


def _rates(problem: Problem, plan: Schedule) -> Floats:
    users, links = problem.users, problem.links
    width = len(users) + 1
    pairs = np.concatenate([links.source * width + links.target + 1, np.arange(len(users)) * width])
    order = np.argsort(pairs)
    wanted = plan.sender * width + plan.receiver + 1
    found = order[np.searchsorted(pairs[order], wanted).clip(max=len(pairs) - 1)]
    require(pairs[found] == wanted, "schedule row {} uses a link that does not exist")
    return np.concatenate([links.rate, users.rate])[found]


@kernel
def _first_to_send_unheld_data(
    order: Ints,
    demand: Ints,
    slot: Ints,
    sender: Ints,
    receiver: Ints,
    volume: Floats,
    owner: Ints,
    size: Floats,
    users: int,
) -> int:
    """Replay each demand slot by slot: all sending comes before all receiving."""
    held = np.zeros(users)
    holding = np.full(users, -1)
    begin = 0
    while begin < len(order):
        current, now = demand[order[begin]], slot[order[begin]]
        if holding[owner[current]] != current:
            holding[owner[current]], held[owner[current]] = current, size[current]
        end = begin
        while end < len(order) and demand[order[end]] == current and slot[order[end]] == now:
            end += 1
        for row in order[begin:end]:
            if holding[sender[row]] != current:
                holding[sender[row]], held[sender[row]] = current, 0.0
            held[sender[row]] -= volume[row]
            if held[sender[row]] < -TOLERANCE * size[current]:
                return current
        for row in order[begin:end]:
            if receiver[row] != STATION:
                if holding[receiver[row]] != current:
                    holding[receiver[row]], held[receiver[row]] = current, 0.0
                held[receiver[row]] += volume[row]
        begin = end
    return -1
