"""Where the paper's claims fail, and which rule withstands a search for lies."""

import numpy as np
import pytest

from d2dcore.auction import build_problem, solve
from d2dcore.auction.calling import call_by_slot, call_once
from d2dcore.auction.keys import Options
from d2dcore.auction.methods import METHODS
from d2dcore.contract.monitor import Monitor
from tests.auction.instances import case, checked, random_problem, reporting

PAPER = {"method": "primal_dual", "reading": "printed", "payment": "paper"}
CRITICAL = PAPER | {"payment": "critical"}


def outcome(problem, device, lie, how):
    """The device's true profit and payments, and the bids that it wins."""
    reported, rows = reporting(problem, lie)
    options = Options(**how)
    call = call_once if METHODS[options.method].knows_all_slots else call_by_slot
    winners = call(METHODS.load(options.method), reported, options, Monitor()).winners
    own = problem.bids.device[rows[winners.bid]] == device
    bids, paid = rows[winners.bid[own]], winners.payment[own]
    return paid.sum() - problem.bids.cost[bids].sum(), paid.tolist(), bids.tolist()


def best_gain(problem, how, tries=6):
    """From a seeded search over other costs and withdrawn bids."""
    rng, gain = np.random.default_rng(0), 0.0
    for device in range(problem.num_devices):
        own, honest = (
            np.flatnonzero(problem.bids.device == device),
            outcome(problem, device, {}, how)[0],
        )
        for _ in range(tries):
            lie = {
                bid: rng.choice([None, problem.bids.cost[bid], *rng.uniform(0, 2.5, 4)])
                for bid in own
            }
            gain = max(gain, outcome(problem, device, lie, how)[0] - honest)
    return gain


def test_the_papers_payment_is_below_cost_and_rewards_a_lie():
    problem, _ = case("payment_rule")
    for payment, honest in (("paper", 0.2), ("runner_up", 1.2)):
        how = PAPER | {"payment": payment}
        assert outcome(problem, 0, {}, how)[1] == pytest.approx([honest])
        assert outcome(problem, 0, {0: 1.3}, how)[1] == pytest.approx([1.5])
        claims = checked(problem, **how).guarantees
        assert (claims.truthful_in_slot, claims.individually_rational) == (False, False)
    for how in ({}, CRITICAL):
        assert checked(problem, **how).winners.payment == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize("reading", ["ratio", "printed", "consistent"])
@pytest.mark.parametrize("seed", range(4))
def test_a_cheaper_bid_never_loses(seed, reading):
    problem, how = random_problem(seed), PAPER | {"reading": reading}
    for bid in range(0, 14, 3):
        wins = [bid in outcome(problem, bid // 2, {bid: c}, how)[2] for c in np.linspace(0, 3, 16)]
        assert wins == sorted(wins, reverse=True)
        assert (wins[0], wins[-1]) == (True, False)


def test_a_device_that_cannot_be_replaced_gets_the_cap():
    problem, _ = case("payment_rule")
    only_two = reporting(problem, {2: None})[0]
    assert checked(only_two, **CRITICAL, price_cap=4).winners.payment.tolist() == [4, 4]


def test_no_payment_makes_the_greedy_truthful_for_two_bids():
    problem, _ = case("two_bid_device")
    dear, cheap = ({0: large, 1: small} for large, small in ((1.0, 0.6), (0.5, 0.2)))
    assert [outcome(problem, 0, costs, CRITICAL)[2] for costs in (dear, cheap)] == [[0], [1]]
    second = reporting(problem, cheap)[0]
    assert outcome(second, 0, {}, CRITICAL)[0] == pytest.approx(0.8)
    assert outcome(second, 0, {1: 9}, CRITICAL)[0] == pytest.approx(1.5)
    assert best_gain(second, CRITICAL, 40) > 0.1
    assert not checked(second, **CRITICAL).guarantees.truthful_in_slot
    assert best_gain(second, {}, 40) < 1e-9


@pytest.mark.parametrize("how", [CRITICAL, {"method": "vcg"}], ids=["critical", "vcg"])
def test_a_lie_gains_across_slots(how):
    how = how | {"alpha": 2, "eta": 2}
    waiting, shading = case("wait_for_better_slot")[0], case("shade_the_price")[0]
    assert outcome(waiting, 0, {}, how)[0] == pytest.approx(0.1)
    assert outcome(waiting, 0, {0: 2}, how)[0] == pytest.approx(2.0275)
    assert outcome(shading, 0, {}, how)[1] == pytest.approx([2, 1.875])
    assert outcome(shading, 0, {0: 0.2}, how)[1] == pytest.approx([2, 1.975])
    for problem in (waiting, shading):
        claims = checked(problem, **how).guarantees
        assert (claims.truthful, claims.truthful_in_slot) == (False, True)
        assert best_gain(problem, how, 30) > 0.01


def test_the_greedy_strands_demand_that_can_be_met():
    problem, _ = case("greedy_strands")
    greedy, best = checked(problem, **CRITICAL), checked(problem)
    assert (greedy.unmet, greedy.unmeetable, greedy.guarantees.demand_met) == (100, 0, False)
    assert (best.unmet, best.social_cost) == (0, 2)


def test_the_ratio_bound_fails_one_slot_and_online():
    ratio = checked(case("ratio_bound")[0], **CRITICAL).cost_ratio
    alpha, eta = 2 / 0.99, 10
    assert ratio == pytest.approx(2.495)
    assert ratio > alpha * eta / (eta - 1) > alpha


def test_the_stated_online_set_up_is_infeasible():
    problem = build_problem(devices=150, slots=32, bids_per_device=(1, 2))
    assert (
        solve(problem, method="greedy").unmeetable
        >= (problem.demand.sum() - 75_000) * (1 - 1e-9)
        > 0
    )


@pytest.mark.slow
def test_a_search_finds_lies_for_the_papers_rule_and_none_for_vcg():
    one, two = ([random_problem(seed, bids_each=each) for seed in range(12)] for each in (1, 2))
    assert sum(best_gain(problem, PAPER) > 1e-6 for problem in one + two) >= 20
    assert max(best_gain(problem, CRITICAL) for problem in one) < 1e-9
    assert max(best_gain(problem, {}) for problem in one + two) < 1e-7
