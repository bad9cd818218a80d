"""Capacity by station, and its use over time."""

import numpy as np
from matplotlib.figure import Figure

from d2dcore.contract.own_methods import is_own
from d2dcore.deferral import Result
from d2dcore.deferral.point import Point
from d2dcore.status import Status

from ...views.figures import BLUE, ORANGE, new_figure, open_frames

BINS = 200


def capacity_figure(point: Point) -> Figure:
    problem, result, figure = point.problem, point.result, new_figure(9.5, 4)
    by_station = figure.add_axes((0.07, 0.14, 0.38, 0.66))
    by_time = figure.add_axes((0.54, 0.14, 0.44, 0.66))
    before = result.capacities if point.baseline is None else point.baseline
    order, edges = np.lexsort((-result.capacities, -before)), np.arange(len(before) + 1) + 0.5
    name = "your method" if is_own(result.method) else result.method
    by_station.stairs(result.capacities[order], edges, fill=True, color=BLUE, label=name)
    if point.baseline is not None:
        by_station.stairs(
            before[order], edges, color=ORANGE, linewidth=1.6, label="no waiting or moving"
        )
    by_station.set(xlabel="Station, by falling need", ylabel="Capacity (channels)")
    by_station.locator_params(integer=True, min_n_ticks=1)

    flows, table = problem.flows, result.timetable
    if len(flows):
        times = np.linspace(flows.arrival.min(), flows.deadline.max(), BINS + 1)
        unit, unit_s = ("h", 3600) if np.ptp(times) > 7200 else ("s", 1)
        for start, end, width, colour, label in (
            (flows.arrival, flows.arrival + flows.size, 1, ORANGE, "if served at once"),
            (table.start, table.end, result.width, BLUE, "in use"),
        ):
            load = (
                width
                * np.diff(_time_before(start, times) - _time_before(end, times))
                / np.diff(times)
            )
            by_time.stairs(load, times / unit_s, color=colour, baseline=None, label=label)
        by_time.set(
            xlabel=f"Time ({unit})", ylabel=f"Channels, mean over {np.ptp(times) / BINS:.3g} s"
        )
    by_time.axhline(
        result.capacities.sum(), color="black", linestyle="--", linewidth=1, label="capacity"
    )
    for axes in (by_station, by_time):
        axes.set_ylim(bottom=0)
        axes.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, ncols=3, columnspacing=1
        )
    where = "at each station" if result.is_uniform else "in all"
    figure.suptitle(f"Capacity {result.capacity:.6g} {where} ({_verdict(result)})")
    return open_frames(figure)


def _verdict(result: Result) -> str:
    if result.is_online:
        return f"{len(result.dropped):,} flows dropped"
    if result.status == Status.OPTIMAL:
        return "optimal"
    return f"at least {result.lower_bound:.6g} needed" if result.has_bound else "no bound proved"


def _time_before(moments: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each time, how long ago the earlier moments were, in all."""
    moments, times = np.sort(moments) - times[0], times - times[0]
    count = np.searchsorted(moments, times)
    return count * times - np.append(0, np.cumsum(moments))[count]
