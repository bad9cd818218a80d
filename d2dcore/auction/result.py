"""The outcome of an auction. Amounts are in Mb, and money is in the unit of the bids."""

import math
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.auction.keys import Rules
from d2dcore.contract.stopping import Outcome
from d2dcore.status import Status, StoppedBy


@dataclass(frozen=True, eq=False)
class Winners(Columns):
    """The winning bids, as arrays with one entry for each."""

    bid: Ints
    """The index of the bid in `Problem.bids`."""
    carried: Floats
    """The Mb that the device carries, which may be less than it offered."""
    payment: Floats
    """What the device is paid for this bid."""

    whole = ("bid",)


@dataclass(frozen=True)
class Guarantees:
    """What holds for one result, given its rules and its bids."""

    truthful: bool
    """Whether no device can gain by misstating its costs. It is never claimed for a method of your
    own, and neither is `truthful_in_slot`."""
    truthful_in_slot: bool
    """Whether no device can gain in a slot by misstating its costs in that slot. It may still gain
    in a later one."""
    individually_rational: bool
    """Whether the payment rule ensures that no winner is paid less than its cost. For a method of
    your own, whether none is in this result."""
    demand_met: bool
    """Whether the demand of every slot is moved in full."""


@dataclass(frozen=True, eq=False)
class Result:
    """Who wins, what each winner is paid, and how far the outcome is from the optimum.

    Amounts are in Mb, and money is in the unit of the bids.
    """

    rules: Rules
    """The rules by which the winners were chosen and paid."""
    status: Status
    """`optimal` if it is proved that no other outcome saves as much as a millionth of
    `social_cost`, and otherwise `feasible`."""
    winners: Winners
    """The winning bids, with the amounts carried and the payments."""
    slot_unmet: Floats
    """The demand that is not moved, in Mb, with shape `[slots]`."""
    social_cost: float
    """The sum of the winning bids' costs."""
    total_cost: float
    """`social_cost` plus `Problem.unmet_price` for each Mb that is not moved."""
    lower_bound: float
    """No outcome has a lower total cost than this, even if all slots are known in advance."""
    bound_is_optimum: bool
    """Whether `lower_bound` is the optimal total cost itself, because some outcome attains it."""
    unmeetable: float
    """The Mb of demand that stay unmet whichever bids win."""
    guarantees: Guarantees
    """Which properties, such as truthfulness, hold for this result."""
    solver_gap: float | None = None
    """For the method `offline`, the share of `total_cost` that might still be saved, according to
    the integer programming solver's own bound. It is 0 if optimal, and None for other methods."""
    solve_seconds: float = 0.0
    """The CPU time of the auction in seconds, without the time spent on `lower_bound`."""
    seed: int | None = None
    """The `seed` that `solve` was given, with which `check` replays the method `random`."""
    slots_paid_as_bid: tuple[int, ...] | None = None
    """The slots whose winners are simply paid their bids, because their Vickrey-Clarke-Groves (VCG)
    payments or critical values could not be established. It is None in a result that does not
    record this, whose payments may then be estimates."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """Why the method stopped: `finished`, `gap` or `time_limit`."""

    @property
    def outcome(self) -> Outcome:
        """The summary that all studies share, with `total_cost` as its objective and `lower_bound`
        as its bound."""
        return Outcome(self.status, self.total_cost, self.lower_bound, self.stopped_by)

    @property
    def payments(self) -> float:
        """The sum of the payments to all winners."""
        return float(self.winners.payment.sum())

    @property
    def unmet(self) -> float:
        """The demand that is not moved, in Mb, summed over all slots."""
        return float(np.sum(self.slot_unmet))

    @property
    def cost_ratio(self) -> float:
        """`total_cost` divided by `lower_bound`. If `bound_is_optimum`, this is the ratio to the
        optimum, and otherwise an upper bound on that ratio."""
        if not self.lower_bound:
            return math.inf if self.total_cost else 1.0
        return self.total_cost / self.lower_bound
