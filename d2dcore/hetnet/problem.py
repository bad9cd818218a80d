"""A two-tier network, its users and their requests. A step lasts 1 ms.

Nodes are numbered: macro cells, three to a site; then micro cells; then users.
"""

from dataclasses import dataclass, field

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints, frozen
from d2dcore.errors import InputError
from d2dcore.hetnet.keys import Energy, Radio, Scenario

DOWN, UP = 0, 1
"""Directions, and their bands."""
MACRO, MICRO, D2D = 0, 1, 2
TIERS = ("macro", "micro", "d2d")
CLASSES = ("ebook", "video", "viral")
SECTORS = 3
STEP_S = 0.001


@dataclass(frozen=True, eq=False)
class Requests(Columns):
    """Active in steps `step + 1` to `step + deadline`. In order of step, then user."""

    step: Ints
    user: Ints
    direction: Ints
    """`DOWN` or `UP`."""
    kind: Ints
    """Its place in `CLASSES`."""
    item: Ints
    """Within its class."""
    bits: Ints
    deadline: Ints
    """In steps after the request."""

    whole = ("step", "user", "direction", "kind", "item", "bits", "deadline")


@dataclass(frozen=True, eq=False)
class Problem:
    """A network, where its users are, and what they ask for. Positions are east and north."""

    sites_m: Floats
    """[site, 2]; each has three macro cells."""
    micros_m: Floats
    """[micro cell, 2]"""
    users_m: Floats
    """[epoch, user, 2]"""
    requests: Requests
    steps: int
    """The length of the run; steps count from 1."""
    epoch_steps: int = Scenario.epoch_steps
    """How long each row of `users_m` holds."""
    range_m: float | None = None
    """A limit on D2D links, besides the pilot's."""
    radio: Radio = field(default_factory=Radio)
    energy: Energy = field(default_factory=Energy)
    seed: int = 0
    """Of line of sight and shadowing."""

    def __post_init__(self) -> None:
        for name in ("sites_m", "micros_m", "users_m"):
            positions = frozen(getattr(self, name), np.float64, name)
            if positions.ndim != 2 + (name == "users_m") or positions.shape[-1] != 2:
                raise InputError(f"{name} must hold pairs of coordinates")
            object.__setattr__(self, name, positions)
        if not len(self.sites_m) or not 0 < self.steps <= len(self.users_m) * self.epoch_steps:
            raise InputError("there must be a site, and users' positions for every step")
        r, users = self.requests, self.num_users
        within = (r.user >= 0) & (r.user < users) & (r.kind >= 0) & (r.kind < len(CLASSES))
        within &= np.isin(r.direction, (DOWN, UP)) & (r.step >= 0) & (r.deadline > 0)
        if not (within & (r.bits > 0) & (r.bits < 2**31)).all():
            raise InputError("a request has an impossible user, class, direction, size or time")
        if (np.diff(r.step * users + r.user) < 0).any():
            raise InputError("requests must be in order of step, then user")
        if len(np.unique((r.user * 2 + r.direction) * len(CLASSES) + r.kind)) < len(r):
            raise InputError("a user may make one request for each class and direction")

    @property
    def num_macros(self) -> int:
        return SECTORS * len(self.sites_m)

    @property
    def num_stations(self) -> int:
        return self.num_macros + len(self.micros_m)

    @property
    def num_users(self) -> int:
        return int(self.users_m.shape[1])
