"""Calling a method, with the whole problem or slot by slot, and refusing what breaks the model."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from d2dcore.arrays import rows_by_label
from d2dcore.auction.answer import Answer, Certificate, PaidAsBid
from d2dcore.auction.checker.winners import check_winners
from d2dcore.auction.keys import Options
from d2dcore.auction.methods import METHODS
from d2dcore.auction.online import ETA, least_eta
from d2dcore.auction.problem import Bids, Problem, Slot
from d2dcore.auction.result import Winners
from d2dcore.contract.methods import Propose, returned
from d2dcore.contract.monitor import Listener, Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.errors import CheckError, require


class Auction(NamedTuple):
    """A method's answers for all slots, which keep the model's limits."""

    winners: Winners
    absolute_gap: float
    """As its certificate claims; infinite without one."""
    slots_paid_as_bid: tuple[int, ...]
    solve_seconds: float


def call_once(propose: Propose, problem: Problem, options: Options, monitor: Monitor) -> Auction:
    """Show the method all of `problem`."""
    start_s = monitor.cpu_s
    answer = propose(problem, options, monitor)
    solve_seconds = monitor.cpu_s - start_s
    winners = returned(returned(answer, Answer).winners, Winners, "the answer's winners")
    check_winners(problem, winners)
    paid_as_bid = tuple(range(problem.num_slots)) if isinstance(answer, PaidAsBid) else ()
    return Auction(winners, _claimed_gap(answer.certificate), paid_as_bid, solve_seconds)


def call_by_slot(
    propose: Propose,
    problem: Problem,
    options: Options,
    monitor: Monitor,
    listener: Listener | None = None,
) -> Auction:
    """Show the method one slot at a time, with the quotas left. `listener` is told of each."""
    bids = problem.bids
    memory: dict[str, Any] = {}
    if METHODS[options.method].prices_quotas and options.eta is None:
        # The paper takes this one number about later bids as known. No other method is told it.
        memory[ETA] = least_eta(bids, problem.device_quota)
    quota_left, parts, paid_as_bid, solve_seconds = problem.device_quota.copy(), [], [], 0.0
    for number, rows in enumerate(rows_by_label(bids.slot, problem.num_slots)):
        slot = Slot(
            Bids(0 * rows, bids.device[rows], bids.user[rows], bids.amount[rows], bids.cost[rows]),
            problem.device_station,
            np.maximum(0, quota_left),
            problem.user_demand[[number]],
            problem.station_capacity[[number]],
            problem.demand[[number]],
            problem.unmet_price,
            problem.device_names,
            problem.user_names,
            number=number,
            memory=memory,
        )
        try:
            part = call_once(propose, slot, options, monitor)
        except CheckError as error:
            raise CheckError(f"slot {number}: {error}") from error
        won = part.winners
        parts.append(Winners(rows[won.bid], won.carried, won.payment))
        quota_left[slot.bids.device[won.bid]] -= won.carried
        solve_seconds += part.solve_seconds
        if part.slots_paid_as_bid:
            paid_as_bid.append(number)
        if listener:
            listener(Progress(step=number + 1, steps=problem.num_slots))
    # The best winners of each slot need not be the best of all slots.
    absolute_gap = part.absolute_gap if problem.num_slots == 1 else math.inf
    return Auction(Winners.join(parts), absolute_gap, tuple(paid_as_bid), solve_seconds)


def _claimed_gap(certificate: Certificate | None) -> float:
    if certificate is None:
        return math.inf
    gap = returned(certificate, Certificate, "the certificate").absolute_gap
    is_number = isinstance(gap, Real) and not isinstance(gap, bool)
    require(is_number and gap >= 0, "the certificate's absolute_gap must be a number of at least 0")
    return float(gap)
