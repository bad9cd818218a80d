"""Any units, any price of unmet demand, another user of HiGHS, and the time limit."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from d2dcore.auction import (
    Bids,
    Problem,
    build_problem,
    read_instance,
    slot_solver,
    solve,
    unchecked,
)
from d2dcore.auction.checker import enumeration
from tests.auction.instances import CASES, checked, random_problem, reporting
from tests.auction.reference import awkward_problem, in_units, require_exact, total_costs

WAYS = ({}, {"method": "offline", "payment": "vcg"}, {"method": "greedy"})


def one_station(amounts, costs, demand, price, slots=1):
    """Each device has a user of its own, and makes the same bid in each slot."""
    slot, device = np.divmod(np.arange(slots * len(costs)), len(costs))
    bids = Bids(slot, device, device, np.tile(amounts, slots), np.tile(costs, slots))
    loose = np.full((slots, len(costs)), 1e15)
    stations = np.zeros(len(costs), int)
    return Problem(bids, stations, loose[0], loose, loose[:, :1], np.full(slots, demand), price)


@pytest.mark.parametrize(
    ("name", "price", "how", "total_cost"),
    [
        ("auction_tiny_costs", 1e-9, {"method": "offline", "gap": 0}, 3.62e-07),
        ("auction_bytes", 10, {}, 2100000000.55),
        ("auction_tiny_units", 1e-6, {}, 5.0147e-05),
    ],
)
def test_cases_in_odd_units(name, price, how, total_cost):
    problem = replace(read_instance(CASES / "faults" / f"{name}.json"), unmet_price=price)
    assert checked(problem, **how).total_cost == pytest.approx(total_cost, rel=1e-12, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("decades", [(0, 0), (3, 3), (0, 10), (9, 0)], ids=str)
@pytest.mark.parametrize("seed", range(9))
def test_against_every_choice_in_fractions(seed, decades):
    problem = awkward_problem(seed + 9 * sum(decades), 1 + seed % 3, *decades, bids=6)
    costs = total_costs(problem)
    for how in WAYS:
        result = checked(problem, **how)
        require_exact(problem, result, costs)
        if result.rules.payment == "vcg" and (problem.num_slots == 1 or decades == (0, 0)):
            assert result.slots_paid_as_bid == ()


@pytest.mark.parametrize("seed", range(1185, 1193))
def test_the_milps_of_one_slot_against_fractions(seed, monkeypatch):
    monkeypatch.setattr(slot_solver, "MOST_NODES", 1)
    monkeypatch.setattr(enumeration, "MOST_STATIONS", 0)
    result = checked(problem := awkward_problem(seed, 1, 2, 2))
    assert result.guarantees.truthful
    require_exact(problem, result, total_costs(problem))


@pytest.mark.parametrize("slots", [1, 2])
@pytest.mark.parametrize("price", [10, 1e6, 1e12, 1e22])
def test_unmet_demand_hides_neither_winners_nor_payments(price, slots):
    problem = one_station([100, 60, 60, 100], [3, 1, 1.5, 4], 1e6, price, slots)
    problem = replace(problem, station_capacity=np.full((slots, 1), 100))
    for how in WAYS[slots - 1 : 2]:
        result = checked(problem, **how)
        assert (result.status, result.social_cost) == ("optimal", 2.5 * slots)
        assert result.payments == pytest.approx(3.5 * slots, rel=1e-9)
    dearer = checked(problem, method="random", seed=1)
    assert (dearer.unmet, dearer.status) == (result.unmet, "feasible")
    assert dearer.social_cost > result.social_cost


def test_a_last_byte_is_worth_another_winner():
    result = checked(one_station([1e10, 5], [1, 2], 1e10 + 1, 10))
    assert (result.status, result.total_cost, result.unmet) == ("optimal", 3, 0)
    assert result.winners.payment[result.winners.bid == 1] == pytest.approx([10])


def test_no_proof_is_claimed_where_a_milp_cannot_see_a_bid():
    problem = one_station([1e10, 6e9, 6e9, 5], [3, 1, 1.5, 2], 1e10 + 1, 10, slots=2)
    result = checked(problem, method="offline", payment="vcg")
    assert (result.status, result.stopped_by) == ("feasible", "finished")
    assert (result.guarantees.truthful, result.slots_paid_as_bid) == (False, (0, 1))
    assert any("lack of precision" in claim for claim in unchecked(problem, result))


@pytest.mark.parametrize("method", ["vcg", "primal_dual"])
def test_ties_go_to_the_lowest_device_in_any_unit(method):
    problem = one_station([30, 70, 10, 90], [0.3, 0.7, 0.1, 0.9], 100, 10)
    for data, money in 10 ** np.random.default_rng(0).uniform(-9, 12, (12, 2)):
        result = checked(in_units(problem, data, money), method=method)
        assert sorted(result.winners.bid) == [0, 1]


@pytest.mark.parametrize("reading", ["ratio", "printed", "consistent"])
@pytest.mark.parametrize("seed", range(3))
def test_a_critical_value_wins_just_below_and_loses_just_above(seed, reading):
    problem, how = random_problem(seed, bids_each=1), {"reading": reading, "price_cap": 5}
    winners = checked(problem, method="primal_dual", **how).winners
    for bid, paid in zip(winners.bid, winners.payment, strict=True):
        for factor, wins in ((1 - 1e-7, True), (1 + 1e-7, False)):
            lying = reporting(problem, {bid: factor * paid})[0]
            assert (bid in solve(lying, method="primal_dual", **how).winners.bid) == wins


AFTER_TWO_THREADS = """
import highspy
other = highspy.Highs()
other.setOptionValue("output_flag", False)
other.setOptionValue("threads", 2)
other.addVar(0, 1)
other.run()
from tests.auction.instances import checked, random_problem
result = checked(random_problem(1, slots=3), method="offline", gap=0)
print(result.status, result.total_cost, checked(random_problem(1)).payments)
"""


def test_another_use_of_highs_changes_nothing():
    command = [sys.executable, "-c", AFTER_TWO_THREADS]
    ran = subprocess.run(command, cwd=CASES.parents[2], capture_output=True, text=True, check=True)
    status, *numbers = ran.stdout.split()
    offline = solve(random_problem(1, slots=3), method="offline", gap=0)
    assert status == "optimal"
    assert [*map(float, numbers)] == pytest.approx(
        [offline.total_cost, solve(random_problem(1)).payments]
    )


@pytest.mark.parametrize("slots", [1, 3])
@pytest.mark.parametrize("how", [*WAYS, {"method": "primal_dual"}, {"method": "offline"}], ids=str)
def test_past_the_time_limit_no_solver_runs_and_nothing_is_claimed(how, slots):
    problem = build_problem(devices=60, slots=slots)
    result = checked(problem, time_limit_s=1e-9, **how)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert not any([result.bound_is_optimum, result.guarantees.truthful_in_slot, result.unmet])
    assert result.payments == pytest.approx(result.social_cost)
    assert 0 < result.lower_bound < 0.99 * solve(problem, method="greedy").lower_bound


def test_one_slot_of_vcg_finds_its_optimum_once(monkeypatch):
    absent, best = [], slot_solver.SlotSolver.best

    def noting(solver, without=-1, known=None):
        absent.append(without)
        return best(solver, without, known)

    monkeypatch.setattr(slot_solver.SlotSolver, "best", noting)
    assert solve(random_problem(0)).bound_is_optimum
    assert absent.count(-1) == 1


def test_a_cost_over_a_bound_of_zero_has_no_ratio():
    result = checked(one_station([100, 100], [0, 1], 100, 10), method="random", seed=0)
    assert (result.total_cost, result.lower_bound, result.cost_ratio) == (1, 0, np.inf)
