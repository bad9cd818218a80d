"""An answer, and for `exact` the search trees that prove it."""

from dataclasses import dataclass, field

from d2dcore.arrays import Floats, Ints
from d2dcore.status import Status, StoppedBy

Route = tuple[int, ...]
"""The nodes from a source to a station; empty for a refused flow."""

LEAF = -1


@dataclass(frozen=True, eq=False)
class ProofTree:
    """Splits the powers for one choice of routes into boxes, in preorder.

    An axis is `link * subchannels + subchannel`, with the links sorted. Node i is a `LEAF`, or
    cuts `axis[i]` at the share `split[i]` of the budget, lower half first. Below `LEAF`, `axis[i]`
    is `-2 - (user * subchannels + subchannel)`: the user does not receive there, or does not send.
    """

    routes: tuple[Route, ...]
    axis: Ints
    split: Floats


@dataclass(frozen=True, eq=False)
class Result:
    """Rates are in bit/s/Hz of one subchannel."""

    method: str
    status: Status
    routes: tuple[Route, ...]
    links: Ints
    """[link, 2]: sender and receiver of every link on a route."""
    power: Floats
    """[link, subchannel], in the problem's unit."""
    flow_rates: Floats
    served: int
    sum_rate: float
    solve_seconds: float = 0.0
    upper_bound: float | None = None
    """From `exact`: on the sum rate, with no more flows servable, as shown by `proof`."""
    proof: tuple[ProofTree, ...] = ()
    history: tuple[tuple[int, float], ...] = ()
    """From `iradr`: flows served and sum rate at the start and after each round."""
    counts: dict[str, int] = field(default_factory=dict)
    """How often a method took each of its steps and fallbacks."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """`TIME_LIMIT` if the limit cut any of the work short."""
