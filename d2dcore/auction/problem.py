"""Bids to relay traffic, and the limits on what may be accepted.

`formulation.py` states the optimisation problem that they make.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints, frozen
from d2dcore.auction.keys import Pricing
from d2dcore.errors import InputError


@dataclass(frozen=True, eq=False)
class Bids(Columns):
    """The bids, as arrays with one entry for each.

    A bid is a device's offer to carry one user's traffic in one slot. A device wins at most one of
    its bids in a slot.
    """

    slot: Ints
    """The slot for which the bid is made, counted from 0."""
    device: Ints
    """The number of the device that bids, counted from 0."""
    user: Ints
    """The number of the user whose traffic it offers to carry, counted from 0."""
    amount: Floats
    """The most that the device offers to carry, in Mb."""
    cost: Floats
    """The lump sum that the device asks if it wins, however little it then carries."""

    whole = ("slot", "device", "user")


@dataclass(frozen=True)
class Relief:
    """Which cell of a trace the auction relieves, in which samples, and down to what."""

    cell: str
    """The name of the congested cell."""
    samples: list[int]
    """For each slot of the auction, the index of its sample in the traffic."""
    threshold_mb: float
    """The load that the cell keeps, in Mb. A slot's demand is the load above this."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A congested cell's demand in each slot, and the bids to move it to neighbouring stations.

    Amounts are in megabits (Mb), and money is in any one unit. Get a problem from `build_problem`,
    `problem_from_traffic` or `read_instance`, or make it directly.

    Raises:
        InputError: If an amount is negative or not finite, or the arrays do not fit together.
    """

    bids: Bids
    """The devices' offers to relay."""
    device_station: Ints
    """The neighbouring station to which each device delivers, counted from 0, with shape
    `[devices]`."""
    device_quota: Floats
    """The most Mb that each device carries in all slots together, with shape `[devices]`."""
    user_demand: Floats
    """The most Mb that can be carried for each user, with shape `[slots, users]`."""
    station_capacity: Floats
    """The most Mb that each neighbouring station can take, with shape `[slots, stations]`."""
    demand: Floats
    """The Mb that must be moved out of the congested cell, with shape `[slots]`."""
    unmet_price: float = Pricing.unmet_price
    """The penalty for each Mb of demand that is not moved. All bidders know it."""
    device_names: tuple[str, ...] = ()
    """The name of each device; by default its number."""
    user_names: tuple[str, ...] = ()
    """The name of each user; by default its number."""
    relief: Relief | None = None
    """Which cell and samples the slots stand for, if the problem comes from `problem_from_traffic`.
    No method reads it."""

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "device_station", frozen(self.device_station, np.int64, "device_station")
        )
        for name in ("device_quota", "user_demand", "station_capacity", "demand"):
            object.__setattr__(self, name, values := frozen(getattr(self, name), np.float64, name))
            _require_amounts(values, name)
        for name in ("user_demand", "station_capacity"):
            table = getattr(self, name)
            if table.ndim != 2 or table.shape[:1] != self.demand.shape or not table.size:
                raise InputError(f"{name} must have a row for each slot of demand, and a column")
        if self.device_station.ndim != 1 or self.device_station.shape != self.device_quota.shape:
            raise InputError("device_station and device_quota must have a value for each device")
        bids, users = self.bids, self.user_demand.shape[1]
        _require_amounts(bids.amount, "Bids.amount")
        _require_amounts(bids.cost, "Bids.cost")
        for name, ids, count in (
            ("Bids.slot", bids.slot, self.num_slots),
            ("Bids.device", bids.device, self.num_devices),
            ("Bids.user", bids.user, users),
            ("device_station", self.device_station, self.station_capacity.shape[1]),
        ):
            if ((ids < 0) | (ids >= count)).any():
                raise InputError(f"{name} must be from 0 to {count - 1}")
        object.__setattr__(self, "unmet_price", Pricing(unmet_price=self.unmet_price).unmet_price)
        for name, count in (("device_names", self.num_devices), ("user_names", users)):
            object.__setattr__(self, name, tuple(getattr(self, name) or map(str, range(count))))
            if len(getattr(self, name)) != count:
                raise InputError(f"{name} must hold {count} names")

    @property
    def num_slots(self) -> int:
        """The number of slots, each of which has an auction."""
        return len(self.demand)

    @property
    def num_devices(self) -> int:
        """The number of devices that may bid."""
        return len(self.device_quota)


@dataclass(frozen=True, eq=False, kw_only=True)
class Slot(Problem):
    """All that an online method sees: the present slot, as a problem whose only slot is slot 0.

    `device_quota` holds what is left of each quota, and `bids` holds only this slot's bids.
    """

    number: int = 0
    """The slot's place in the whole problem, counted from 0."""
    memory: dict[str, Any] = field(default_factory=dict)
    """The method's own notes. It gets the same dict in every slot of a problem."""


def _require_amounts(values: Floats, name: str) -> None:
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{name} must be finite and at least 0")
