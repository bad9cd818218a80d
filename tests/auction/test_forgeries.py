"""Planted faults whose costs and claims are all made to fit, so that only a replay can tell."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.auction import Rules, check, solve, unchecked
from d2dcore.status import Status, StoppedBy
from tests.auction.instances import checked, random_problem
from tests.auction.reference import in_units

ONLINE = random_problem(1, slots=3)


def short_of_capacity(slots, price):
    problem = random_problem(0, slots=slots, devices=6)
    capacity = np.tile([60.0, 50.0, 0.0], (slots, 1))
    return replace(problem, station_capacity=capacity, unmet_price=price)


def paying(result, payment):
    return replace(result, winners=replace(result.winners, payment=payment))


def without_claims(result):
    claims = replace(result.guarantees, truthful=False, truthful_in_slot=False)
    return replace(result, guarantees=claims)


@pytest.mark.parametrize("price", [10, 1e6, 1e15])
@pytest.mark.parametrize(("slots", "method"), [(1, "vcg"), (2, "vcg"), (2, "offline")])
def test_a_wrong_vcg_payment_beside_much_unmet_demand(slots, method, price):
    problem = short_of_capacity(slots, price)
    result = checked(problem, method=method, payment="vcg")
    least = np.arange(len(result.winners)) == result.winners.payment.argmin()
    for factor in (3, 1.001):
        with pytest.raises(CheckError, match="not paid by VCG"):
            check(problem, paying(result, result.winners.payment * np.where(least, factor, 1)))


@pytest.mark.parametrize("slots", [1, 2])
@pytest.mark.parametrize("price", [1e6, 1e15])
def test_dear_winners_beside_much_unmet_demand_are_not_optimal(price, slots):
    problem = short_of_capacity(slots, price)
    problem = replace(problem, station_capacity=problem.station_capacity / 2)
    dear, best = checked(problem, method="random", seed=2), checked(problem, method="offline")
    assert dear.total_cost < best.total_cost * (1 + 1e-6)
    assert dear.social_cost > best.social_cost
    with pytest.raises(CheckError, match="other winners cost less"):
        check(problem, replace(dear, status=Status.OPTIMAL, bound_is_optimum=True))


@pytest.mark.parametrize(
    ("as_bid", "message"),
    [((), "withdrawn without a reason"), ((0,), "not paid its bid"), (None, "more than VCG could")],
)
def test_withdrawing_truthfulness_does_not_free_the_payments(as_bid, message):
    result = without_claims(checked(problem := random_problem(0)))
    result = replace(result, slots_paid_as_bid=as_bid, stopped_by=StoppedBy.TIME_LIMIT)
    with pytest.raises(CheckError, match=message):
        check(problem, paying(result, 3 * result.winners.payment))


def test_estimated_payments_and_a_missing_seed_are_listed():
    exact = checked(ONLINE)
    estimates = replace(without_claims(exact), slots_paid_as_bid=None)
    seedless = replace(checked(ONLINE, method="random"), seed=None)
    assert unchecked(ONLINE, exact) == ()
    for result, word in ((estimates, "estimates"), (seedless, "seed")):
        check(ONLINE, result)
        assert [word in claim for claim in unchecked(ONLINE, result)] == [True]


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
@pytest.mark.parametrize("share", [0.5, 0])
@pytest.mark.parametrize("method", ["greedy", "random", "primal_dual", "vcg", "offline"])
def test_winners_that_carry_less(method, share, unit):
    problem = in_units(ONLINE, unit, 1 / unit)
    result = checked(problem, method=method)
    winners = replace(result.winners, carried=share * result.winners.carried)
    unmet = problem.demand - np.bincount(problem.bids.slot[winners.bid], winners.carried)
    forged = replace(
        result,
        status=Status.FEASIBLE,
        winners=winners,
        slot_unmet=unmet,
        total_cost=result.social_cost + problem.unmet_price * unmet.sum(),
        lower_bound=0.0,
        bound_is_optimum=False,
        guarantees=replace(result.guarantees, demand_met=False),
        stopped_by=StoppedBy.TIME_LIMIT,
    )
    with pytest.raises(CheckError, match=r"carry|a greedy costs less"):
        check(problem, forged)


@pytest.mark.parametrize(
    ("run", "claimed"),
    [
        ({"method": "random"}, {"method": "greedy"}),
        ({"method": "greedy", "over_quota": "drop"}, {"method": "greedy"}),
        ({"method": "primal_dual", "alpha": 2}, {"method": "primal_dual"}),
        ({"method": "primal_dual", "eta": 0.5}, {"method": "primal_dual"}),
        ({"method": "primal_dual", "quota_prices": False}, {"method": "primal_dual"}),
        ({"method": "primal_dual", "reading": "printed"}, {"method": "primal_dual"}),
        ({"method": "primal_dual", "price_cap": 1.2}, {"method": "primal_dual"}),
        ({"alpha": 2}, {}),
    ],
    ids=str,
)
def test_the_outcome_of_other_rules(run, claimed):
    result = checked(ONLINE, **run)
    with pytest.raises(CheckError, match=r"greedy's winners|not paid|optimal winners"):
        check(ONLINE, replace(result, rules=Rules(**claimed)))


def test_the_outcome_of_another_seed():
    result = checked(ONLINE, method="random", seed=1)
    with pytest.raises(CheckError, match="greedy's winners"):
        check(ONLINE, replace(result, seed=2))


def test_a_slot_that_is_cut_short_is_no_worse_than_the_greedy():
    late = checked(problem := random_problem(0), time_limit_s=1e-9)
    dear = solve(problem, method="random")
    forged = replace(
        late, winners=dear.winners, social_cost=dear.social_cost, total_cost=dear.total_cost
    )
    with pytest.raises(CheckError, match="more than the greedy's"):
        check(problem, forged)
