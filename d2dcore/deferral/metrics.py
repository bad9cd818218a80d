"""The metrics of `study=deferral`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from d2dcore.contract.metrics import RATIO, SHARE, Headline, Metric

if TYPE_CHECKING:
    from d2dcore.deferral.point import Point

CHANNELS = "channels"


def _lower_bound(point: Point) -> float | None:
    if not point.result.is_online:
        return point.result.outcome.bound
    if point.offline is None:
        return None
    offline = point.offline.result
    return offline.lower_bound * (point.problem.num_stations if offline.is_uniform else 1)


def _added_capacity(point: Point) -> float | None:
    if point.offline is None:
        return None
    total = point.offline.result.total_capacity
    return point.result.capacity / total - 1 if total else 0.0


METRICS: tuple[Metric[Point], ...] = (
    Metric(
        "capacity",
        CHANNELS,
        "The capacity of all stations together. For `muc` and `question=uniform` it is the "
        "capacity of each single station.",
        lambda point: point.result.capacity,
        Headline(3, "Capacity (channels)", ".5g"),
        always=True,
    ),
    Metric(
        "lower_bound",
        CHANNELS,
        "A proven limit: no smaller `capacity` can serve every flow. For an online rule, it is the "
        "limit on the total that the offline method proved for the same day. A method without a "
        "certificate has none.",
        _lower_bound,
        Headline(4, "Lower bound (channels)", ".5g"),
        always=True,
    ),
    Metric(
        "total_capacity",
        CHANNELS,
        "The capacity of all stations together, for every method.",
        lambda point: point.result.total_capacity,
    ),
    Metric(
        "dropped",
        "",
        "The number of flows that an online rule did not finish in time. It is 0 for offline "
        "methods.",
        lambda point: len(point.result.dropped),
        always=True,
    ),
    Metric("flows", "", "The number of flows.", lambda point: len(point.problem.flows)),
    Metric(
        "stations",
        "",
        "The number of stations. A station's uplink, if there is one, counts as another station.",
        lambda point: point.problem.num_stations,
    ),
    Metric(
        "dropped_share",
        SHARE,
        "For an online rule, the share of the flows that it dropped.",
        lambda point: (
            len(point.result.dropped) / max(1, len(point.problem.flows))
            if point.result.is_online
            else None
        ),
        Headline(1, "Flows dropped", ".2%"),
    ),
    Metric(
        "proven_gap",
        RATIO,
        "For an offline method with a bound, how far its capacity may be above the least: "
        "`capacity` / `lower_bound` - 1. Unlike `relative_gap`, it may exceed 1.",
        lambda point: point.result.gap if point.result.has_bound else None,
    ),
    Metric(
        "lp_bound",
        CHANNELS,
        "For `muc` and `mtc_rounded`, the capacity that the paper's linear program (LP) needs "
        "before it is rounded up to whole channels. Your own method may prove a bound on it.",
        lambda point: point.result.lp_bound,
    ),
    Metric(
        "offline_capacity",
        CHANNELS,
        "For an online rule, the total capacity that the offline method needs for the same day.",
        lambda point: point.offline.result.total_capacity if point.offline else None,
    ),
    Metric(
        "added_capacity",
        RATIO,
        "For an online rule, how much more capacity it has than the offline method needs: "
        "`capacity` / `offline_capacity` - 1.",
        _added_capacity,
    ),
    Metric(
        "g_capacity",
        CHANNELS,
        "With `online.provision=g`, the total capacity that the history calls for, before "
        "`online.headroom` is added.",
        lambda point: point.load.result.total_capacity * point.result.width if point.load else None,
    ),
    Metric(
        "baseline_capacity",
        CHANNELS,
        "The `capacity` that would be needed if every flow were served at once by its home "
        "station. It is not given for an instance.",
        lambda point: point.baseline_capacity,
    ),
    Metric(
        "capacity_reduction",
        SHARE,
        "The share of capacity that waiting and moving save: 1 - `capacity` / `baseline_capacity`.",
        lambda point: (
            1 - point.result.capacity / point.baseline_capacity if point.baseline_capacity else None
        ),
        Headline(2, "Capacity saved", ".1%"),
    ),
)
