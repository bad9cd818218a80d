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
        "The least sum of the cells' peaks when every user uploads its own demands.",
        lambda point: point.result.peak_without_d2d,
        Headline(3, "Sum of peaks without D2D (volume / rate)", ".5g"),
        always=True,
    ),
    Metric(
        "peak_with_d2d",
        RESOURCE,
        "The sum of the cells' peaks in the schedule found.",
        _if_feasible(lambda point: point.result.peak_with_d2d),
        Headline(4, "Sum of peaks with D2D (volume / rate)", ".5g"),
        always=True,
    ),
    Metric(
        "lower_bound",
        COST,
        "No schedule has a smaller `cost_with_d2d` or, if the point is infeasible, `shortfall`.",
        lambda point: point.result.lower_bound,
        always=True,
    ),
    Metric(
        "peak_reduction",
        SHARE,
        "1 - `peak_with_d2d` / `peak_without_d2d`.",
        _if_feasible(lambda point: point.result.peak_reduction),
        Headline(1, "Peak reduction", ".1%"),
        always=True,
    ),
    Metric(
        "overhead",
        SHARE,
        "Relaying's part of all resource, in the schedule that relays least at the reported peaks.",
        _if_feasible(lambda point: point.result.overhead),
        Headline(2, "Relaying overhead", ".1%"),
        always=True,
    ),
    Metric(
        "spectrum_reduction",
        SHARE,
        "1 - (K / K_D)(1 - `peak_reduction`), for the two frequency reuse factors.",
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
        "Directed links left unused between regions.",
        lambda point: point.result.links_cut,
        always=True,
    ),
    Metric(
        "cost_without_d2d",
        COST,
        "The peaks without D2D, weighted by the cells' costs, which are 1 by default.",
        lambda point: point.result.cost_without_d2d,
    ),
    Metric(
        "cost_with_d2d",
        COST,
        "The peaks with D2D, weighted likewise. This is what is minimised.",
        _if_feasible(lambda point: point.result.cost_with_d2d),
    ),
    Metric(
        "budget_price",
        "cost",
        "The dual price of the relay budget: the cost that a unit more of D2D resource saves.",
        lambda point: point.result.budget_price,
    ),
    Metric(
        "d2d_resource",
        RESOURCE,
        "Spent on relaying, over all slots.",
        _if_feasible(lambda point: point.result.d2d_resource),
    ),
    Metric(
        "uplink_resource",
        RESOURCE,
        "Spent on uploads, over all slots.",
        _if_feasible(lambda point: point.result.uplink_resource),
    ),
    Metric(
        "d2d_resource_bound",
        RESOURCE,
        "No schedule within these peaks relays less.",
        _if_feasible(lambda point: point.result.d2d_resource_bound),
    ),
    Metric(
        "pooled_reduction_bound",
        SHARE,
        "The paper's bound on `peak_reduction` from one cell with all demands at the best rate.",
        lambda point: point.result.pooled_reduction_bound,
    ),
    Metric(
        "degree_reduction_bound",
        SHARE,
        "The paper's bound (m - 1) / m, with m = max(r, 1) + r'G. Here r and r' are the best "
        "ratios of an in-cell and a cross-cell link to its sender's upload rate, and G is the most "
        "cells from which one receives.",
        lambda point: point.result.degree_reduction_bound,
    ),
    Metric(
        "proven_gap",
        SHARE,
        "1 - `lower_bound` / `cost_with_d2d`, the part of the cost that may be needless. For an "
        "infeasible point, the same for `shortfall`.",
        lambda point: point.result.gap,
    ),
    Metric("cells", "", "The number in the problem.", lambda point: point.problem.num_cells),
    Metric(
        "links", "", "The number of directed D2D links.", lambda point: len(point.problem.links)
    ),
    Metric("demands", "", "The number in the problem.", lambda point: len(point.problem.demands)),
    Metric(
        "cost_reduction",
        SHARE,
        "1 - `cost_with_d2d` / `cost_without_d2d`.",
        _if_feasible(lambda point: point.result.cost_reduction),
    ),
    Metric(
        "overhead_gap",
        SHARE,
        "The part of all resource that may be needless relaying at these peaks.",
        _if_feasible(lambda point: point.result.overhead_gap),
    ),
    Metric(
        "shortfall",
        RESOURCE,
        "Of an infeasible point: the least total by which the capacity limits must rise.",
        _if_infeasible(lambda point: point.result.cell_shortfalls.sum()),
    ),
    Metric(
        "short_cells",
        "",
        "Of an infeasible point: the cells that exceed their limits.",
        _if_infeasible(lambda point: (point.result.cell_shortfalls > 0).sum()),
    ),
    Metric(
        "late_share_with_d2d",
        SHARE,
        "Of the later day's volume, what missed its deadline without knowing the future.",
        lambda point: point.later.late_share_with_d2d if point.later else None,
        Headline(5, "Late volume with D2D", ".2%"),
    ),
    Metric(
        "late_share_without_d2d",
        SHARE,
        "The same for the network without D2D, on the capacity that it bought.",
        lambda point: point.later.late_share_without_d2d if point.later else None,
        Headline(6, "Late volume without D2D", ".2%"),
    ),
)
