"""What a method hands to the study."""

from dataclasses import dataclass

from d2dcore.arrays import Floats
from d2dcore.dimensioning.result import Flows


@dataclass(frozen=True, eq=False)
class Certificate:
    """Dual prices, from which the study works out how good any plan can be."""

    prices: Floats
    """The price of one MHz of load, with shape `[cells, samples]`. They are at least 0, and a
    cell's add up to at most its cost. Any such prices prove a lower bound on the objective."""
    moving_prices: Floats | None = None
    """Prices of the same shape, at least 0 and of any sum. They prove a lower bound on the traffic
    that must be moved to reach the plan's peaks."""


@dataclass(frozen=True, eq=False)
class Answer:
    """A plan, which the study scores as it is."""

    flows: Flows
    """The traffic that leaves its own route or waits."""
    certificate: Certificate | None = None
    """Without one the result has no bound, and is `optimal` only if its objective is 0."""
