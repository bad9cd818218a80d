"""Known values, and the fast search against plain methods."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from d2dcore.auction import build_problem, slot_solver
from d2dcore.auction.checker import enumeration
from d2dcore.auction.flow import max_flow
from d2dcore.auction.market import markets_of
from tests.auction.instances import NAMES, case, checked, plain_optimum, random_problem


@pytest.mark.parametrize("name", NAMES)
def test_known_values(name):
    problem, expected = case(name)
    best = checked(problem, method="offline", payment="vcg")
    assert (best.status, best.guarantees.truthful) == ("optimal", True)
    assert best.total_cost == pytest.approx(expected["optimum"], abs=1e-6)
    for device, optimum in enumerate(expected["optimum_without_device"]):
        rest = replace(problem, bids=problem.bids.take(problem.bids.device != device))
        without = checked(rest, method="offline")
        assert without.guarantees.demand_met == (optimum is not None)
        assert optimum is None or without.social_cost == pytest.approx(optimum, abs=1e-6)
    for reading, values in expected.get("greedy", {}).items():
        result = checked(problem, method="primal_dual", reading=reading)
        assert {"cost": result.social_cost, "unmet": result.unmet} == pytest.approx(
            values, abs=1e-6
        )
        assert checked(problem).payments == pytest.approx(best.payments)


def most_carried(market, bids):
    rows = [market.user[bids] == user for user in range(len(market.user_demand))]
    rows += [market.station[bids] == station for station in range(len(market.station_capacity))]
    limits = [*market.user_demand, *market.station_capacity, market.demand]
    bounds = [(0, amount) for amount in market.amount[bids]]
    return -linprog(-np.ones(len(bids)), [*rows, np.ones(len(bids))], limits, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(1, 60, 2))
def test_carrying_is_a_maximum_flow(seed):
    (market,) = markets_of(random_problem(seed))
    market = market._replace(demand=1e4)
    bids = np.random.default_rng(seed).choice(14, 7, replace=False)
    assert max_flow(market, bids).sum() == pytest.approx(most_carried(market, bids))


@pytest.mark.slow
@pytest.mark.parametrize("most_nodes", [slot_solver.MOST_NODES, 1])
@pytest.mark.parametrize("seed", range(20))
def test_vcg_against_trying_every_choice(seed, most_nodes, monkeypatch):
    monkeypatch.setattr(slot_solver, "MOST_NODES", most_nodes)
    # Each side's MILP is checked by the other's search.
    monkeypatch.setattr(enumeration, "MOST_STATIONS", 8 * (most_nodes == 1))
    problem = random_problem(seed, ties=seed % 5 == 0, devices=6)
    (market,) = markets_of(problem)
    costs = {}
    for choice in itertools.product([None, 0, 1], repeat=6):
        bids = np.array([2 * d + own for d, own in enumerate(choice) if own is not None], np.int64)
        costs[choice] = market.cost[bids].sum() + 10 * (
            market.demand - max_flow(market, bids).sum()
        )
    result, best = checked(problem), min(costs.values())
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(best, abs=1e-9))
    for bid, paid in zip(result.winners.bid, result.winners.payment, strict=True):
        without = min(cost for choice, cost in costs.items() if choice[bid // 2] is None)
        assert paid == pytest.approx(without - best + problem.bids.cost[bid])


@pytest.mark.parametrize("seed", range(3))
def test_standard_scenario_against_the_plain_milp(seed):
    problem = build_problem(seed=seed)
    assert checked(problem).total_cost == pytest.approx(plain_optimum(problem), rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_no_online_method_beats_the_offline_optimum(seed):
    problem = random_problem(seed, slots=3)
    best = checked(problem, method="offline", gap=0)
    assert best.status == "optimal"
    ways = [{"method": method} for method in ("vcg", "greedy", "random")]
    ways += [
        {"method": "primal_dual", "reading": reading, "payment": payment, "alpha": 2}
        for reading in ("ratio", "printed", "consistent")
        for payment in ("critical", "paper", "runner_up")
    ]
    ways += [
        {"over_quota": "drop"},
        {"method": "primal_dual", "price_cap": 1.2, "quota_prices": False},
    ]
    for how in ways:
        result = checked(problem, **how)
        assert result.lower_bound <= best.total_cost * (1 + 1e-9) <= result.total_cost * (1 + 1e-8)
        assert not result.guarantees.truthful


@pytest.mark.parametrize("method", ["vcg", "primal_dual", "offline", "greedy", "random"])
@pytest.mark.parametrize("slots", [1, 2])
def test_no_bids_or_no_demand(method, slots):
    problem = random_problem(0, slots=slots)
    silent = checked(replace(problem, bids=problem.bids.take(slice(0))), method=method)
    assert silent.unmet == pytest.approx(problem.demand.sum()) == pytest.approx(silent.unmeetable)
    assert checked(replace(problem, demand=0 * problem.demand), method=method).payments == 0
