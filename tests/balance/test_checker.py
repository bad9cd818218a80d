"""Planted faults: the checker must name each one."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.balance import check, read_instance, solve
from d2dcore.balance.result import STATION, Prices, Schedule
from d2dcore.status import Status
from tests.balance.test_known_optima import CASES


@pytest.fixture(scope="module")
def solved():
    problem = read_instance(CASES / "two_cells")
    return problem, solve(problem)


def edit(table, row, **changes):
    columns = {name: column.copy() for name, column in table.columns().items()}
    for name, value in changes.items():
        columns[name][row] = value
    return type(table)(**columns)


def first_relay(result):
    return int(np.argmax(result.schedule.receiver != STATION))


def first_upload(result):
    return int(np.argmax(result.schedule.receiver == STATION))


def with_row(result, row, **changes):
    return replace(result, schedule=edit(result.schedule, row, **changes))


def scaled(result, name, factor):
    value = getattr(result, name)
    if isinstance(value, Prices):
        return replace(result, **{name: replace(value, price=value.price * factor)})
    return replace(result, **{name: value * factor})


def without_d2d(result, factor):
    return scaled(scaled(result, "cell_peaks_without_d2d", factor), "cost_without_d2d", factor)


FAULTS = {
    "has no demand": lambda r: with_row(r, 0, demand=-1),
    "has no sender": lambda r: with_row(r, 0, sender=4),
    "has no receiver": lambda r: with_row(r, 0, receiver=-2),
    "bad volume": lambda r: with_row(r, 0, volume=np.nan),
    "outside its demand's lifetime": lambda r: with_row(r, 0, slot=r.schedule.slot[0] + 2),
    "link that does not exist": lambda r: with_row(r, first_relay(r), receiver=3),
    # The relay now gets the data in the very slot in which it uploads it.
    "does not hold it yet": lambda r: with_row(
        r, first_relay(r), slot=r.schedule.slot[first_relay(r)] + 1
    ),
    "does not arrive whole": lambda r: with_row(
        r, first_upload(r), volume=r.schedule.volume[first_upload(r)] * 0.99999
    ),
    "demand 0 does not arrive": lambda r: replace(r, schedule=Schedule.join([])),
    "another peak": lambda r: scaled(r, "cell_peaks_with_d2d", 0.99999),
    "impossible peak": lambda r: scaled(r, "cell_peaks_with_d2d", np.nan),
    "one peak for each cell": lambda r: replace(r, cell_peaks_with_d2d=np.ones(3)),
    "amount of D2D": lambda r: scaled(r, "d2d_resource", 0.9),
    "amount of uplink": lambda r: scaled(r, "uplink_resource", 1.1),
    "add up to more than its cost": lambda r: scaled(
        scaled(r, "prices", 1.01), "lower_bound", 1.01
    ),
    "negative": lambda r: scaled(r, "prices", -1),
    "has no cell": lambda r: replace(r, prices=edit(r.prices, 0, cell=2)),
    "prove a lower bound": lambda r: scaled(r, "lower_bound", 1.0001),
    "does not meet": lambda r: scaled(scaled(r, "prices", 0.9999), "lower_bound", 0.9999),
    "status denies": lambda r: replace(r, status=Status.INFEASIBLE),
    "relay prices do not prove": lambda r: scaled(r, "relay_prices", 0.1),
    "cannot work at its peak": lambda r: without_d2d(r, 0.9999),
    "needs less than its peak": lambda r: without_d2d(r, 1.0001),
    "another cost without": lambda r: scaled(r, "cost_without_d2d", 1.0001),
    "pooled bound": lambda r: scaled(r, "pooled_reduction_bound", 1.001),
    "pooled bound is": lambda r: scaled(r, "pooled_reduction_bound", 0.999),
    "degree bound": lambda r: scaled(r, "degree_reduction_bound", 1.001),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_planted_fault_is_caught(solved, fault):
    problem, result = solved
    check(problem, result)
    with pytest.raises(CheckError, match=fault):
        check(problem, FAULTS[fault](result))


def test_a_link_is_not_usable_backwards(solved):
    problem, result = solved
    with pytest.raises(CheckError, match="link that does not exist"):
        check(replace(problem, links=problem.links.take(np.array([0]))), result)


def test_a_proof_fails_once_a_new_link_offers_a_cheaper_path():
    problem = read_instance(CASES / "relay_in_cell")
    unlinked = replace(problem, links=problem.links.take(np.array([False])))
    with pytest.raises(CheckError, match="prove a lower bound"):
        check(problem, solve(unlinked))
