"""Flows with deadlines, and the stations that can serve them. Times are in seconds.

The symbols of all methods, after Azimi et al. (2013):

    a_i, s_i, d_i   the arrival, size and deadline of flow i
    R_i             its region: the stations that can serve it, which may change when it moves
    alpha_ij        the rate at which station j serves it
    k_j             the channels of station j; a flow uses one channel at a time
"""

from dataclasses import dataclass, field, replace

import numpy as np

from d2dcore.arrays import Bools, Columns, Floats, Ints
from d2dcore.errors import InputError


@dataclass(frozen=True, eq=False)
class Flows(Columns):
    """A row for each flow, whose number is that of its row. Times are in seconds."""

    arrival: Floats
    size: Floats
    """The time that it needs on one channel at rate 1."""
    deadline: Floats
    """A moment, on the same clock as `arrival`."""
    region: Ints
    """Where it is on arrival."""

    whole = ("region",)


@dataclass(frozen=True, eq=False)
class Coverage(Columns):
    """A row for each region and station that can serve it. Both are numbered from 0.

    In `region`, one channel of `station` does `rate` seconds of a flow's size in a second.
    """

    region: Ints
    station: Ints
    rate: Floats

    whole = ("region", "station")


@dataclass(frozen=True, eq=False)
class Moves(Columns):
    """A row for each move: from `time` on, in seconds, `flow` is in `region`."""

    flow: Ints
    time: Floats
    region: Ints

    whole = ("flow", "region")


@dataclass(frozen=True, eq=False)
class Problem:
    """Flows to be served by their deadlines. Each may pause or change station at no cost.

    Raises `InputError` if the tables do not fit together.
    """

    num_stations: int
    flows: Flows
    coverage: Coverage
    moves: Moves = field(default_factory=lambda: Moves.join([]))
    """Each lies between its flow's arrival and deadline."""
    station_names: tuple[str, ...] = ()
    """[station]; their numbers, if none are given."""
    origin_s: float = 0.0
    """What has been taken off every time. The times are no more precise than they were before."""

    def __post_init__(self) -> None:
        flows, coverage, moves = self.flows, self.coverage, self.moves
        names = tuple(self.station_names or map(str, range(self.num_stations)))
        object.__setattr__(self, "station_names", names)
        if self.num_stations < 1 or len(names) != self.num_stations:
            raise InputError("there must be at least one station, and a name for each")
        if not np.isfinite(self.origin_s):
            raise InputError("origin_s must be finite")
        known = (coverage.station >= 0) & (coverage.station < self.num_stations)
        _require(known & (coverage.region >= 0), "coverage {} names an unknown station or region")
        _require(
            np.isfinite(coverage.rate) & (coverage.rate > 0), "coverage {} needs a rate above 0"
        )
        if len(np.unique(coverage.region * self.num_stations + coverage.station)) < len(coverage):
            raise InputError("a region lists a station twice")
        _require(np.isfinite(flows.arrival + flows.size + flows.deadline), "flow {} is not finite")
        _require(flows.size > 0, "flow {} needs a size above 0")
        _require(flows.deadline > flows.arrival, "flow {} needs a deadline after its arrival")
        _require(np.isin(flows.region, coverage.region), "flow {} has no station")
        _require((moves.flow >= 0) & (moves.flow < len(flows)), "move {} names an unknown flow")
        _require(np.isin(moves.region, coverage.region), "move {} has no station")
        inside = (moves.time > flows.arrival[moves.flow]) & (
            moves.time < flows.deadline[moves.flow]
        )
        _require(inside, "move {} is not between its flow's arrival and deadline")

    @property
    def num_regions(self) -> int:
        return int(self.coverage.region.max(initial=-1)) + 1

    @property
    def has_unequal_rates(self) -> bool:
        return len(np.unique(self.coverage.rate)) > 1

    def between(self, start: float, end: float) -> "Problem":
        """The flows that arrive in [`start`, `end`), in seconds. Their times count from `start`."""
        kept = (self.flows.arrival >= start) & (self.flows.arrival < end)
        flows, moves = self.flows.take(kept), self.moves.take(kept[self.moves.flow])
        return replace(
            self,
            flows=replace(flows, arrival=flows.arrival - start, deadline=flows.deadline - start),
            moves=Moves((np.cumsum(kept) - 1)[moves.flow], moves.time - start, moves.region),
            origin_s=self.origin_s + start,
        )


def _require(holds: Bools, fault: str) -> None:
    if not holds.all():
        raise InputError(fault.format(holds.argmin()))
