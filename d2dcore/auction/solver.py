"""One call for every method."""

from typing import Any

import numpy as np

from d2dcore.auction.bounds import bound_of
from d2dcore.auction.offline import run_offline
from d2dcore.auction.online import run_online
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Guarantees, Result, Rules
from d2dcore.clock import Clock
from d2dcore.errors import InputError
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.auction import SLIVER

AUCTION_SHARE = 0.9
"""Of the time limit. A hard auction would otherwise leave no time for its bound."""


def solve(
    problem: Problem,
    *,
    method: str = "vcg",
    gap: float = 0.001,
    time_limit_s: float | None = None,
    seed: int = 0,
    **rules: Any,
) -> Result:
    """Choose and pay the winners. `rules` are the other fields of `Rules`.

    `offline` stops within `gap` of its solver's bound. `time_limit_s` covers the winners, their
    payments and the bound. Only `random` uses `seed`. Money and data may be in any units, if
    `unmet_price` and `price_cap` are in the same.
    """
    chosen, clock = Rules(method, **rules), Clock(time_limit_s)
    auction_clock = Clock(time_limit_s and AUCTION_SHARE * time_limit_s)
    if not 0 <= gap < 1:
        raise InputError("gap must be at least 0 and below 1")
    if method == "offline":
        auction, solver_saving = run_offline(problem, chosen.payment, gap, auction_clock)
    else:
        auction = run_online(problem, chosen, seed, auction_clock)
    solve_seconds, winners = clock.cpu_s, auction.winners
    bound = bound_of(problem, auction, method != "offline", clock)

    slot = problem.bids.slot[winners.bid]
    unmet = problem.demand - np.bincount(slot, winners.carried, problem.num_slots)
    unmet = np.where(unmet > SLIVER * problem.demand, unmet, 0.0)
    social_cost = float(problem.bids.cost[winners.bid].sum())
    cost = social_cost + problem.unmet_price * float(unmet.sum())
    # Half the tolerance, so that the checker's rounding cannot undo the claim.
    is_near = bound.saving <= PROOF_TOLERANCE / 2 * social_cost
    # The sum of all slots can hide what a small one leaves unmet.
    optimal = auction.proven or bool(is_near and cost <= bound.total_cost * (1 + PROOF_TOLERANCE))
    lower_bound = cost if auction.proven else min(bound.total_cost, cost)
    stopped_by, solver_gap = StoppedBy.earliest(auction.stopped_by, bound.stopped_by), None
    if method == "offline":
        solver_gap = 0.0 if optimal else float(min(solver_saving, cost - lower_bound) / cost)
    is_complete = optimal and not unmet.any() and not auction.slots_paid_as_bid
    if is_complete or (optimal and stopped_by is StoppedBy.GAP):
        stopped_by = StoppedBy.FINISHED
    return Result(
        chosen,
        Status.OPTIMAL if optimal else Status.FEASIBLE,
        winners,
        unmet,
        social_cost,
        cost,
        float(lower_bound),
        bound.is_optimum or optimal,
        float(min(bound.unmeetable, unmet.sum())),
        _guarantees(problem, chosen, not auction.slots_paid_as_bid, not unmet.any()),
        solver_gap,
        solve_seconds,
        seed if method == "random" else None,
        auction.slots_paid_as_bid,
        stopped_by,
    )


def _guarantees(problem: Problem, rules: Rules, paid_by_rule: bool, met: bool) -> Guarantees:
    bids, one_slot = problem.bids, problem.num_slots == 1
    single_minded = len(np.unique(bids.slot * problem.num_devices + bids.device)) == len(bids)
    fair = paid_by_rule and (
        rules.payment == "vcg" or (rules.payment == "critical" and single_minded)
    )
    return Guarantees(
        truthful=fair and (one_slot or rules.method == "offline"),
        truthful_in_slot=fair and (one_slot or rules.method != "offline"),
        individually_rational=rules.payment not in ("paper", "runner_up"),
        demand_met=met,
    )
