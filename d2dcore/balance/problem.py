"""What is to be solved. Cells, users and slots are numbered from 0."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Bools, Columns, Floats, Ints, frozen
from d2dcore.errors import InputError
from d2dcore.limits import MAX_DELAY_SLOTS, MAX_SLOT


@dataclass(frozen=True, eq=False)
class Users(Columns):
    """Each user's cell, and the rate of its link to that cell's station."""

    cell: Ints
    """[user]"""
    rate: Floats
    """[user]: above 0, in the same unit as the links' rates."""

    whole = ("cell",)


@dataclass(frozen=True, eq=False)
class Links(Columns):
    """Directed D2D links. Moving a volume v over one takes v / rate of resource."""

    source: Ints
    """[link]: the sending user."""
    target: Ints
    """[link]: the receiving user, whose cell is charged."""
    rate: Floats
    """[link]: above 0."""

    whole = ("source", "target")


@dataclass(frozen=True, eq=False)
class Demands(Columns):
    """Each must reach a station in the slots `slot` to `slot + delay - 1`."""

    user: Ints
    """[demand]: who has the data at first."""
    slot: Ints
    """[demand]: the first in which it may be sent."""
    delay: Ints
    """[demand]: in slots, at least 1."""
    volume: Floats
    """[demand]: at least 0, in any unit. It may be split freely."""

    whole = ("user", "slot", "delay")


@dataclass(frozen=True, eq=False)
class Problem:
    """Which capacity to buy for each cell, so that all demands are uploaded in time.

    The LP of Deng et al. (2015), with f[j, a, t] the volume of demand j on arc a in slot t:

        minimise    sum over cells c of cost[c] * peak[c]
        subject to  f[j] carries volume[j] from user[j] to any station within the slots of j
                    sum over j, and over a into c, of f[j, a, t] / rate[a] <= peak[c]  for all c, t
                    0 <= peak[c] <= capacity[c];  f >= 0
                    sum over j, t and D2D links a of f[j, a, t] / rate[a] <= relay_budget

    An arc is a D2D link or a user's upload, and leads into the cell of its receiver. A hop takes a
    slot, and a user holds data for free. Volumes and rates may have any unit: *resource* is
    volume / rate, and a peak is resource in one slot. Costs, capacities, the budget and the limit
    on hops are our additions.
    """

    users: Users
    links: Links
    demands: Demands
    cell_names: tuple[str, ...] = ()
    """[cell]. Numbered names are made up where none are given; likewise `user_names`, [user]."""
    user_names: tuple[str, ...] = ()
    max_hops: int | None = None
    """The most D2D links on any path."""
    cell_costs: Floats | None = None
    """[cell]: of a unit of peak; by default 1."""
    cell_capacities: Floats | None = None
    """[cell]: the largest peak allowed, in volume / rate; by default, and for inf, any."""
    relay_budget: float | None = None
    """The most D2D resource over all slots, in volume / rate; by default any."""

    def __post_init__(self) -> None:
        users, links, demands = self.users, self.links, self.demands
        if not len(users):
            raise InputError("a problem needs at least one user")
        if not self.cell_names:
            names = tuple(f"c{cell}" for cell in range(users.cell.max() + 1))
            object.__setattr__(self, "cell_names", names)
        if not self.user_names:
            object.__setattr__(self, "user_names", tuple(f"u{u}" for u in range(len(users))))
        if len(self.user_names) != len(users):
            raise InputError("user_names must name each user")
        _within(users.cell, 0, self.num_cells - 1, "users.cell")
        _within(links.source, 0, len(users) - 1, "links.source")
        _within(links.target, 0, len(users) - 1, "links.target")
        _within(demands.user, 0, len(users) - 1, "demands.user")
        _within(demands.slot, 0, MAX_SLOT, "demands.slot")
        _within(demands.delay, 1, MAX_DELAY_SLOTS, "demands.delay")
        for name, rate in (("users.rate", users.rate), ("links.rate", links.rate)):
            _require(np.isfinite(rate) & (rate > 0), name, "must be finite and positive")
        usable = np.isfinite(demands.volume) & (demands.volume >= 0)
        _require(usable, "demands.volume", "must be finite and at least 0")
        _require(links.source != links.target, "links", "joins a user to itself")
        first = np.zeros(len(links), bool)
        first[np.unique(links.source * len(users) + links.target, return_index=True)[1]] = True
        _require(first, "links", "repeats an earlier link")
        self._check_terms()

    def _check_terms(self) -> None:
        for name in ("cell_costs", "cell_capacities"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name), np.float64, name))
                if getattr(self, name).shape != (self.num_cells,):
                    raise InputError(f"{name} must hold one number for each cell")
        _require(np.isfinite(self.costs) & (self.costs > 0), "cell_costs", "must be positive")
        _require(self.capacities >= 0, "cell_capacities", "must be at least 0")
        for name in ("max_hops", "relay_budget"):
            if not 0 <= (getattr(self, name) or 0) < np.inf:
                raise InputError(f"{name} must be finite and at least 0")
        if self.relay_budget is not None and np.isfinite(self.capacities).any():
            raise InputError("relay_budget cannot be combined with capacity limits")

    @property
    def costs(self) -> Floats:
        """[cell]: `cell_costs`, with the default filled in."""
        return np.ones(self.num_cells) if self.cell_costs is None else self.cell_costs

    @property
    def capacities(self) -> Floats:
        """[cell]: `cell_capacities`, with the default filled in."""
        unlimited = np.full(self.num_cells, np.inf)
        return unlimited if self.cell_capacities is None else self.cell_capacities

    @property
    def direct_resource(self) -> Floats:
        """[demand]: the volume / rate that it takes without D2D."""
        return self.demands.volume / self.users.rate[self.demands.user]

    @property
    def num_cells(self) -> int:
        return len(self.cell_names)

    def spelt_out(self) -> "Problem":
        """The same problem, with a cost and a capacity stated for every cell."""
        # `replace` would check millions of demands again.
        stated = copy(self)
        object.__setattr__(stated, "cell_costs", self.costs)
        object.__setattr__(stated, "cell_capacities", self.capacities)
        return stated


def _within(values: Ints, least: int, most: int, name: str) -> None:
    _require((values >= least) & (values <= most), name, f"must be from {least} to {most}")


def _require(valid: Bools, name: str, cause: str) -> None:
    if not valid.all():
        raise InputError(f"{name}[{np.argmin(valid)}] {cause}")
