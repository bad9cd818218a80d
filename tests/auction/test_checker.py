"""Planted faults."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.auction import Rules, check, solve
from d2dcore.status import Status
from tests.auction.instances import case, checked, random_problem

PROBLEM = random_problem(1)


def with_winner(result, **changes):
    """The first winner's columns changed by these functions."""
    columns = {name: values.copy() for name, values in result.winners.columns().items()}
    for name, change in changes.items():
        columns[name][0] = change(columns[name][0])
    return replace(result, winners=type(result.winners)(**columns))


def claiming(result, **claims):
    return replace(result, guarantees=replace(result.guarantees, **claims))


GREEDY, PAPER = {"method": "greedy"}, {"method": "primal_dual", "payment": "paper"}
CRITICAL = {"method": "primal_dual"}


@pytest.mark.parametrize(
    ("how", "plant", "message"),
    [
        ({}, lambda r: with_winner(r, bid=lambda _: 99), "not a bid"),
        ({}, lambda r: with_winner(r, bid=lambda _: r.winners.bid[1] ^ 1), "wins twice"),
        ({}, lambda r: with_winner(r, carried=lambda _: 151), "carries too much"),
        ({}, lambda r: with_winner(r, carried=lambda y: y - 1), "misstates its unmet"),
        ({}, lambda r: replace(r, social_cost=1), "social cost"),
        ({}, lambda r: replace(r, total_cost=1), "total cost"),
        ({}, lambda r: with_winner(r, payment=lambda p: p + 0.001), "not paid by VCG"),
        ({}, lambda r: with_winner(r, payment=lambda p: p - 0.001), "not paid by VCG"),
        ({}, lambda r: with_winner(r, payment=lambda _: 0), "below cost"),
        ({}, lambda r: claiming(r, demand_met=False), "demand_met"),
        ({}, lambda r: replace(r, unmeetable=5), "more demand can be met"),
        (GREEDY, lambda r: replace(r, status=Status.OPTIMAL), "with a gap"),
        (GREEDY, lambda r: replace(r, lower_bound=r.total_cost), "not the optimum"),
        (
            GREEDY,
            lambda r: replace(r, lower_bound=r.total_cost, bound_is_optimum=False),
            "not proved",
        ),
        (GREEDY, lambda r: with_winner(r, payment=lambda p: p + 1), "not paid its bid"),
        (GREEDY, lambda r: claiming(r, truthful=True), "not truthful"),
        (
            GREEDY,
            lambda r: replace(r, rules=Rules(), guarantees=solve(PROBLEM).guarantees),
            "optimal winners",
        ),
        (CRITICAL, lambda r: claiming(r, truthful=True), "not truthful"),
        (CRITICAL, lambda r: with_winner(r, payment=lambda p: p + 0.001), "critical value"),
        (CRITICAL, lambda r: with_winner(r, payment=lambda p: p - 0.001), "critical value"),
        (PAPER, lambda r: with_winner(r, payment=lambda p: p + 0.001), "by the rule"),
        (PAPER, lambda r: claiming(r, individually_rational=True), "may pay below cost"),
    ],
)
def test_a_false_result_is_rejected(how, plant, message):
    forged = plant(checked(PROBLEM, **how))
    with pytest.raises(CheckError, match=message):
        check(PROBLEM, forged)


@pytest.mark.parametrize("limit", ["user_demand", "station_capacity", "device_quota"])
def test_each_limit_is_held(limit):
    tighter = replace(PROBLEM, **{limit: np.full_like(getattr(PROBLEM, limit), 10)})
    with pytest.raises(CheckError, match=limit.replace("_", "'s ") + " is exceeded"):
        check(tighter, solve(PROBLEM))


def test_an_online_result_may_not_claim_the_horizon_or_forget_quota_prices():
    problem, _ = case("shade_the_price")
    result = checked(problem)
    with pytest.raises(CheckError, match="between slots"):
        check(problem, claiming(result, truthful=True))
    with pytest.raises(CheckError, match="not paid by VCG"):
        check(problem, replace(solve(problem, quota_prices=False), rules=result.rules))
