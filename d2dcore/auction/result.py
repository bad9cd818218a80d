"""The outcome of an auction. Amounts are in Mb, and money is in the unit of the bids."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.auction.keys import Rules
from d2dcore.contract.stopping import Outcome
from d2dcore.status import Status, StoppedBy


@dataclass(frozen=True, eq=False)
class Winners(Columns):
    """A row for each winning bid, slot by slot."""

    bid: Ints
    """Its row in `Problem.bids`."""
    carried: Floats
    """In Mb."""
    payment: Floats
    """What its device gets for it."""

    whole = ("bid",)


@dataclass(frozen=True)
class Guarantees:
    """What holds for one result, given its rules and its bids."""

    truthful: bool
    """No device gains by any lie about its costs."""
    truthful_in_slot: bool
    """No lie gains in the slot in which it is told; it may gain in a later one."""
    individually_rational: bool
    """No winner is paid below its cost."""
    demand_met: bool
    """No slot has unmet demand."""


class Auction(NamedTuple):
    """What a method returns. The solver adds the bound and the guarantees."""

    winners: Winners
    slots_paid_as_bid: tuple[int, ...]
    """As in `Result`."""
    stopped_by: StoppedBy
    proven: bool
    """Whether these winners are known to be the best of the whole problem."""
    is_offline: bool = False
    """Whether the method knew all slots, and sought their optimum."""
    absolute_gap: float = math.inf
    """The most that other winners could save, by such a method's own bound."""


@dataclass(frozen=True, eq=False)
class Result:
    """Who wins and is paid what, and how far that is from the optimum."""

    rules: Rules
    """By which the winners were chosen and paid."""
    status: Status
    """Optimal if no outcome saves a millionth of `social_cost`, however dear the unmet demand."""
    winners: Winners
    slot_unmet: Floats
    """[slot]: the demand that is not moved, in Mb."""
    social_cost: float
    """The sum of the winning bids' costs."""
    total_cost: float
    """`social_cost` plus the price of unmet demand."""
    lower_bound: float
    """On any outcome's total cost."""
    bound_is_optimum: bool
    """Whether some outcome costs no more than `lower_bound`."""
    unmeetable: float
    """Any outcome leaves at least this many Mb unmet."""
    guarantees: Guarantees
    solver_gap: float | None = None
    """Of `offline`: the share of `total_cost` that could be saved, by its MILP solver's own bound;
    0 if it is optimal."""
    solve_seconds: float = 0.0
    """CPU time of the auction, without its bound."""
    seed: int | None = None
    """That of `solve`, for the checker to replay `random`."""
    slots_paid_as_bid: tuple[int, ...] | None = None
    """The slots whose winners get their bids, since their VCG payments or critical values were not
    established. None in a result that does not say, whose payments may then be estimates."""
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def outcome(self) -> Outcome:
        """The objective is `total_cost`, and the bound `lower_bound`."""
        return Outcome(self.status, self.total_cost, self.lower_bound, self.stopped_by)

    @property
    def payments(self) -> float:
        """To all winners."""
        return float(self.winners.payment.sum())

    @property
    def unmet(self) -> float:
        """In Mb, over all slots."""
        return float(np.sum(self.slot_unmet))

    @property
    def cost_ratio(self) -> float:
        """`total_cost` over the optimum if `bound_is_optimum`, and else an upper limit on that."""
        if not self.lower_bound:
            return math.inf if self.total_cost else 1.0
        return self.total_cost / self.lower_bound
