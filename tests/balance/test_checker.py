"""Planted faults: the checker must name each one."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.balance import Demands, Links, Problem, Users, check, read_instance, solve, unchecked
from d2dcore.balance.checker.certificates import check_certificates
from d2dcore.balance.result import STATION, Prices, Schedule
from d2dcore.status import Status, StoppedBy
from tests.balance.instances import standard_problem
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


def without_relaying(problem, **claims):
    """A true result that saves nothing."""
    return replace(solve(problem, time_limit_s=1e-9), **claims)


def test_links_cut_and_regions(solved):
    problem, whole = solved
    cut = solve(problem, region_size=1)
    check(problem, cut)
    assert (cut.links_cut, unchecked(problem, cut)) == (2, ())
    for result, message in (
        (replace(whole, links_cut=1), "cut 0 links, not 1"),
        (replace(cut, links_cut=0), "cut 2 links, not 0"),
        (replace(whole, links_cut=2, cell_regions=cut.cell_regions), "uses a link that is cut"),
        (replace(whole, cell_regions=np.zeros(3, int)), "one region for each cell"),
        (replace(cut, links_cut=3, cell_regions=None), "links_cut is impossible"),
    ):
        with pytest.raises(CheckError, match=message):
            check(problem, result)
    assert "links_cut" in unchecked(problem, replace(whole, cell_regions=None))[0]


def test_why_the_method_stopped(solved):
    problem, result = solved
    assert unchecked(problem, result) == ()
    assert unchecked(problem, without_relaying(problem)) == (
        "that the time limit cut the work short",
    )
    for forged, gap, message in (
        (without_relaying(problem, stopped_by=StoppedBy.FINISHED), None, "gap of 100.00% is left"),
        (without_relaying(problem, stopped_by=StoppedBy.GAP), 0.5, "gap of 100.00% is left"),
        (without_relaying(problem, stopped_by=StoppedBy.GAP), 0, "no gap to stop at"),
        (replace(result, stopped_by=StoppedBy.GAP), 0.5, "but has a proof"),
        (replace(result, status=Status.FEASIBLE), None, "denies that the bound meets"),
    ):
        with pytest.raises(CheckError, match=message):
            check(problem, forged, gap=gap)


def test_relaying_without_a_proof_is_listed(solved):
    problem, result = solved
    unproven = replace(result, relay_prices=Prices.join([]), d2d_resource_bound=0.0)
    check(problem, unproven)
    assert unchecked(problem, unproven) == ("that no schedule within these peaks relays less",)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"cell_capacities": [np.inf, 1e-12, np.inf]}, "beyond its capacity limit"),
        ({"relay_budget": 1e-12}, "more than the budget"),
    ],
)
def test_a_fast_link_cannot_hide_behind_larger_peaks(terms, message):
    problem = Problem(
        Users([0, 1, 2], [1, 1e9, 1]),
        Links([0], [1], [1e9]),
        Demands([0, 2], [0, 0], [2, 1], [2, 1]),
    )
    with pytest.raises(CheckError, match=message):
        check(replace(problem, **terms), solve(problem))


@pytest.mark.parametrize("price", [1e12, 1e30, 1e308])
def test_huge_prices_that_cancel_prove_nothing(price):
    problem = Problem(
        Users([0], [1]), Links([], [], []), Demands([0], [0], [1], [3]), cell_capacities=[3]
    )
    forged = replace(solve(problem), prices=Prices([0], [0], [price]), lower_bound=3.3)
    with pytest.raises(CheckError, match="prices"):
        check(problem, forged)


def test_only_a_cell_without_a_peak_needs_no_relay_prices():
    problem = standard_problem(6, demands_per_minute=0.2)
    result = solve(problem)
    peaks = result.cell_peaks_with_d2d
    assert (peaks == 0).any()
    assert not np.isin(result.relay_prices.cell, np.flatnonzero(peaks == 0)).any()
    check_certificates(problem, result)
    with pytest.raises(CheckError, match="relay prices"):
        check_certificates(problem, replace(result, cell_peaks_with_d2d=peaks + 1e-12))
