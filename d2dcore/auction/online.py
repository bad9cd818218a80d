"""One slot of our online auctions, with a price on each device's quota.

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

from d2dcore.arrays import Floats
from d2dcore.auction.answer import Answer, Certificate, PaidAsBid
from d2dcore.auction.keys import Rules
from d2dcore.auction.market import Award, Market, market_of
from d2dcore.auction.problem import Bids, Slot
from d2dcore.auction.result import Winners
from d2dcore.contract.monitor import Monitor
from d2dcore.status import StoppedBy
from d2dcore.tolerances.auction import QUOTA_USED_UP, TIE

QUOTA, KAPPA, ETA = "quota", "kappa", "eta"
"""What is kept in `Slot.memory`."""


def answer_slot(
    slot: Slot,
    rules: Rules,
    monitor: Monitor,
    award_of: Callable[[Market], Award],
    *,
    payment_rule: str = "bid",
    prices_quotas: bool = False,
    reserve: Floats | None = None,
) -> Answer:
    """Hold the auction of one slot.

    Args:
        slot: The bids and limits.
        rules: For `over_quota`, `alpha` and `eta`.
        monitor: It is told if the time limit cut the auction short.
        award_of: The auction, given the scaled bids. It must name winners even past the time limit.
        payment_rule: The value of `payment` by which that auction pays.
        prices_quotas: If not, kappa stays 0.
        reserve: [bid]: the most that it may ask, and the most that its critical value can be.
    """
    if slot.number == 0:
        slot.memory.update({QUOTA: slot.device_quota, KAPPA: np.zeros(slot.num_devices)})
    bids, quota, kappa = slot.bids, slot.memory[QUOTA], slot.memory[KAPPA]
    left = slot.device_quota[bids.device]
    admitted = left > QUOTA_USED_UP * quota[bids.device]
    if rules.over_quota == "drop":
        admitted &= bids.amount <= left * (1 + QUOTA_USED_UP)
    if reserve is not None:
        admitted &= bids.cost <= reserve * (1 + TIE)
    market = market_of(slot, 0, np.flatnonzero(admitted))
    amount = np.minimum(market.amount, slot.device_quota[market.device])
    surcharge = amount * kappa[market.device]

    award = award_of(market._replace(amount=amount, cost=market.cost + surcharge))
    monitor.stopped_by = StoppedBy.earliest(monitor.stopped_by, award.stopped_by)

    bid, device = market.bid[award.won], market.device[award.won]
    payment = bids.cost[bid] if award.payment is None else award.payment - surcharge[award.won]
    if payment_rule == "critical" and reserve is not None:
        payment = np.minimum(payment, reserve[bid])
    if payment_rule in ("critical", "vcg"):
        # Only rounding could take these below the bid.
        payment = np.maximum(payment, bids.cost[bid])

    if prices_quotas:
        # A method that was not told eta in advance has the least of the slots so far.
        slot.memory[ETA] = min(slot.memory.get(ETA, np.inf), least_eta(bids, quota))
        scale = rules.alpha * quota[device]
        kappa[device] *= 1 + amount[award.won] / scale
        kappa[device] += bids.cost[bid] / ((rules.eta or slot.memory[ETA]) * scale)

    is_optimal = award.proven and not surcharge.any() and (admitted | (left == 0)).all()
    kind = PaidAsBid if award.payment is None else Answer
    return kind(Winners(bid, award.carried, payment), Certificate() if is_optimal else None)


def least_eta(bids: Bids, device_quota: Floats) -> float:
    """The least ratio of a device's whole quota to the amount of one of its `bids`."""
    quota = device_quota[bids.device]
    real = (bids.amount > 0) & (quota > 0)
    return float((quota[real] / bids.amount[real]).min(initial=np.inf))
