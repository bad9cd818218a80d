"""VCG's winners and payments, for a whole problem or for one slot of an online auction.

With OPT the least total cost, and OPT(-u) that without device u, the winners must cost OPT and
device u must get its winning bids' costs + OPT(-u) - OPT.
"""

import math
from dataclasses import replace

import numpy as np

from d2dcore.auction.checker.greedies import greedy_run
from d2dcore.auction.checker.optima import allowance, least_excess, totals_of
from d2dcore.auction.checker.totals import Totals
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Winners
from d2dcore.errors import require
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.auction import LIMIT_SLACK, REPLAY_TOLERANCE, ROUNDING


def check_vcg(problem: Problem, winners: Winners) -> None:
    """A device gets its bids, and with its first win what the optimum would lose without it."""
    own = totals_carried(problem, winners, "VCG needs the optimal winners, carrying all they can")
    least, precision = least_excess(problem, own, 0.0)
    require(least >= -precision, "VCG needs the optimal winners, and these are not")
    won = problem.bids.take(winners.bid)
    for device in np.unique(won.device):
        fault, wins = f"device {device} is not paid by VCG", np.flatnonzero(won.device == device)
        first, *later = wins[np.argsort(won.slot[wins])]
        require(winners.payment[later] == won.cost[later], fault)
        profit = winners.payment[first] - won.cost[first]
        allowed = allowance(problem, abs(winners.payment[first]))
        rest = replace(problem, bids=problem.bids.take(problem.bids.device != device))
        least, precision = least_excess(rest, own, profit + allowed)
        require(abs(least - profit) <= allowed + precision, fault)


def totals_carried(problem: Problem, winners: Winners, fault: str) -> Totals:
    """Of winners that must move as much as they can."""
    own = totals_of(problem, winners.bid)
    require(math.fsum(winners.carried) >= own.moved * (1 - LIMIT_SLACK), fault)
    return own


def check_unproved(view: Problem, winners: Winners, tie: float) -> Totals:
    """A slot's search starts from the ratio greedy, so it cannot end up worse."""
    own = totals_carried(view, winners, "these winners could carry more")
    worse = _greedy_excess(view, own, tie, -1) < -PROOF_TOLERANCE * own.cost - _rounding(view, own)
    require(not worse, "these winners cost more than the greedy's")
    return own


def check_estimates(problem: Problem, winners: Winners) -> None:
    """Unproved VCG payments rest on some outcome without the device. For one slot, that is no
    worse than the other winners alone, or than the greedy's."""
    won, price = problem.bids.take(winners.bid), problem.unmet_price
    if problem.num_slots == 1:
        own = check_unproved(problem, winners, 0.0)
        alone = price * winners.carried - won.cost
        most = np.minimum(alone, [_greedy_excess(problem, own, 0.0, d) for d in won.device])
    else:
        own = Totals(math.fsum(won.cost), math.fsum(winners.carried))
        most = np.full(len(won), own.excess(0.0, 0.0, price))
    most = np.maximum(0, most) * (1 + REPLAY_TOLERANCE) + REPLAY_TOLERANCE * own.cost
    most += _rounding(problem, own)
    require(winners.payment - won.cost <= most, "winner {} is paid more than VCG could give")


def _greedy_excess(view: Problem, own: Totals, tie: float, absent: int) -> float:
    rounds = greedy_run(view, "ratio", tie, absent).rounds
    cost = math.fsum(view.bids.cost[won.bid] for won in rounds)
    return float(own.excess(cost, math.fsum(won.carried for won in rounds), view.unmet_price))


def _rounding(problem: Problem, own: Totals) -> float:
    demand = float(problem.demand.sum())
    return ROUNDING * Totals(0.0, demand).excess(0.0, own.moved, problem.unmet_price)
