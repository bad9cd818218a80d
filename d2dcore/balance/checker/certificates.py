"""The prices prove the lower bounds claimed, by weak duality.

At prices q[c, t] >= 0, and a surcharge s on D2D resource, let `paid` be the sum over demands of
volume times cheapest path. Any schedule pays at least that, and at most the sum over cells of
Q[c] * peak[c], plus s times its D2D resource, where Q[c] is the sum of q[c, t] over t. Hence

    cost         >= paid - sum of max(0, Q[c] - cost[c]) * capacity[c] - s * budget
    shortfall    >= paid - sum of Q[c] * capacity[c]      if Q <= 1, and 0 where there is no limit
    D2D resource >= paid - sum of Q[c] * peak[c]          with s = 1

The first needs Q[c] <= cost[c] where there is no limit. What is taken off is the `refund`.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.balance.checker.delivery import cheapest_delivery
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import Result
from d2dcore.errors import require
from d2dcore.status import Status
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.balance import (
    BOUND_TOLERANCE,
    CHECK_TOLERANCE,
    LEAST_SHORTFALL,
    SUM_ROUNDING,
)


class Proof(NamedTuple):
    """The two sides of a Lagrangian bound."""

    paid: float
    """By the demands, on their cheapest paths."""
    refund: float

    @property
    def bound(self) -> float:
        return max(0.0, self.paid - self.refund)

    @property
    def sure_bound(self) -> float:
        """Without what may be rounding, which huge prices can make as large as they like."""
        return max(0.0, self.bound - SUM_ROUNDING * self.paid)

    def restates(self, claimed: float) -> bool:
        """Whether `claimed` is this bound, but for rounding."""
        return claimed >= 0 and abs(claimed - self.bound) <= CHECK_TOLERANCE * self.paid


def check_certificates(problem: Problem, result: Result) -> None:
    """Both bounds follow from their prices, and the status from the first."""
    proof, claimed = peak_proof(problem, result), result.lower_bound
    require(result.has_bound or not claimed, "the result has a bound, but denies it")
    infeasible = result.status == Status.INFEASIBLE
    most = proof.bound + SUM_ROUNDING * proof.paid if infeasible else proof.sure_bound
    require(
        proof.restates(claimed) and claimed <= most * (1 + BOUND_TOLERANCE),
        f"the prices prove a lower bound of {proof.sure_bound:.10g}, not {claimed:.10g}",
    )
    if infeasible:
        require(proof.bound > LEAST_SHORTFALL * proof.paid, "the prices do not prove any shortfall")
    elif claimed >= result.cost_with_d2d * (1 - PROOF_TOLERANCE):
        require(result.status == Status.OPTIMAL, "the status denies that the bound meets the cost")
    else:
        require(
            result.status != Status.OPTIMAL,
            "the status is optimal, but the lower bound does not meet the cost",
        )
        require(result.status == Status.FEASIBLE, "the status denies the schedule")

    proof, claimed = relaying_proof(problem, result), result.d2d_resource_bound
    if not proof.restates(claimed):
        # Stored results may claim the weaker bound, for which empty cells have prices too.
        proof = relaying_proof(problem, result, closes_cells=False)
    most = proof.sure_bound + BOUND_TOLERANCE * (result.d2d_resource + result.uplink_resource)
    require(
        proof.restates(claimed) and claimed <= most,
        "the relay prices do not prove the bound on D2D resource",
    )


def peak_proof(problem: Problem, result: Result) -> Proof:
    """Of the bound on the cost or, if the result is infeasible, on the shortfall."""
    prices, budget_price, budget = result.prices, result.budget_price, problem.relay_budget
    infeasible, limited = result.status == Status.INFEASIBLE, np.isfinite(problem.capacities)
    require(
        budget_price == 0 or (0 < budget_price < np.inf and budget is not None),
        "the budget's price is impossible",
    )
    paid = cheapest_delivery(problem, prices, float(budget_price))
    # A unit of peak costs `below` up to a cell's limit, and `above` beyond it. A cell's prices may
    # add up to what its last unit costs; what they exceed `below` by is refunded up to the limit.
    below = 0.0 if infeasible else problem.costs
    above = np.where(limited, 1.0 if infeasible else np.inf, below)
    totals = np.bincount(prices.cell, prices.price, problem.num_cells)
    require(
        np.isfinite(totals) & (totals <= above * (1 + CHECK_TOLERANCE)),
        "the prices of cell {} add up to more than its cost",
    )
    rent = np.maximum(0.0, totals - below)[limited] @ problem.capacities[limited]
    return Proof(paid, float(rent) + budget_price * (budget or 0.0))


def relaying_proof(problem: Problem, result: Result, *, closes_cells: bool = True) -> Proof:
    """Of the bound on D2D resource within the result's peaks.

    No such schedule enters a cell whose peak is 0, so those cells need no prices.
    """
    prices, peaks = result.relay_prices, result.cell_peaks_with_d2d
    paid = cheapest_delivery(problem, prices, 1.0, peaks == 0 if closes_cells else None)
    return Proof(paid, float(prices.price @ peaks[prices.cell]))
