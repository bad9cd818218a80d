"""An answer, and for `exact` the search trees that prove it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.routing.problem import Problem
from d2dcore.status import Status, StoppedBy

Route = tuple[int, ...]
"""The nodes from a source to a station; empty for a refused flow."""

LEAF = -1
FIRST_ROLE_AXIS = -2
"""From here down, an axis of a `ProofTree` stands for a user's role on a subchannel."""


@dataclass(frozen=True, eq=False)
class ProofTree:
    """Splits the powers for one choice of routes into boxes, in preorder.

    An axis is `link * subchannels + subchannel`, with the links sorted. Node i is a `LEAF`, or
    cuts `axis[i]` at the share `split[i]` of the budget, lower half first. Below `LEAF`, `axis[i]`
    is `FIRST_ROLE_AXIS - (user * subchannels + subchannel)`: in the first child the user does not
    receive there, and in the second it does not send.
    """

    routes: tuple[Route, ...]
    """[flow]"""
    axis: Ints
    """[node of the tree]"""
    split: Floats
    """[node of the tree]"""


@dataclass(frozen=True)
class PowerStep:
    """How far one monotonic power step of `iradr` got, in bit/s/Hz."""

    sum_rate: float
    bound: float
    """On the sum rate of any powers on its routes, even without floors."""
    subchannel_gap: float
    """The most that other powers on any one subchannel could add."""


class CellRates(NamedTuple):
    """By station, in bit/s/Hz."""

    received: Floats
    of_own_flows: Floats
    """Of the flows that start in its cell, wherever they end."""


@dataclass(frozen=True, eq=False)
class Result:
    """Routes, powers and rates. Rates are in bit/s/Hz of one subchannel."""

    method: str
    """The name of the method that found it."""
    status: Status
    """`OPTIMAL` if `proof` shows that no more flows can be served, nor 0.01 more sum rate."""
    routes: tuple[Route, ...]
    """[flow]: the nodes from its source to a station; empty if it is refused."""
    links: Ints
    """[link, 2]: sender and receiver of every link on a route."""
    power: Floats
    """[link, subchannel], in the problem's unit."""
    flow_rates: Floats
    """[flow]"""
    served: int
    """The flows that get their floor, or at least 1e-4 if there is none."""
    sum_rate: float
    solve_seconds: float = 0.0
    """Of CPU time, without compiling."""
    upper_bound: float | None = None
    """From `exact`: on the sum rate, with no more flows servable, as shown by `proof`."""
    proof: tuple[ProofTree, ...] = ()
    """A tree for each choice of routes that serves as many flows, or more."""
    history: tuple[tuple[int, float], ...] = ()
    """From `iradr`: flows served and sum rate at the start and after each round."""
    counts: dict[str, int] = field(default_factory=dict)
    """How often a method took each of its steps and fallbacks."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """`TIME_LIMIT` if the limit cut any of the work short."""
    power_steps: tuple[PowerStep, ...] = ()
    """From `iradr` with monotonic power steps: each of them, in order."""

    @property
    def outcome(self) -> Outcome:
        """The objective is the sum rate, and the bound holds for as many flows as are served."""
        return Outcome(self.status, self.sum_rate, self.upper_bound, self.stopped_by)

    def cell_rates(self, problem: Problem) -> CellRates:
        """The flows' rates added up by the stations of `problem`, the one that was solved."""

        def by_station(station_of_flow: list[int]) -> Floats:
            cell = np.array(station_of_flow, int) - problem.num_users
            return np.bincount(cell, self.flow_rates, len(problem.stations)).astype(float)

        homes = problem.home[problem.sources].tolist()
        ends = [route[-1] if route else own for route, own in zip(self.routes, homes, strict=True)]
        return CellRates(by_station(ends), by_station(homes))
