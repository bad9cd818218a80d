"""With all slots' bids known."""

import numpy as np

from d2dcore.arrays import Floats, Ints, rows_by_label
from d2dcore.auction.choice import Choice
from d2dcore.auction.exact import SlotSolver, vcg_round
from d2dcore.auction.greedy import RATIO, run_rounds
from d2dcore.auction.market import Market, market_of
from d2dcore.auction.milp import Milp
from d2dcore.auction.online import Auction
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Winners
from d2dcore.clock import Clock
from d2dcore.status import StoppedBy


def markets_of(problem: Problem) -> list[Market]:
    slots = enumerate(rows_by_label(problem.bids.slot, problem.num_slots))
    markets = [market_of(problem, slot, rows) for slot, rows in slots]
    return [
        m._replace(amount=np.minimum(m.amount, problem.device_quota[m.device])) for m in markets
    ]


def run_offline(problem: Problem, payment: str, gap: float, clock: Clock) -> tuple[Auction, float]:
    """The auction, and the most that other winners could save by the solver's own bound."""
    markets, by_vcg = markets_of(problem), payment == "vcg"
    bid = np.concatenate([market.bid for market in markets])
    paid: Floats | None = None
    if len(markets) == 1 and by_vcg:
        best, paid, stopped_by = vcg_round(markets[0], clock)
    elif len(markets) == 1:
        best = SlotSolver(markets[0], clock).best()
        stopped_by = best.stopped_by
    else:
        milp = Milp(markets, problem.device_quota, clock)
        start = milp.choice(_greedy_winners(markets, problem.device_quota))
        best = milp.improve(start, np.arange(len(bid)), 0.0 if by_vcg else gap)
        stopped_by = best.stopped_by
        if by_vcg and best.proven:
            paid, stopped_by = _vcg_payments(milp, best, markets, problem.device_quota)
    as_bid = tuple(range(problem.num_slots)) if by_vcg and paid is None else ()
    won = bid[best.won]
    winners = Winners(won, best.carried, problem.bids.cost[won] if paid is None else paid)
    return Auction(winners, as_bid, stopped_by, best.proven), best.gap


def _greedy_winners(markets: list[Market], quota: Floats, absent: int = -1) -> Ints:
    """A start, and the answer if time runs out at once."""
    left, first, won = quota.copy(), 0, []
    for market in markets:
        amount = np.minimum(market.amount, left[market.device])
        rounds = run_rounds(market._replace(amount=amount), RATIO, absent)
        left[market.device[rounds.winner]] -= rounds.carried
        won.append(first + np.sort(rounds.winner))
        first += len(market.bid)
    return np.concatenate(won)


def _vcg_payments(
    milp: Milp, best: Choice, markets: list[Market], quota: Floats
) -> tuple[Floats | None, StoppedBy]:
    """A device's whole bonus goes with its first win. None if an optimum is not proved."""
    device = np.concatenate([market.device for market in markets])
    payments = np.concatenate([market.cost for market in markets])[best.won]
    for absent, first in zip(*np.unique(device[best.won], return_index=True), strict=True):
        rest = milp.choice(best.won[device[best.won] != absent])
        greedy = milp.choice(_greedy_winners(markets, quota, absent))
        start = greedy if greedy.excess_over(rest) < 0 else rest
        other = milp.improve(start, np.flatnonzero(device != absent))
        if not other.proven:
            return None, other.stopped_by
        payments[first] += max(0.0, other.excess_over(best))
    return payments, StoppedBy.FINISHED
