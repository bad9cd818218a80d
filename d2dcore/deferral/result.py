"""Capacities, a timetable that keeps to them, and the proof that fewer would not do."""

from dataclasses import dataclass

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.status import Status, StoppedBy

OFFLINE = ("mtc", "muc", "mtc_rounded")
ONLINE = ("sog", "sol", "po")


@dataclass(frozen=True, eq=False)
class Timetable(Columns):
    flow: Ints
    station: Ints
    start: Floats
    end: Floats

    whole = ("flow", "station")


@dataclass(frozen=True, eq=False)
class Zones(Columns):
    """Each cut is a set of station time that some flows cannot avoid."""

    cut: Ints
    station: Ints
    start: Floats
    end: Floats

    whole = ("cut", "station")


@dataclass(frozen=True, eq=False)
class Indicators(Columns):
    """The paper's g: from `time` on, some past day had `count` flows of `region` in service."""

    region: Ints
    time: Floats
    count: Ints

    whole = ("region", "count")


@dataclass(frozen=True, eq=False)
class Result:
    method: str
    status: Status
    capacities: Floats
    """[station]"""
    width: float
    """The capacity that a flow takes while it is served; its rate grows alike."""
    timetable: Timetable
    dropped: Ints
    """The flows that an online method did not finish."""
    lower_bound: float
    """On `capacity`, among multiples of `width` unless `divisible`."""
    lp_bound: float | None
    """The paper's LP, before rounding; at least this if time or size stopped it short."""
    zones: Zones
    divisible: bool = False
    plain: bool = False
    """The bounds come from the plain LP, not from `zones`."""
    solve_seconds: float = 0.0
    history: Indicators | None = None
    """What `sog` or `sol` went by. Without it the checker cannot replay them."""
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def capacity(self) -> float:
        """For each station under `muc`, and otherwise of all together."""
        return float(self.capacities.max() if self.method == "muc" else self.capacities.sum())

    @property
    def gap(self) -> float:
        """The share by which `capacity` may exceed the optimum."""
        return self.capacity / self.lower_bound - 1 if self.lower_bound else 0.0
