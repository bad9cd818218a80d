"""What is to be solved. Cells, users and slots are numbered from 0."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Bools, Columns, Floats, Ints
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

    @property
    def num_cells(self) -> int:
        return len(self.cell_names)


def _within(values: Ints, least: int, most: int, name: str) -> None:
    _require((values >= least) & (values <= most), name, f"must be from {least} to {most}")


def _require(valid: Bools, name: str, cause: str) -> None:
    if not valid.all():
        raise InputError(f"{name}[{np.argmin(valid)}] {cause}")
