"""Cells, their traffic, and the routes that each user's part of it may take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from d2dcore.arrays import Bools, Columns, Floats, Ints, frozen
from d2dcore.dimensioning.keys import Question, levers_in
from d2dcore.errors import InputError

KINDS = ("own", "handover", "relay")
OWN, HANDOVER, RELAY = range(3)
NO_CELL = -1


@dataclass(frozen=True, eq=False)
class Users(Columns):
    """The phones among which each cell's traffic is split."""

    cell: Ints
    """The home cell."""
    share: Floats
    """Of the home cell's traffic, in every sample."""

    whole = ("cell",)


@dataclass(frozen=True, eq=False)
class Routes(Columns):
    """A charge is bandwidth for each unit of rate: MHz per Mbit/s, or 1 / spectral efficiency."""

    user: Ints
    kind: Ints
    """0 for the user's own route, of which it has exactly one; 1 for handover; 2 for relay."""
    cell: Ints
    charge: Floats
    second_cell: Ints
    """-1 for a route that charges only one cell."""
    second_charge: Floats
    """0 for such a route."""

    whole = ("user", "kind", "cell", "second_cell")


@dataclass(frozen=True, eq=False)
class Problem:
    """Split each user's traffic over its routes, and over the samples in which it may be served.

    A cell's load is the sum of its charges in a sample, and its peak the largest load. The aim is
    the least sum of `costs * max(0, peak - free)`, and at those peaks the least traffic moved.
    """

    users: Users
    routes: Routes
    rates: Floats
    """[cell, sample]: the traffic of each cell's users, in Mbit/s."""
    installed: Floats
    """[cell]: the load that it carries without an upgrade, in MHz."""
    costs: Floats
    """[cell]: of one more MHz."""
    cell_names: tuple[str, ...] = ()
    """If empty, c0, c1, ..."""
    levers: str = Question.levers
    """`none`, or any of `handover`, `relay` and `delay` joined by `+`."""
    minimise: str = Question.minimise
    """`peaks` or `upgrades`."""
    wait_samples: int = 1
    """With the lever `delay`, so many samples later deferrable traffic may be served."""
    deferrable_share: float = Question.deferrable_share

    def __post_init__(self) -> None:
        for name in ("rates", "installed", "costs"):
            object.__setattr__(self, name, frozen(getattr(self, name), np.float64, name))
        _need(self.rates.ndim == 2 and self.rates.size, "rates must be a table of cells by samples")
        names = tuple(self.cell_names) or tuple(f"c{cell}" for cell in range(self.num_cells))
        object.__setattr__(self, "cell_names", names)
        Question(
            levers=self.levers,
            minimise=self.minimise,  # type: ignore[arg-type]
            deferrable_share=self.deferrable_share,
        )
        is_whole = isinstance(self.wait_samples, int | np.integer)
        _need(is_whole and self.wait_samples >= 0, "wait_samples must be a whole number from 0")
        self._require_valid_tables()

    def _require_valid_tables(self) -> None:
        users, routes, cells = self.users, self.routes, self.num_cells
        shapes = {self.installed.shape, self.costs.shape, (len(self.cell_names),)}
        _need(shapes == {(cells,)}, "installed, costs and cell_names need an entry for each cell")
        amounts = {"rates": self.rates, "installed": self.installed, "costs": self.costs}
        amounts |= {"Users.share": users.share, "Routes.charge": routes.charge}
        for name, values in (amounts | {"Routes.second_charge": routes.second_charge}).items():
            _need(np.isfinite(values) & (values >= 0), f"{name} must be finite and at least 0")
        _need(self.costs > 0, "costs must be positive")
        _need(routes.charge > 0, "Routes.charge must be positive")
        for name, numbers, least, count in (
            ("Users.cell", users.cell, 0, cells),
            ("Routes.user", routes.user, 0, len(users)),
            ("Routes.kind", routes.kind, 0, len(KINDS)),
            ("Routes.cell", routes.cell, 0, cells),
            ("Routes.second_cell", routes.second_cell, NO_CELL, cells),
        ):
            _need((numbers >= least) & (numbers < count), f"{name} must be {least} to {count - 1}")
        is_single = routes.second_cell == NO_CELL
        _need(routes.second_charge[is_single] == 0, "Routes.second_charge needs a second_cell")
        own_routes = np.bincount(routes.user[routes.kind == OWN], minlength=len(users))
        _need(own_routes == 1, "each user must have exactly one own route")
        has_users = np.bincount(users.cell, minlength=cells) > 0
        _need(has_users | ~self.rates.any(axis=1), "a cell with traffic must have users")

    @property
    def num_cells(self) -> int:
        return len(self.rates)

    @property
    def num_samples(self) -> int:
        return self.rates.shape[1]

    @property
    def free(self) -> Floats:
        """[cell]: the load that costs nothing."""
        return self.installed * (self.minimise == "upgrades")

    @property
    def longest_wait(self) -> int:
        """In samples; 0 if nothing may wait."""
        may_wait = "delay" in levers_in(self.levers) and self.deferrable_share > 0
        return min(int(self.wait_samples), self.num_samples - 1) if may_wait else 0

    @cached_property
    def allowed(self) -> Bools:
        """[route]: whether the levers permit it."""
        levers = levers_in(self.levers)
        return np.array([kind == "own" or kind in levers for kind in KINDS])[self.routes.kind]

    @cached_property
    def own_route(self) -> Ints:
        """[user]"""
        own = np.flatnonzero(self.routes.kind == OWN)
        return own[np.argsort(self.routes.user[own])]


def _need(holds: ArrayLike, fault: str) -> None:
    if not np.all(holds):
        raise InputError(fault)
