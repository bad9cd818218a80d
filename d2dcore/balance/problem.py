"""What is to be solved. Cells, users and slots are numbered from 0."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Bools, Columns, Floats, Ints, frozen
from d2dcore.errors import InputError
from d2dcore.limits import MAX_DELAY_SLOTS, MAX_SLOT


@dataclass(frozen=True, eq=False)
class Users(Columns):
    """Each user's cell, and the rate of its link to that cell's station."""

    cell: Ints
    rate: Floats

    whole = ("cell",)


@dataclass(frozen=True, eq=False)
class Links(Columns):
    """Directed D2D links. Moving a volume v over one takes v / rate of resource."""

    source: Ints
    target: Ints
    rate: Floats

    whole = ("source", "target")


@dataclass(frozen=True, eq=False)
class Demands(Columns):
    """Each must reach a station in the slots `slot` to `slot + delay - 1`."""

    user: Ints
    slot: Ints
    delay: Ints
    volume: Floats

    whole = ("user", "slot", "delay")


@dataclass(frozen=True, eq=False)
class Problem:
    users: Users
    links: Links
    demands: Demands
    cell_names: tuple[str, ...] = ()
    """Numbered names are made up where none are given."""
    user_names: tuple[str, ...] = ()
    max_hops: int | None = None
    """The most D2D links on any path."""
    cell_costs: Floats | None = None
    """Of a unit of peak; by default 1."""
    cell_capacities: Floats | None = None
    """The largest peak that each cell may have; by default, and for inf, any."""
    relay_budget: float | None = None
    """The most D2D resource over all slots."""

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
        return np.ones(self.num_cells) if self.cell_costs is None else self.cell_costs

    @property
    def capacities(self) -> Floats:
        unlimited = np.full(self.num_cells, np.inf)
        return unlimited if self.cell_capacities is None else self.cell_capacities

    @property
    def direct_resource(self) -> Floats:
        """What each demand takes without D2D."""
        return self.demands.volume / self.users.rate[self.demands.user]

    @property
    def num_cells(self) -> int:
        return len(self.cell_names)


def _within(values: Ints, least: int, most: int, name: str) -> None:
    _require((values >= least) & (values <= most), name, f"must be from {least} to {most}")


def _require(valid: Bools, name: str, cause: str) -> None:
    if not valid.all():
        raise InputError(f"{name}[{np.argmin(valid)}] {cause}")
