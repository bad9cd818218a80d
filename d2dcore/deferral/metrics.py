"""The metrics of `study=deferral`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from d2dcore.contract.metrics import RATIO, SHARE, Headline, Metric

if TYPE_CHECKING:
    from d2dcore.deferral.point import Point

CHANNELS = "channels"


def _lower_bound(point: Point) -> float | None:
    if not point.result.is_online:
        return point.result.lower_bound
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
        "Of all stations together; under `muc`, of each.",
        lambda point: point.result.capacity,
        Headline(3, "Capacity (channels)", ".5g"),
        always=True,
    ),
    Metric(
        "lower_bound",
        CHANNELS,
        "No `capacity` below it serves every flow. Online, the day's offline bound on the total.",
        _lower_bound,
        Headline(4, "Lower bound (channels)", ".5g"),
        always=True,
    ),
    Metric(
        "total_capacity",
        CHANNELS,
        "Of all stations together.",
        lambda point: point.result.total_capacity,
    ),
    Metric(
        "dropped",
        "",
        "The flows that an online rule did not finish; 0 offline.",
        lambda point: len(point.result.dropped),
        always=True,
    ),
    Metric("flows", "", "The number in the problem.", lambda point: len(point.problem.flows)),
    Metric("stations", "", "An uplink counts as one.", lambda point: point.problem.num_stations),
    Metric(
        "dropped_share",
        SHARE,
        "Online: `dropped` over `flows`.",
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
        "Offline: `capacity` / `lower_bound` - 1, which may exceed 1. `relative_gap` divides the "
        "same difference by `capacity`.",
        lambda point: None if point.result.is_online else point.result.gap,
    ),
    Metric(
        "lp_bound",
        CHANNELS,
        "The paper's LP before rounding, from `muc` and `mtc_rounded`.",
        lambda point: point.result.lp_bound,
    ),
    Metric(
        "offline_capacity",
        CHANNELS,
        "Online: the total of the day's offline answer.",
        lambda point: point.offline.result.total_capacity if point.offline else None,
    ),
    Metric(
        "added_capacity", RATIO, "Online: `capacity` / `offline_capacity` - 1.", _added_capacity
    ),
    Metric(
        "g_capacity",
        CHANNELS,
        "With `online.provision=g`: the total that the history asks, before headroom.",
        lambda point: point.load.result.total_capacity * point.result.width if point.load else None,
    ),
    Metric(
        "baseline_capacity",
        CHANNELS,
        "The `capacity` needed if flows neither wait nor move. An instance has none.",
        lambda point: point.baseline_capacity,
    ),
    Metric(
        "capacity_reduction",
        SHARE,
        "1 - `capacity` / `baseline_capacity`.",
        lambda point: (
            1 - point.result.capacity / point.baseline_capacity if point.baseline_capacity else None
        ),
        Headline(2, "Capacity saved", ".1%"),
    ),
)
