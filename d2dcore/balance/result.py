"""An answer, with all that is needed to prove it."""

import math
from dataclasses import dataclass

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.balance.reuse import spectrum_ratio
from d2dcore.contract.stopping import Outcome
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances.balance import SAME_PEAKS

STATION = -1
"""The receiver of an upload: the station of the sender's cell."""


@dataclass(frozen=True, eq=False)
class Schedule(Columns):
    """The transmissions, as arrays with one entry for each.

    A user that receives data in one slot can pass it on from the next.
    """

    demand: Ints
    """The index in `Problem.demands` of the demand to which the data belongs."""
    slot: Ints
    """The slot in which it is sent."""
    sender: Ints
    """The number of the user that sends it."""
    receiver: Ints
    """The number of the user that receives it, or -1 (`STATION`) for the sender's base station."""
    volume: Floats
    """The amount sent, in the unit of the demands."""
    hops: Ints
    """With `Problem.max_hops`, the number of hops that this data has already made; otherwise 0."""

    whole = ("demand", "slot", "sender", "receiver", "hops")


@dataclass(frozen=True, eq=False)
class Prices(Columns):
    """Dual prices of the cells' capacity, as arrays with one entry for each cell and slot.

    A cell and slot that is not listed has the price 0.
    """

    cell: Ints
    """The number of the cell."""
    slot: Ints
    """The number of the slot."""
    price: Floats
    """The price of one unit of resource in that cell and slot."""

    whole = ("cell", "slot")


@dataclass(frozen=True, eq=False)
class Result:
    """The cells' peaks with and without D2D, a schedule that attains them, and its proof.

    `peak_reduction` is the headline figure. Resource is volume / rate, in the units of the problem,
    and a cell's peak is the most resource that it uses in one slot.
    """

    status: Status
    """`optimal` if `lower_bound` proves that the cost is the least, and otherwise `feasible`. It is
    `infeasible` if the capacity limits cannot be kept; the schedule then exceeds them by as little
    as possible."""
    cell_peaks_without_d2d: Floats
    """The least peak of each cell without relaying, with shape `[cells]`. It ignores the capacity
    limits."""
    cell_peaks_with_d2d: Floats
    """The peak of each cell under `schedule`, with shape `[cells]`."""
    schedule: Schedule
    """The transmissions. Our methods give those that relay least within these peaks."""
    prices: Prices
    """The dual prices of the capacity constraints, from which `check` recomputes `lower_bound`."""
    lower_bound: float
    """No schedule costs less than this. For an infeasible result it is a lower bound on the sum of
    `cell_shortfalls` instead. `prices` and `budget_price` prove it."""
    budget_price: float
    """The dual price of the relay budget; 0 if there is no budget."""
    cost_without_d2d: float
    """The sum over cells of the cell's cost times its peak without D2D."""
    cost_with_d2d: float
    """The sum over cells of the cell's cost times its peak with D2D. This is the objective."""
    cell_shortfalls: Floats
    """By how much each cell's peak exceeds its limit, with shape `[cells]`; 0 unless infeasible."""
    d2d_resource: float
    """The resource that the schedule spends on relaying, over all slots."""
    uplink_resource: float
    """The resource that the schedule spends on uploads to base stations, over all slots."""
    relay_prices: Prices
    """The dual prices of the second stage, which minimises the relaying at fixed peaks."""
    d2d_resource_bound: float
    """A lower bound on `d2d_resource` for schedules within these peaks, proved by
    `relay_prices`."""
    pooled_reduction_bound: float
    """One of the paper's two upper bounds on `peak_reduction`. It is the reduction that one cell
    would reach if it held all demands and had the best upload rate."""
    degree_reduction_bound: float
    """The paper's other upper bound on `peak_reduction`. It follows from the links' rates and from
    the largest number of other cells that have links into one cell."""
    links_cut: int
    """The number of directed links that were left unused because they join two regions. A network
    is cut into regions when it is larger than `region_size`."""
    solve_seconds: float
    """The CPU time of the method in seconds, summed over all regions and without compilation."""
    cell_regions: Ints | None = None
    """The number of the region in which each cell was solved, with shape `[cells]`."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """Why the method stopped. Among several regions, `time_limit` outranks `gap`, which outranks
    `finished`."""
    has_bound: bool = True
    """False if the method gave no certificate. `lower_bound` is then 0."""
    promises_proof: bool = True
    """Whether the method, unless stopped, promises the best schedule for each region. `check` then
    holds it to that. It is False for a method of your own, whose bound may be weak."""

    @property
    def outcome(self) -> Outcome:
        """The summary that all studies share, with `cost_with_d2d` as its objective and
        `lower_bound` as its bound. An infeasible result has neither."""
        if self.status == Status.INFEASIBLE:
            return Outcome(self.status, stopped_by=self.stopped_by)
        bound = self.lower_bound if self.has_bound else None
        return Outcome(self.status, self.cost_with_d2d, bound, self.stopped_by)

    @property
    def peak_without_d2d(self) -> float:
        """The sum of the cells' peaks without D2D."""
        return float(self.cell_peaks_without_d2d.sum())

    @property
    def peak_with_d2d(self) -> float:
        """The sum of the cells' peaks with D2D."""
        return float(self.cell_peaks_with_d2d.sum())

    @property
    def peak_reduction(self) -> float:
        """The share of the sum of peaks that D2D saves, or 0 if there is no traffic."""
        return _reduction(self.peak_without_d2d, self.peak_with_d2d)

    @property
    def gap(self) -> float:
        """The share of the cost that is not proved to be necessary: 1 - `lower_bound` /
        `cost_with_d2d`. For an infeasible result, the total shortfall takes the place of the
        cost."""
        value = float(self.cell_shortfalls.sum()) or self.cost_with_d2d
        return max(0.0, 1 - self.lower_bound / value) if value else 0.0

    @property
    def cost_reduction(self) -> float:
        """The share of the cost that D2D saves, or 0 if there is no traffic."""
        return _reduction(self.cost_without_d2d, self.cost_with_d2d)

    @property
    def overhead(self) -> float:
        """The share of all resource that goes into relaying."""
        return self._share(self.d2d_resource)

    @property
    def overhead_gap(self) -> float:
        """The most by which the relaying may exceed the least possible at these peaks, as a share
        of all resource."""
        return self._share(max(0.0, self.d2d_resource - self.d2d_resource_bound))

    def spectrum_reduction(self, reuse: float = 1, reuse_with_d2d: float | None = None) -> float:
        """The share of spectrum that D2D saves, given the frequency reuse factors.

        Args:
            reuse: The reuse factor K without D2D, which is the share of the spectrum that a cell
                may use, such as 1/7. A value above 1 is a cluster size, so 7 means the same.
            reuse_with_d2d: The reuse factor K_D with D2D, in the same forms. None means K.

        Returns:
            `1 - (K / K_D) * (1 - peak_reduction)`, which is negative if D2D needs more spectrum.

        Raises:
            InputError: If a factor is not positive, or a share `reuse_with_d2d` exceeds `reuse`.
        """
        return 1 - spectrum_ratio(reuse, reuse_with_d2d) * (1 - self.peak_reduction)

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
