"""What a method hands to the study."""

from dataclasses import dataclass, field

from d2dcore.balance.result import Prices, Schedule


@dataclass(frozen=True, eq=False)
class Certificate:
    """Dual prices, from which the study works out how good any schedule can be."""

    prices: Prices
    """Of the cells' resource. They are at least 0, and those of a cell without a capacity limit
    add up to at most its cost. Any such prices prove a lower bound on the cost of the peaks."""
    relay_prices: Prices = field(default_factory=lambda: Prices.join([]))
    """Prices of any sum, which prove a lower bound on the relaying at the schedule's peaks."""
    budget_price: float = 0.0
    """The price of the relay budget, if the problem has one."""
    proves_shortfall: bool = False
    """Whether `prices` prove instead that no schedule keeps the capacity limits. Those of a cell
    with a limit then add up to at most 1, and the other cells have none."""


@dataclass(frozen=True, eq=False)
class Answer:
    """A schedule, which the study scores as it is."""

    schedule: Schedule
    """It must bring every demand to a station, whole and in time."""
    certificate: Certificate | None = None
    """Without one the result has no bound, and its status is `feasible`."""
