"""The library's keys and its progress."""

from dataclasses import replace

import pytest

from d2dcore import InputError
from d2dcore.auction import Rules, build_problem, solve
from d2dcore.auction.keys import Settings
from d2dcore.contract.config import configure
from d2dcore.errors import InputWarning
from tests.auction.instances import random_problem


@pytest.mark.parametrize("unset", ["", None])
def test_a_method_has_a_default_payment_that_stays_out_of_the_config(unset):
    assert Rules("primal_dual", unset, "printed") == Rules("primal_dual", "critical", "printed")
    assert solve(random_problem(0), method="offline", payment=unset).rules.payment == "bid"
    assert "payment" not in configure(Settings, {"method": "offline"}).config


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Rules("greedy", "vcg"), "greedy pays by bid"),
        (lambda: Rules(alpha=0), "alpha=0: must be greater than 0"),
        (lambda: solve(random_problem(0), gap=1), "gap=1: must be less than 1"),
        (lambda: build_problem(devices=0), "devices=0: must be greater"),
        (lambda: build_problem(cost=(2, 1)), "least, most"),
        (lambda: replace(random_problem(0), unmet_price=0), "unmet_price=0: must be greater"),
    ],
)
def test_the_library_refuses_a_bad_key_by_name(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_library_still_takes_devices_that_may_not_bid():
    with pytest.warns(InputWarning, match="bids_per_device"):
        problem = build_problem(devices=20, bids_per_device=(0, 1))
    assert 0 < len(problem.bids) < 20


def test_progress_counts_the_slots_or_the_winners_of_one():
    solve(random_problem(0, slots=3), progress=(seen := []).append)
    assert [(each.step, each.steps) for each in seen] == [(1, 3), (2, 3), (3, 3)]
    wins = len(solve(random_problem(0), progress=(seen := []).append).winners)
    assert [each.step for each in seen if each.steps == wins] == [*range(1, wins + 1)]


def test_progress_of_offline_brackets_the_optimum():
    problem = random_problem(1, slots=3)
    best = solve(problem, method="offline", gap=0, progress=(seen := []).append).total_cost
    assert seen[-1].objective == pytest.approx(best)
    assert all(each.bound <= best * (1 + 1e-6) <= each.objective * (1 + 2e-6) for each in seen)
