"""The schedule is possible, delivers everything and has the peaks and overhead claimed."""

import math
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import STATION, Result, Schedule
from d2dcore.errors import require
from d2dcore.kernels import kernel
from d2dcore.tolerances.balance import CHECK_TOLERANCE


class Execution(NamedTuple):
    """What comes of carrying a schedule out. Resource is volume / rate."""

    arrived: Floats
    """[demand]: the volume that reached a station."""
    peaks: Floats
    """[cell]"""
    d2d_resource: float
    uplink_resource: float
    row_cell: Ints
    """[schedule row]: the cell that is charged."""
    row_rate: Floats
    """[schedule row]: the rate of its link."""


class _Transfers(NamedTuple):
    """A schedule's rows, with a user numbered anew for each count of hops made."""

    demand: Ints
    slot: Ints
    sender: Ints
    receiver: Ints
    volume: Floats


def check_schedule(problem: Problem, result: Result) -> Execution:
    """Carry the result's schedule out, and compare what comes of it with the claims."""
    execution, volume = carry_out(problem, result.schedule), problem.demands.volume
    peaks = execution.peaks
    require(
        np.abs(execution.arrived - volume) <= CHECK_TOLERANCE * volume,
        "demand {} does not arrive whole",
    )
    require(
        np.abs(peaks - result.cell_peaks_with_d2d) <= CHECK_TOLERANCE * peaks,
        "the schedule gives cell {} another peak than the one reported",
    )
    for claimed, found, name in (
        (result.d2d_resource, execution.d2d_resource, "amount of D2D resource"),
        (result.uplink_resource, execution.uplink_resource, "amount of uplink resource"),
        (result.cost_with_d2d, problem.costs @ peaks, "cost"),
        (
            result.cost_without_d2d,
            problem.costs @ result.cell_peaks_without_d2d,
            "cost without D2D",
        ),
    ):
        require(
            math.isclose(claimed, found, rel_tol=CHECK_TOLERANCE),
            f"there is another {name} than reported",
        )

    return execution


def check_rows(problem: Problem, schedule: Schedule) -> Floats:
    """Each row of the schedule is possible by itself. Returns the rate of its link."""
    demands, users = problem.demands, problem.users
    require(
        (schedule.demand >= 0) & (schedule.demand < len(demands)), "schedule row {} has no demand"
    )
    require(
        (schedule.sender >= 0) & (schedule.sender < len(users)), "schedule row {} has no sender"
    )
    require(
        (schedule.receiver >= STATION) & (schedule.receiver < len(users)),
        "schedule row {} has no receiver",
    )
    require(
        np.isfinite(schedule.volume) & (schedule.volume >= 0), "schedule row {} has a bad volume"
    )
    age = schedule.slot - demands.slot[schedule.demand]
    require(
        (age >= 0) & (age < demands.delay[schedule.demand]),
        "schedule row {} lies outside its demand's lifetime",
    )
    require(
        (schedule.volume == 0) | (demands.volume[schedule.demand] > 0),
        "schedule row {} sends data of a demand that has none",
    )
    most, after = _hops(problem, schedule)
    require((schedule.hops >= 0) & (after <= most), "schedule row {} exceeds the limit on hops")
    return _rates(problem, schedule)


def _hops(problem: Problem, schedule: Schedule) -> tuple[int, Ints]:
    """The most that count, and for each row those that its data has made once it is sent."""
    most = min(problem.max_hops or 0, problem.demands.delay.max(initial=0))
    return most, schedule.hops + ((schedule.receiver != STATION) & (problem.max_hops is not None))


def carry_out(problem: Problem, schedule: Schedule) -> Execution:
    """What comes of a schedule, after making sure that it is possible."""
    demands, users, rate = problem.demands, problem.users, check_rows(problem, schedule)
    age, upload = schedule.slot - demands.slot[schedule.demand], schedule.receiver == STATION
    resource = schedule.volume / rate

    # Under a limit on hops, data that has made different numbers of them is held apart.
    most, after = _hops(problem, schedule)
    sender = schedule.sender + schedule.hops * len(users)
    receiver = np.where(upload, STATION, schedule.receiver + after * len(users))
    order = np.argsort(schedule.demand * (age.max(initial=0) + 1) + age, kind="stable")
    rows = _Transfers(schedule.demand, schedule.slot, sender, receiver, schedule.volume)
    offender = _first_to_send_unheld_data(
        order, rows, demands.user, demands.volume, (most + 1) * len(users)
    )
    require(offender < 0, f"demand {offender} is sent on by a user who does not hold it yet")
    del order, rows, sender, receiver, after, age

    cell = users.cell[np.where(upload, schedule.sender, schedule.receiver)]
    return Execution(
        np.bincount(schedule.demand[upload], schedule.volume[upload], len(demands)).astype(float),
        _peaks(
            np.argsort(schedule.slot, kind="stable"),
            schedule.slot,
            cell,
            resource,
            problem.num_cells,
        ),
        float(resource[~upload].sum()),
        float(resource[upload].sum()),
        cell,
        rate,
    )


@kernel
def _peaks(by_slot: Ints, slot: Ints, cell: Ints, resource: Floats, cells: int) -> Floats:
    peaks, load, load_slot = np.zeros(cells), np.zeros(cells), np.full(cells, -1)
    for row in by_slot:
        if load_slot[cell[row]] != slot[row]:
            load_slot[cell[row]], load[cell[row]] = slot[row], 0.0
        load[cell[row]] += resource[row]
        peaks[cell[row]] = max(peaks[cell[row]], load[cell[row]])
    return peaks


def _rates(problem: Problem, schedule: Schedule) -> Floats:
    users, links = problem.users, problem.links
    width = len(users) + 1
    pairs = np.concatenate([links.source * width + links.target + 1, np.arange(len(users)) * width])
    order = np.argsort(pairs)
    wanted = schedule.sender * width + schedule.receiver + 1
    found = order[np.searchsorted(pairs[order], wanted).clip(max=len(pairs) - 1)]
    require(pairs[found] == wanted, "schedule row {} uses a link that does not exist")
    return np.concatenate([links.rate, users.rate])[found]


@kernel
def _first_to_send_unheld_data(
    order: Ints,
    rows: _Transfers,
    owner: Ints,
    size: Floats,
    users: int,
) -> int:
    """The first demand that violates flow conservation, or -1.

    `order` is by demand, then by slot. In a slot, all sending comes before all receiving.
    """
    demand, slot, sender, receiver, volume = rows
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
            if held[sender[row]] < -CHECK_TOLERANCE * size[current]:
                return current
        for row in order[begin:end]:
            if receiver[row] != STATION:
                if holding[receiver[row]] != current:
                    holding[receiver[row]], held[receiver[row]] = current, 0.0
                held[receiver[row]] += volume[row]
        begin = end
    return -1
