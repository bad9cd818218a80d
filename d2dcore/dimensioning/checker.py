"""Checking a result without a solver: the flows are replayed, and the prices' bounds evaluated.

Take prices q >= 0 whose sum over each cell's samples is at most its cost. Then cost times excess is
at least the sum of q (load - free), and no traffic is served for less than its cheapest allowed
route and wait. So no plan costs less than

    sum over users and samples of traffic ((1 - s) m + s m*)  -  sum of q free,

with m the cheapest route at once, m* the cheapest within the wait, and s the deferrable share. The
same holds for the traffic moved, with 1 added to a price for each move and any q >= 0.
"""

import math

import numpy as np

from d2dcore.arrays import Floats, Ints, rows_by_label
from d2dcore.dimensioning.problem import NO_CELL, OWN, Problem
from d2dcore.dimensioning.result import Flows, Prices, Result
from d2dcore.errors import require
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.dimensioning import (
    CLAIM_TOLERANCE,
    EXCESS_TOLERANCE,
    LOAD_ROUNDING,
    SHARE_TOLERANCE,
)


def check(problem: Problem, result: Result) -> None:
    """Confirm a result without solving the problem again.

    The checker replays the plan to find the peaks, and recomputes both bounds from the result's
    prices. It returns nothing if all is well.

    Args:
        problem: The problem that was solved.
        result: The answer to check, usually from `solve`.

    Raises:
        CheckError: If the plan is not allowed, or a claim about it is false. The message says
            which.
    """
    before, after, moved = replay(problem, result.flows)
    # A load is what is left of the one without levers, and has that one's rounding.
    rounding = LOAD_ROUNDING * before.max(axis=1)
    for name, claimed, peaks in (
        ("without levers", result.peaks_before, before.max(axis=1)),
        ("with levers", result.peaks_after, after.max(axis=1)),
    ):
        require(np.shape(claimed) == peaks.shape, f"not every cell has a peak {name}")
        is_right = np.abs(claimed - peaks) <= CLAIM_TOLERANCE * peaks + rounding
        require(is_right, f"the peak of cell {{}} {name} is not that of its loads")
    free = problem.installed if problem.minimise == "upgrades" else np.zeros(problem.num_cells)
    for name, claimed_cost, peaks in (
        ("objective_without_levers", result.objective_without_levers, result.peaks_before),
        ("the objective", result.objective, result.peaks_after),
    ):
        excess = np.where(peaks - free > EXCESS_TOLERANCE * free, peaks - free, 0)
        is_cost = math.isclose(claimed_cost, problem.costs @ excess, rel_tol=CLAIM_TOLERANCE)
        require(is_cost, f"{name} is not the cost of the peaks")
    require(math.isclose(result.moved, moved, rel_tol=CLAIM_TOLERANCE), "other traffic is moved")

    prices = _table(problem, result.prices)
    most = problem.costs * (1 + SHARE_TOLERANCE)
    require(prices.sum(axis=1) <= most, "the prices of cell {} add up to more than its cost")
    proof = _proof(problem, prices, free, before, per_move=0)
    _require_bound("the bound", result.bound, result.objective, *proof)
    prices, limits = _table(problem, result.moving_prices), np.maximum(result.peaks_after, free)
    proof = _proof(problem, prices, limits, before, per_move=1)
    _require_bound("the bound on moved traffic", result.moved_bound, result.moved, *proof)

    is_proved = result.objective - result.bound <= PROOF_TOLERANCE * result.objective
    expected = Status.OPTIMAL if is_proved else Status.FEASIBLE
    require(result.status == expected, f"the status must be {expected} at this gap")
    require(result.has_bound or not (is_proved or result.bound), "it has a bound, but denies it")
    require(not (is_proved and result.stopped_by == StoppedBy.GAP), "a proof is no stop at a gap")


def check_flows(problem: Problem, flows: Flows) -> None:
    """Each flow is allowed by itself."""
    samples = problem.num_samples
    require((flows.route >= 0) & (flows.route < len(problem.routes)), "flow {} has no route")
    require(problem.allowed[flows.route], "flow {} needs a lever that is not allowed")
    require((flows.sample >= 0) & (flows.sample < samples), "flow {} arises outside the trace")
    require(
        (flows.wait >= 0) & (flows.wait <= problem.longest_wait), "flow {} may not wait so long"
    )
    require(flows.sample + flows.wait < samples, "flow {} is served after the last sample")
    require((flows.share >= 0) & (flows.share < np.inf), "flow {} has no positive share")


