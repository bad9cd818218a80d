"""The metrics of `study=balance`. Resource is volume / rate, and a peak is resource in a slot."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from d2dcore.contract.metrics import SHARE, Headline, Metric
from d2dcore.status import Status

if TYPE_CHECKING:
    from d2dcore.balance.point import SolvedPoint

    Value = Callable[[SolvedPoint], float | None]

RESOURCE = "volume / rate"
COST = "cost x volume / rate"


def _if_feasible(value: Value) -> Value:
    """The schedule of an infeasible point breaks the limits, so it has no cost or saving."""
    return lambda point: None if point.result.status == Status.INFEASIBLE else value(point)


def _if_infeasible(value: Value) -> Value:
    return lambda point: value(point) if point.result.status == Status.INFEASIBLE else None


METRICS: tuple[Metric[SolvedPoint], ...] = (
    Metric(
        "peak_without_d2d",
        RESOURCE,
        "The least possible sum of the cells' peaks when every user uploads its own demands.",
        lambda point: point.result.peak_without_d2d,
        Headline(3, "Sum of peaks without D2D (relative units)", ".5g"),
        always=True,
    ),
    Metric(
        "peak_with_d2d",
        RESOURCE,
        "The sum of the cells' peaks in the schedule that was found, with relaying.",
        _if_feasible(lambda point: point.result.peak_with_d2d),
        Headline(4, "Sum of peaks with D2D (relative units)", ".5g"),
        always=True,
    ),
    Metric(
        "lower_bound",
        COST,
        "A proven limit: no schedule has a smaller `cost_with_d2d`. For an infeasible point it "
        "limits `shortfall` instead.",
        lambda point: point.result.lower_bound,
        always=True,
    ),
    Metric(
        "peak_reduction",
        SHARE,
        "The share of the sum of peaks that relaying saves: 1 - `peak_with_d2d` / "
        "`peak_without_d2d`.",
        _if_feasible(lambda point: point.result.peak_reduction),
        Headline(1, "Peak reduction", ".1%"),
        always=True,
    ),
    Metric(
        "overhead",
        SHARE,
        "The share of all resource that is spent on D2D links, in the schedule that relays least "
        "at the reported peaks.",
        _if_feasible(lambda point: point.result.overhead),
        Headline(2, "Relaying overhead", ".1%"),
        always=True,
    ),
    Metric(
        "spectrum_reduction",
        SHARE,
        "The share of spectrum saved once frequency reuse is allowed for: 1 - (1 - "
        "`peak_reduction`) x K / K_D, with the shares K and K_D that `radio.reuse` and "
        "`radio.reuse_with_d2d` give.",
        _if_feasible(
            lambda point: point.result.spectrum_reduction(
                point.settings.reuse, point.settings.reuse_with_d2d
            )
        ),
        always=True,
    ),
    Metric(
        "links_cut",
        "",
        "The number of directed D2D links that could not be used because they join two regions.",
        lambda point: point.result.links_cut,
        always=True,
    ),
    Metric(
        "cost_without_d2d",
        COST,
        "The sum over the cells of cost times peak, without D2D. Costs are 1 by default.",
        lambda point: point.result.cost_without_d2d,
    ),
    Metric(
        "cost_with_d2d",
        COST,
        "The sum over the cells of cost times peak, with D2D. This is what the study minimises.",
        _if_feasible(lambda point: point.result.cost_with_d2d),
    ),
    Metric(
        "budget_price",
        "cost",
        "The cost that one more unit of resource in the relay budget would save, which is the "
        "budget's dual price.",
        lambda point: point.result.budget_price,
    ),
    Metric(
        "d2d_resource",
        RESOURCE,
        "The resource spent on D2D links, summed over all slots.",
        _if_feasible(lambda point: point.result.d2d_resource),
    ),
    Metric(
        "uplink_resource",
        RESOURCE,
        "The resource spent on uploads to stations, summed over all slots.",
        _if_feasible(lambda point: point.result.uplink_resource),
    ),
    Metric(
        "d2d_resource_bound",
        RESOURCE,
        "A proven limit: no schedule within the reported peaks has a smaller `d2d_resource`.",
        _if_feasible(lambda point: point.result.d2d_resource_bound),
    ),
    Metric(
        "pooled_reduction_bound",
        SHARE,
        "The paper's first upper limit on `peak_reduction`: the saving if a single cell served all "
        "demands at the best upload rate.",
        lambda point: point.result.pooled_reduction_bound,
    ),
    Metric(
        "degree_reduction_bound",
        SHARE,
        "The paper's second upper limit on `peak_reduction`. It follows from how much faster D2D "
        "links are than uploads, and from how many cells can send to one cell.",
        lambda point: point.result.degree_reduction_bound,
    ),
    Metric(
        "proven_gap",
        SHARE,
        "The share of the cost that a better schedule might still save: 1 - `lower_bound` / "
        "`cost_with_d2d`. For an infeasible point, `shortfall` takes the place of the cost.",
        lambda point: point.result.gap,
    ),
    Metric("cells", "", "The number of cells.", lambda point: point.problem.num_cells),
    Metric(
        "links", "", "The number of directed D2D links.", lambda point: len(point.problem.links)
    ),
    Metric("demands", "", "The number of demands.", lambda point: len(point.problem.demands)),
    Metric(
        "cost_reduction",
        SHARE,
        "The share of the cost that relaying saves: 1 - `cost_with_d2d` / `cost_without_d2d`.",
        _if_feasible(lambda point: point.result.cost_reduction),
    ),
    Metric(
        "overhead_gap",
        SHARE,
        "The most by which `overhead` may be too high: the relaying that is not proved necessary "
        "at the reported peaks, as a share of all resource.",
        _if_feasible(lambda point: point.result.overhead_gap),
    ),
    Metric(
        "shortfall",
        RESOURCE,
        "For an infeasible point, the least total by which the cells' limits must rise before all "
        "demands fit.",
        _if_infeasible(lambda point: point.result.cell_shortfalls.sum()),
    ),
    Metric(
        "short_cells",
        "",
        "For an infeasible point, the number of cells that exceed their limits.",
        _if_infeasible(lambda point: (point.result.cell_shortfalls > 0).sum()),
    ),
    Metric(
        "late_share_with_d2d",
        SHARE,
        "With `causal.history_days`, the share of the day's volume that misses its deadline in the "
        "network with D2D.",
        lambda point: point.later.late_share_with_d2d if point.later else None,
        Headline(7, "Late volume with D2D", ".2%"),
    ),
    Metric(
        "late_share_without_d2d",
        SHARE,
        "With `causal.history_days`, the share of the day's volume that misses its deadline in the "
        "network without D2D, which buys its own, higher peaks.",
        lambda point: point.later.late_share_without_d2d if point.later else None,
        Headline(8, "Late volume without D2D", ".2%"),
    ),
    Metric(
        "peak_without_d2d_mhz",
        "MHz",
        "`peak_without_d2d` as bandwidth, if the traffic file has a unit.",
        lambda point: point.in_mhz(point.result.peak_without_d2d),
        Headline(5, "Sum of peaks without D2D (MHz)", ",.1f"),
    ),
    Metric(
        "peak_with_d2d_mhz",
        "MHz",
        "`peak_with_d2d` as bandwidth, if the traffic file has a unit.",
        _if_feasible(lambda point: point.in_mhz(point.result.peak_with_d2d)),
        Headline(6, "Sum of peaks with D2D (MHz)", ",.1f"),
    ),
)
