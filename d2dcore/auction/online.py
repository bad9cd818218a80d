"""One auction for each slot in turn, with a price on each device's quota.

Algorithm 2 of Hajiesmaili et al. (2017), by its prose and Appendices J and K. Device u has the
quota Q_u and the price kappa_u, the dual variable of its quota, which starts at 0. In each slot:

    1. a = min(a, what is left of Q_u)       for each bid, of amount a and cost b
    2. a one-slot auction runs on the scaled costs c = b + a kappa_u
    3. a winner gets that auction's payment less a kappa_u, and what it carries comes off its quota
    4. kappa_u <- kappa_u (1 + a / (alpha Q_u)) + b / (alpha eta Q_u)       for each winner

alpha is the one-slot auction's approximation ratio, and eta the least Q_u / a of any bid.
"""

from collections.abc import Callable

import numpy as np

from d2dcore.arrays import Floats, rows_by_label
from d2dcore.auction.keys import Rules
from d2dcore.auction.market import Award, Market, market_of
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Auction, Winners
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.status import StoppedBy
from d2dcore.tolerances.auction import QUOTA_USED_UP, TIE


def run_online(
    problem: Problem,
    rules: Rules,
    monitor: Monitor,
    award_slot: Callable[[Market, int], Award],
    *,
    prices_quotas: bool = False,
    reserve: Floats | None = None,
) -> Auction:
    """Hold the auctions of all slots.

    Args:
        problem: The bids and limits.
        rules: For `over_quota`, `alpha`, `eta` and the kind of payment.
        monitor: It is told of each slot.
        award_slot: The one-slot auction, given the scaled bids and the slot's number. It must name
            winners even past the time limit.
        prices_quotas: If not, kappa stays 0.
        reserve: [bid]: the most that it may ask, and the most that its critical value can be.
    """
    bids, quota = problem.bids, problem.device_quota
    quota_left, kappa = quota.copy(), np.zeros(problem.num_devices)
    eta, parts, paid_as_bid = rules.eta or _least_eta(problem), [], []
    stopped_by, proven = StoppedBy.FINISHED, False
    for slot, rows in enumerate(rows_by_label(bids.slot, problem.num_slots)):
        left = quota_left[bids.device[rows]]
        admitted = left > QUOTA_USED_UP * quota[bids.device[rows]]
        if rules.over_quota == "drop":
            admitted &= bids.amount[rows] <= left * (1 + QUOTA_USED_UP)
        if reserve is not None:
            admitted &= bids.cost[rows] <= reserve[rows] * (1 + TIE)
        market = market_of(problem, slot, rows[admitted])
        amount = np.minimum(market.amount, quota_left[market.device])
        surcharge = amount * kappa[market.device]

        award = award_slot(market._replace(amount=amount, cost=market.cost + surcharge), slot)
        stopped_by = StoppedBy.earliest(stopped_by, award.stopped_by)
        proven = award.proven and problem.num_slots == 1 and bool((admitted | (left == 0)).all())

        bid, device = market.bid[award.won], market.device[award.won]
        if award.payment is None:
            paid_as_bid.append(slot)
        payment = bids.cost[bid] if award.payment is None else award.payment - surcharge[award.won]
        if rules.payment == "critical" and reserve is not None:
            payment = np.minimum(payment, reserve[bid])
        if rules.payment in ("critical", "vcg"):
            # Only rounding could take these below the bid.
            payment = np.maximum(payment, bids.cost[bid])
        parts.append(Winners(bid, award.carried, payment))

        quota_left[device] -= award.carried
        if prices_quotas:
            scale = rules.alpha * quota[device]
            kappa[device] *= 1 + amount[award.won] / scale
            kappa[device] += bids.cost[bid] / (eta * scale)
        monitor.report(Progress(step=slot + 1, steps=problem.num_slots))
    return Auction(Winners.join(parts), tuple(paid_as_bid), stopped_by, proven)


def reserve_prices(problem: Problem, price_cap: float | None) -> Floats:
    """[bid]: `price_cap`, or else the price of leaving its amount unmet."""
    if price_cap is None:
        return problem.unmet_price * problem.bids.amount
    return np.full(len(problem.bids), price_cap)


def _least_eta(problem: Problem) -> float:
    amount, quota = problem.bids.amount, problem.device_quota[problem.bids.device]
    real = (amount > 0) & (quota > 0)
    return float((quota[real] / amount[real]).min(initial=np.inf))
