"""A set of winners, as the exact methods compare them."""

import math
from dataclasses import dataclass

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.flow import excess
from d2dcore.status import StoppedBy


@dataclass(frozen=True)
class Allocation:
    """Winners with the most that they can carry. Amounts are in Mb."""

    won: Ints
    """[winner]: its position in the markets' bids, taken one market after another."""
    carried: Floats
    """[winner]"""
    cost: float
    """The winners' own, without the price of unmet demand."""
    moved: float
    """The sum of `carried`."""
    unmet_price: float
    absolute_gap: float = math.inf
    """The most that another allocation could save; 0 once this one is proved the best."""
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @classmethod
    def of(cls, won: Ints, carried: Floats, costs: Floats, unmet_price: float) -> "Allocation":
        """Without the winners that carry nothing. `costs` are those of all bids."""
        won, carried = won[carried > 0], carried[carried > 0]
        return cls(won, carried, math.fsum(costs[won]), math.fsum(carried), unmet_price)

    @property
    def proven(self) -> bool:
        """Whether no allocation costs less."""
        return not self.absolute_gap

    def excess_over(self, other: "Allocation") -> float:
        """How much higher its total cost is."""
        return excess(self.cost, self.moved, other.cost, other.moved, self.unmet_price)

    def shortfall_cost(self, target: float) -> float:
        """The price of what it lacks to move `target` Mb."""
        return excess(0.0, self.moved, 0.0, target, self.unmet_price)
