"""The rules of an auction, and its outcome."""

import math
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.errors import InputError
from d2dcore.status import Status, StoppedBy

READINGS = ("ratio", "printed", "consistent")
PAYMENTS = {
    "vcg": ("vcg",),
    "primal_dual": ("critical", "paper", "runner_up"),
    "offline": ("bid", "vcg"),
    "greedy": ("bid",),
    "random": ("bid",),
}
"""For each method; the first is its default."""


@dataclass(frozen=True)
class Rules:
    method: str = "vcg"
    payment: str = ""
    reading: str = "ratio"
    """Of the paper's price step."""
    price_cap: float | None = None
    """`primal_dual` rejects bids above it, or else above the price of their amount unmet."""
    quota_prices: bool = True
    alpha: float = 18.0
    eta: float | None = None
    """By default the least quota over amount of any bid."""
    over_quota: str = "clip"
    """Or `drop`, for a bid above what is left of its device's quota."""

    def __post_init__(self) -> None:
        if self.method not in PAYMENTS:
            raise InputError(f"method must be one of {', '.join(PAYMENTS)}")
        allowed = PAYMENTS[self.method]
        object.__setattr__(self, "payment", self.payment or allowed[0])
        if self.payment not in allowed:
            raise InputError(
                f"payment={self.payment}: {self.method} pays by {' or '.join(allowed)}"
            )
        if self.reading not in READINGS:
            raise InputError(f"reading must be one of {', '.join(READINGS)}")
        if self.over_quota not in ("clip", "drop"):
            raise InputError("over_quota must be clip or drop")
        if not all(value is None or value > 0 for value in (self.price_cap, self.alpha, self.eta)):
            raise InputError("price_cap, alpha and eta must be positive")


@dataclass(frozen=True, eq=False)
class Winners(Columns):
    bid: Ints
    carried: Floats
    payment: Floats

    whole = ("bid",)


@dataclass(frozen=True)
class Guarantees:
    truthful: bool
    """No device gains by any lie about its costs."""
    truthful_in_slot: bool
    """No lie gains in the slot in which it is told; it may gain in a later one."""
    individually_rational: bool
    """No winner is paid below its cost."""
    demand_met: bool


@dataclass(frozen=True, eq=False)
class Result:
    rules: Rules
    status: Status
    """Optimal if no outcome saves a millionth of `social_cost`, however dear the unmet demand."""
    winners: Winners
    slot_unmet: Floats
    social_cost: float
    """The winners' costs."""
    total_cost: float
    """With the price of unmet demand."""
    lower_bound: float
    """On any outcome's total cost."""
    bound_is_optimum: bool
    unmeetable: float
    """Any outcome leaves at least this much unmet."""
    guarantees: Guarantees
    solver_gap: float | None = None
    """Of `offline`, by its MILP solver's own bound; 0 if it is optimal."""
    solve_seconds: float = 0.0
    """CPU time of the auction, without its bound."""
    seed: int | None = None
    """Of `random`, for the checker to replay it."""
    slots_paid_as_bid: tuple[int, ...] | None = None
    """The slots whose winners get their bids, since their VCG payments or critical values were not
    established. None in a result that does not say, whose payments may then be estimates."""
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def payments(self) -> float:
        return float(self.winners.payment.sum())

    @property
    def unmet(self) -> float:
        return float(np.sum(self.slot_unmet))

    @property
    def cost_ratio(self) -> float:
        """Over the optimum if `bound_is_optimum`, and otherwise an upper limit on that."""
        if not self.lower_bound:
            return math.inf if self.total_cost else 1.0
        return self.total_cost / self.lower_bound
