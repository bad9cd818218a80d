"""An answer, with all that is needed to prove it."""

import math
from dataclasses import dataclass

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.errors import InputError
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances.balance import SAME_PEAKS

STATION = -1
"""The receiver of an upload: the station of the sender's cell."""


@dataclass(frozen=True, eq=False)
class Schedule(Columns):
    """One row for each transmission. A receiver can pass its data on from the next slot."""

    demand: Ints
    """Its row in `Problem.demands`."""
    slot: Ints
    sender: Ints
    """A user."""
    receiver: Ints
    """A user, or `STATION`."""
    volume: Floats
    """In the unit of the demands."""
    hops: Ints
    """Under a limit on hops, how many this data has made before; otherwise 0."""

    whole = ("demand", "slot", "sender", "receiver", "hops")


@dataclass(frozen=True, eq=False)
class Prices(Columns):
    """The price of a unit of resource in a cell and slot; 0 where there is no row."""

    cell: Ints
    slot: Ints
    price: Floats

    whole = ("cell", "slot")


@dataclass(frozen=True, eq=False)
class Result:
    """The peaks with and without D2D, a schedule that attains them, and the prices that prove it.

    Resource is volume / rate, in the units of the problem, and a peak is resource in one slot.
    """

    status: Status
    """`optimal` if `lower_bound` proves the cost least, else `feasible`. If `infeasible`, the
    schedule is one that exceeds the capacity limits least."""
    cell_peaks_without_d2d: Floats
    """[cell]: the least, whatever the capacity limits."""
    cell_peaks_with_d2d: Floats
    """[cell]: those of `schedule`."""
    schedule: Schedule
    """Of the schedules within these peaks, one that relays least."""
    prices: Prices
    """The duals of the capacity constraints."""
    lower_bound: float
    """On `cost_with_d2d`, or if infeasible on the sum of `cell_shortfalls`. `prices` and
    `budget_price` prove it."""
    budget_price: float
    """The dual of the relay budget; 0 without one."""
    cost_without_d2d: float
    """The peaks times the cells' costs; likewise `cost_with_d2d`."""
    cost_with_d2d: float
    cell_shortfalls: Floats
    """[cell]: by how much its peak exceeds its limit; 0 unless infeasible."""
    d2d_resource: float
    """What the schedule spends on relaying, over all slots."""
    uplink_resource: float
    """What it spends on uploads."""
    relay_prices: Prices
    """The duals of the capacity constraints when the relaying is minimised."""
    d2d_resource_bound: float
    """No schedule within these peaks relays less, as proved by `relay_prices`."""
    pooled_reduction_bound: float
    """On `peak_reduction`, from one cell that holds all demands at the best upload rate."""
    degree_reduction_bound: float
    """On `peak_reduction`, from the links' rates and how many cells send to one."""
    links_cut: int
    """Directed links between regions, which the schedule leaves unused."""
    solve_seconds: float
    """CPU time, over all regions and without compiling."""
    cell_regions: Ints | None = None
    """[cell]: the region in which it was solved."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """Of all regions, the reason that left the most undone."""

    @property
    def outcome(self) -> Outcome:
        """`cost_with_d2d` and `lower_bound`; an infeasible result has neither."""
        if self.status == Status.INFEASIBLE:
            return Outcome(self.status, stopped_by=self.stopped_by)
        return Outcome(self.status, self.cost_with_d2d, self.lower_bound, self.stopped_by)

    @property
    def peak_without_d2d(self) -> float:
        """The sum over cells."""
        return float(self.cell_peaks_without_d2d.sum())

    @property
    def peak_with_d2d(self) -> float:
        """The sum over cells."""
        return float(self.cell_peaks_with_d2d.sum())

    @property
    def peak_reduction(self) -> float:
        """1 - `peak_with_d2d` / `peak_without_d2d`; 0 without traffic."""
        return _reduction(self.peak_without_d2d, self.peak_with_d2d)

    @property
    def gap(self) -> float:
        """1 - `lower_bound` / value, where the value is the cost or the total shortfall."""
        value = float(self.cell_shortfalls.sum()) or self.cost_with_d2d
        return max(0.0, 1 - self.lower_bound / value) if value else 0.0

    @property
    def cost_reduction(self) -> float:
        """1 - `cost_with_d2d` / `cost_without_d2d`; 0 without traffic."""
        return _reduction(self.cost_without_d2d, self.cost_with_d2d)

    @property
    def overhead(self) -> float:
        """The share of all resource that goes into relaying."""
        return self._share(self.d2d_resource)

    @property
    def overhead_gap(self) -> float:
        """The share of all resource that may be needless relaying at these peaks."""
        return self._share(max(0.0, self.d2d_resource - self.d2d_resource_bound))

    def spectrum_reduction(self, reuse: float = 1, reuse_with_d2d: float | None = None) -> float:
        """1 - (K / K_D)(1 - peak_reduction), for frequency reuse factors.

        Args:
            reuse: K, without D2D.
            reuse_with_d2d: K_D, at most K; None for the same.
        """
        reuse_with_d2d = reuse if reuse_with_d2d is None else reuse_with_d2d
        if not 0 < reuse_with_d2d <= reuse:
            raise InputError("reuse_with_d2d must be positive and at most reuse")
        return 1 - reuse / reuse_with_d2d * (1 - self.peak_reduction)

    def _share(self, resource: float) -> float:
        total = self.d2d_resource + self.uplink_resource
        return resource / total if total else 0.0


def _reduction(before: float, after: float) -> float:
    return 0.0 if math.isclose(before, after, rel_tol=SAME_PEAKS) else 1 - after / before


@dataclass(frozen=True, eq=False)
class Replay:
    """What a scheduler that does not know the future made of given capacities."""

    capacities: Floats
    """[cell]: resource in each slot."""
    schedule: Schedule
    """In the order of reservation, with each path's last hop first."""
    late_share: float
    """Of all volume: what could not reach a station in time, and was not sent."""
