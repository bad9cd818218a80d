"""A set of winners, as the exact methods compare them."""

import math
from dataclasses import dataclass

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.flow import excess
from d2dcore.status import StoppedBy


@dataclass(frozen=True)
class Choice:
    won: Ints
    """Positions in the markets' bids, taken one market after another."""
    carried: Floats
    cost: float
    """The winners' own, without the price of unmet demand."""
    moved: float
    unmet_price: float
    gap: float = math.inf
    """The most that another choice could save; 0 once this one is proved the best."""
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @classmethod
    def of(cls, won: Ints, carried: Floats, costs: Floats, unmet_price: float) -> "Choice":
        """Without the winners that carry nothing. `costs` are those of all bids."""
        won, carried = won[carried > 0], carried[carried > 0]
        return cls(won, carried, math.fsum(costs[won]), math.fsum(carried), unmet_price)

    @property
    def proven(self) -> bool:
        return not self.gap

    def excess_over(self, other: "Choice") -> float:
        """How much higher its total cost is."""
        return excess(self.cost, self.moved, other.cost, other.moved, self.unmet_price)

    def price_of_rest(self, target: float) -> float:
        """Of what it lacks to move `target`."""
        return excess(0.0, self.moved, 0.0, target, self.unmet_price)
