"""Slot by slot, with a price on each device's quota."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, rows_by_label
from d2dcore.auction.exact import vcg_round
from d2dcore.auction.greedy import greedy_payments, run_rounds, scan
from d2dcore.auction.market import market_of
from d2dcore.auction.problem import Problem
from d2dcore.auction.result import READINGS, Rules, Winners
from d2dcore.clock import Clock
from d2dcore.seeds import stream
from d2dcore.status import StoppedBy
from d2dcore.tolerances.auction import QUOTA_USED_UP, TIE


class Auction(NamedTuple):
    winners: Winners
    slots_paid_as_bid: tuple[int, ...]
    stopped_by: StoppedBy
    proven: bool
    """Whether these winners are known to be the best of the whole problem."""


def run_online(problem: Problem, rules: Rules, seed: int, clock: Clock) -> Auction:
    """Every slot gets winners, by one pass of a greedy if `clock` has expired."""
    bids, quota = problem.bids, problem.device_quota
    left, quota_price = quota.copy(), np.zeros(problem.num_devices)
    priced = rules.quota_prices and rules.method in ("vcg", "primal_dual")
    cap = problem.unmet_price * bids.amount
    cap = cap if rules.price_cap is None else np.full(len(bids), rules.price_cap)
    eta, parts, as_bid = rules.eta or _least_eta(problem), [], []
    stopped_by, proven = StoppedBy.FINISHED, False
    for slot, rows in enumerate(rows_by_label(bids.slot, problem.num_slots)):
        room = left[bids.device[rows]]
        fits = room > QUOTA_USED_UP * quota[bids.device[rows]]
        if rules.over_quota == "drop":
            fits &= bids.amount[rows] <= room * (1 + QUOTA_USED_UP)
        if rules.method == "primal_dual":
            fits &= bids.cost[rows] <= cap[rows] * (1 + TIE)
        market = market_of(problem, slot, rows[fits])
        amount = np.minimum(market.amount, left[market.device])
        surcharge = amount * quota_price[market.device]
        market = market._replace(amount=amount, cost=market.cost + surcharge)
        paid: Floats | None
        if rules.method == "vcg":
            best, paid, ending = vcg_round(market, clock)
            won, carried, stopped_by = (
                best.won,
                best.carried,
                StoppedBy.earliest(stopped_by, ending),
            )
            proven = best.proven and problem.num_slots == 1 and bool((fits | (room == 0)).all())
        elif rules.method == "primal_dual":
            rounds = run_rounds(market, reading := READINGS.index(rules.reading), -1)
            won, carried = rounds.winner, rounds.carried
            paid = greedy_payments(market, reading, rounds, rules.payment, clock)
            stopped_by = StoppedBy.TIME_LIMIT if paid is None else stopped_by
        else:
            shuffled = stream(seed, "scan", slot).permutation(len(amount))
            order = np.argsort(market.cost, kind="stable") if rules.method == "greedy" else shuffled
            won, carried = scan(market, order)
            paid = market.cost[won]
        bid, device = market.bid[won], market.device[won]
        if paid is None:
            as_bid.append(slot)
        paid = bids.cost[bid] if paid is None else paid - surcharge[won]
        if rules.payment == "critical":
            paid = np.minimum(paid, cap[bid])
        if rules.payment in ("critical", "vcg"):
            # Only rounding could take these below the bid.
            paid = np.maximum(paid, bids.cost[bid])
        parts.append(Winners(bid, carried, paid))
        left[device] -= carried
        if priced:
            scale = rules.alpha * quota[device]
            quota_price[device] *= 1 + amount[won] / scale
            quota_price[device] += bids.cost[bid] / (eta * scale)
    return Auction(Winners.join(parts), tuple(as_bid), stopped_by, proven)


def _least_eta(problem: Problem) -> float:
    amount, quota = problem.bids.amount, problem.device_quota[problem.bids.device]
    real = (amount > 0) & (quota > 0)
    return float((quota[real] / amount[real]).min(initial=np.inf))
