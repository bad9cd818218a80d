"""What a method hands to the study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from d2dcore.arrays import Floats
from d2dcore.routing.result import PowerStep, ProofTree, Route


@dataclass(frozen=True, eq=False)
class Certificate:
    """Search trees, from which the study works out how large the sum rate can be."""

    trees: Sequence[ProofTree]
    """One for each choice of routes that serves as many flows as the answer or more. Those with
    more must show that the floors cannot be met. If `r_min` is 0, the choices are those that refuse
    no flow that has a way to a station."""


@dataclass(frozen=True, eq=False)
class Answer:
    """Routes and powers. The study gives the flows the rates of the largest sum that they allow."""

    routes: Sequence[Route]
    """For each flow, the nodes from its source to a station, or `()` to refuse it."""
    power: Mapping[tuple[int, int], Floats]
    """By the sender and the receiver of each link on a route: its power on each subchannel, in the
    unit of the problem's `power`."""
    certificate: Certificate | None = None
    """Without one the result has no bound, and its status is `feasible`."""
    ignores_floor: bool = False
    """Whether a flow may keep its route below `r_min`. Its rate then adds to the sum rate, but it
    does not count as served. Such an answer can have no certificate."""
    any_station: bool = False
    """Whether a user may send to a station that is not among its `neighbours`. Such an answer can
    have no certificate."""


@dataclass(frozen=True, eq=False, kw_only=True)
class AnswerInRounds(Answer):
    """With the way on which `iradr` came to it."""

    history: tuple[Answer, ...]
    """The start, and the incumbent after each round."""
    counts: dict[str, int]
    """How often it took each of its steps."""
    power_steps: tuple[PowerStep, ...]
