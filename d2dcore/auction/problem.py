"""Bids to relay traffic, and the limits on what may be accepted.

`formulation.py` states the optimisation problem that they make.
"""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints, frozen
from d2dcore.auction.keys import Pricing
from d2dcore.errors import InputError


@dataclass(frozen=True, eq=False)
class Bids(Columns):
    """A row for each offer of a device to carry one user's traffic in one slot."""

    slot: Ints
    """Counted from 0, as are devices and users."""
    device: Ints
    user: Ints
    amount: Floats
    """The most that it carries, in Mb."""
    cost: Floats
    """The lump sum that it asks, however little it carries."""

    whole = ("slot", "device", "user")


@dataclass(frozen=True)
class Relief:
    """Which cell of a trace the auction relieves, in which samples, and down to what."""

    cell: str
    samples: list[int]
    """[slot]: its sample of the trace."""
    threshold_mb: float
    """The load that the cell keeps. A slot's demand is what lies above it."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A congested cell's demand in each slot, and the bids to move it to neighbouring stations.

    Amounts are in Mb, and money is in any one unit.
    """

    bids: Bids
    device_station: Ints
    """[device]: the station to which it delivers, counted from 0."""
    device_quota: Floats
    """[device]: the most that it carries in all slots together."""
    user_demand: Floats
    """[slot, user]: the most that can be carried for the user."""
    station_capacity: Floats
    """[slot, station]: the most that the station can take."""
    demand: Floats
    """[slot]: what must be moved."""
    unmet_price: float = Pricing.unmet_price
    """Public, for each Mb that is not moved."""
    device_names: tuple[str, ...] = ()
    """[device]; by default their numbers."""
    user_names: tuple[str, ...] = ()
    """[user]; by default their numbers."""
    relief: Relief | None = None
    """Of a problem that comes from a network's traffic. No solver reads it."""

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
        return len(self.demand)

    @property
    def num_devices(self) -> int:
        return len(self.device_quota)


def _require_amounts(values: Floats, name: str) -> None:
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{name} must be finite and at least 0")