def replay(problem: Problem, flows: Flows) -> tuple[Floats, Floats, float]:
    """The loads [cell, sample] without and with the flows, and the traffic that they move.

    Raises:
        CheckError: If the problem does not allow the flows.
    """
    users, routes, (cells, samples) = problem.users, problem.routes, problem.rates.shape
    check_flows(problem, flows)
    require(flows.share > 0, "flow {} has no positive share")
    require((routes.kind != OWN)[flows.route] | (flows.wait > 0), "flow {} neither moves nor waits")

    before, after, moved = np.zeros((cells, samples)), np.zeros((cells, samples)), 0.0
    flows_of = rows_by_label(users.cell[routes.user][flows.route], cells)
    for home, members in enumerate(rows_by_label(users.cell, cells)):
        own, rates = flows.take(flows_of[home]), problem.rates[home]
        user = routes.user[own.route]
        pair, size = np.searchsorted(members, user) * samples + own.sample, len(members) * samples
        taken, waiting = (np.bincount(pair, own.share * w, size) for w in (1, own.wait > 0))
        is_within = waiting.max(initial=0) <= problem.deferrable_share + SHARE_TOLERANCE
        require(is_within, f"a user of cell {home} defers more than its deferrable share")
        require(
            taken.max(initial=0) <= 1 + SHARE_TOLERANCE,
            f"a user of cell {home} moves more than it has",
        )

        stays = np.maximum(1 - taken, 0).reshape(len(members), samples)
        for cell, charge in _charges(problem, problem.own_route[members]):
            for each in np.unique(cell):
                weights = charge * users.share[members] * (cell == each)
                before[each] += weights.sum() * rates
                after[each] += (weights @ stays) * rates
        traffic = own.share * users.share[user] * rates[own.sample]
        for cell, charge in _charges(problem, own.route):
            np.add.at(after.ravel(), cell * samples + own.sample + own.wait, charge * traffic)
        moved += traffic @ (routes.kind[own.route] != OWN) + traffic @ (own.wait > 0)
    return before, after, float(moved)


def _charges(problem: Problem, route: Ints) -> list[tuple[Ints, Floats]]:
    """The routes' first cells with their charges, and their second ones if there are any."""
    routes, second = problem.routes, problem.routes.second_cell[route]
    first = routes.cell[route], routes.charge[route]
    if (second == NO_CELL).all():
        return [first]
    return [first, (np.where(second == NO_CELL, first[0], second), routes.second_charge[route])]


def _table(problem: Problem, prices: Prices) -> Floats:
    (cells, samples), table = problem.rates.shape, np.zeros(problem.rates.shape)
    require((prices.cell >= 0) & (prices.cell < cells), "price {} is of no cell")
    require((prices.sample >= 0) & (prices.sample < samples), "price {} is of no sample")
    require((prices.price > 0) & (prices.price < np.inf), "price {} is not positive")
    np.add.at(table, (prices.cell, prices.sample), prices.price)
    return table


def _least_payment(problem: Problem, prices: Floats, per_move: float) -> float:
    """What all traffic pays at least, if each move costs `per_move` besides the prices."""
    users, routes, samples = problem.users, problem.routes, problem.num_samples
    allowed = np.flatnonzero(problem.allowed)
    allowed = allowed[np.argsort(routes.user[allowed], kind="stable")]
    deferrable, payment = problem.deferrable_share if problem.longest_wait else 0.0, 0.0
    for home, rows in enumerate(rows_by_label(users.cell[routes.user[allowed]], problem.num_cells)):
        route = allowed[rows]
        charges, is_own = _charges(problem, route), routes.kind[route] == OWN
        # Where no own route has a price, staying is free.
        own_cells = np.unique([cell[is_own] for cell, _ in charges])
        priced = np.flatnonzero(prices[own_cells].any(axis=0))
        if not len(priced):
            continue
        user, first = np.unique(routes.user[route], return_index=True)
        cheapest = np.full((problem.longest_wait + 1, len(user), len(priced)), np.inf)
        for wait, least in enumerate(cheapest):
            served = priced[priced + wait < samples] + wait
            price = sum(charge[:, None] * prices[cell[:, None], served] for cell, charge in charges)
            price += per_move * (~is_own + 1.0 * (wait > 0))[:, None]
            least[:, : len(served)] = np.minimum.reduceat(price, first)
        per_unit = (1 - deferrable) * cheapest[0] + deferrable * cheapest.min(axis=0)
        payment += users.share[user] @ per_unit @ problem.rates[home, priced]
    return float(payment)


def _proof(
    problem: Problem, prices: Floats, free: Floats, loads: Floats, per_move: float
) -> tuple[float, float]:
    """The bound that the prices prove, and the size of the sums that it is the difference of."""
    refund = float(prices.sum(axis=1) @ free)
    return _least_payment(problem, prices, per_move) - refund, np.sum(prices * loads) + refund


def _require_bound(name: str, bound: float, value: float, proved: float, size: float) -> None:
    """`bound` must be what is proved, held between 0 and the `value` that it bounds."""
    proved, rounding = min(max(proved, 0.0), value), CLAIM_TOLERANCE * size
    is_proved = proved - rounding <= bound <= proved + min(rounding, CLAIM_TOLERANCE * value)
    require(is_proved, f"{name} is not the one that the prices prove")
    require(0 <= bound <= value, f"{name} lies outside what it bounds")
