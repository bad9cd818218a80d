"""Capacities, a timetable that keeps to them, and the proof that fewer would not do."""

from dataclasses import dataclass

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.deferral.keys import ONLINE, UNIFORM
from d2dcore.deferral.tables import Indicators, Timetable, Zones
from d2dcore.status import Status, StoppedBy


@dataclass(frozen=True, eq=False)
class Result:
    """The answer of one method to one problem. Capacities and bounds are in channels."""

    method: str
    status: Status
    """`optimal` if `lower_bound` proves it, and otherwise `feasible`."""
    capacities: Floats
    """[station]"""
    width: float
    """The capacity that a flow takes while it is served; its rate grows alike."""
    timetable: Timetable
    dropped: Ints
    """The numbers of the flows that an online method did not finish."""
    lower_bound: float
    """On `capacity`, among multiples of `width` unless `divisible`; 0 online."""
    lp_bound: float | None
    """The paper's LP, before rounding; at least this if time or size stopped it short."""
    zones: Zones
    """Those of the feasibility cuts that prove the bounds."""
    divisible: bool = False
    """A flow may take any share of a station, so each has one channel as wide as its capacity."""
    plain: bool = False
    """The bounds come from the plain LP, not from `zones`."""
    solve_seconds: float = 0.0
    """CPU time."""
    history: Indicators | None = None
    """What `sog` or `sol` went by. Without it the checker cannot replay them."""
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def is_online(self) -> bool:
        return self.method in ONLINE

    @property
    def is_uniform(self) -> bool:
        return self.method in UNIFORM

    @property
    def total_capacity(self) -> float:
        return float(self.capacities.sum())

    @property
    def capacity(self) -> float:
        """For each station under `muc`, and otherwise of all together."""
        return float(self.capacities.max()) if self.is_uniform else self.total_capacity

    @property
    def gap(self) -> float:
        """`capacity` / `lower_bound` - 1: the share by which it may exceed the optimum."""
        return self.capacity / self.lower_bound - 1 if self.lower_bound else 0.0

    @property
    def outcome(self) -> Outcome:
        """Offline, the capacity and its bound. Online, the number of flows dropped."""
        if self.is_online:
            return Outcome(self.status, len(self.dropped), None, self.stopped_by)
        return Outcome(self.status, self.capacity, self.lower_bound, self.stopped_by)
