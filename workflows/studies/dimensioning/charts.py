"""For the report: where cells are over capacity, and what the levers do to one of them."""

from datetime import datetime, timedelta

import numpy as np
from matplotlib import dates
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from d2dcore.arrays import Floats
from d2dcore.dimensioning.point import SolvedPoint

from ...adapter import Chart
from ...figures import BLUE, ORANGE, open_frames
from .listings import short_name

MOST_STEPS, MOST_MASTS = 700, 1000


def point_charts(point: SolvedPoint, where: str) -> list[Chart]:
    """`where` opens each caption."""
    has_flows = bool(len(point.result.flows))
    which = "whose peak the levers lower most" if has_flows else "that is fullest at its peak"
    charts = [Chart("one_cell", f"{where}. The cell {which}.", _one_cell(point))]
    if not np.isnan(point.background.places.x_m).any():
        settings = point.settings
        invented = " The positions are invented." * (settings.topology.kind != "file")
        caption = (
            f"{where}. Each dot is a cell, and a sector's stands a little off its mast. Those "
            f"with a black ring are over capacity.{invented}"
        )
        charts.insert(0, Chart("site_map", caption, _site_map(point)))
    return charts


def _site_map(point: SolvedPoint) -> Figure:
    result, (east_km, north_km) = point.result, _dots_m(point).T / 1000
    places = point.background.places
    panels = {"Without levers": result.peaks_before}
    if point.problem.levers != "none":
        panels[f"With {point.problem.levers}"] = result.peaks_after
    figure = Figure(figsize=(1.4 + 4.6 * len(panels), 4.8), layout="constrained")
    for at, (title, peaks) in enumerate(panels.items(), 1):
        axes, is_over = figure.add_subplot(1, len(panels), at), point.excess(peaks) > 0
        order = np.argsort(peaks / point.problem.installed)
        dots = axes.scatter(
            east_km[order],
            north_km[order],
            np.clip(5000 / len(peaks), 2, 120),
            (100 * peaks / point.problem.installed)[order],
            cmap="RdBu_r",
            norm=TwoSlopeNorm(100, 0, 200),
            edgecolors=np.where(is_over[order], "black", "0.7").tolist(),
            linewidths=(
                np.where(is_over[order], 1.2, 0.4) * min(1, 20 / len(peaks) ** 0.5)
            ).tolist(),
        )
        if len(peaks) <= MOST_MASTS and not np.isnan(places.azimuth_deg).all():
            spokes = [places.x_m / 1000, east_km], [places.y_m / 1000, north_km]
            axes.plot(*map(np.array, spokes), color="0.6", linewidth=0.6, zorder=0)
        axes.set_aspect("equal", "datalim")
        axes.margins(0.06)
        axes.ticklabel_format(useOffset=False)
        axes.set(xlabel="East (km)", ylabel="North (km)" * (at == 1))
        axes.set_title(f"{title}: {is_over.sum():,} of {len(peaks):,} over", fontsize=11)
    figure.colorbar(dots, ax=figure.axes, label="Peak (% of capacity)", extend="max", shrink=0.85)
    return figure


def _dots_m(point: SolvedPoint) -> Floats:
    """A sector stands a little off its site, in its own direction."""
    places = point.background.places
    at_m = np.column_stack([places.x_m, places.y_m])
    sites_m = np.unique(at_m, axis=0)
    spacing_m = np.median(KDTree(sites_m).query(sites_m, [2])[0]) if len(sites_m) > 1 else 500
    bearing = np.radians(places.azimuth_deg)
    return at_m + spacing_m / 4 * np.nan_to_num(np.column_stack([np.sin(bearing), np.cos(bearing)]))


def _one_cell(point: SolvedPoint) -> Figure:
    problem, result, background = point.problem, point.result, point.background
    drop = result.peaks_before - result.peaks_after
    fullness = result.peaks_before / np.maximum(problem.installed, np.finfo(np.float32).tiny)
    cell = int((drop if len(result.flows) else fullness).argmax())
    width = -(-problem.num_samples // MOST_STEPS)
    first = np.arange(0, problem.num_samples, width)
    edges_s = (
        background.first_sample + np.append(first, problem.num_samples)
    ) * background.sample_s
    figure = Figure(figsize=(9.5, 3.8), layout="constrained")
    axes, edges = figure.add_subplot(), edges_s / 3600
    if background.start:
        start = datetime.fromisoformat(background.start).replace(tzinfo=None)
        edges = dates.date2num([start + timedelta(seconds=each) for each in edges_s])
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.set_xlabel("Time since the trace began (h)")
    before, after = (
        np.maximum.reduceat(loads[cell], first) for loads in (point.loads_before, point.loads_after)
    )
    axes.stairs(before, edges, fill=True, color=ORANGE, label="without levers")
    if len(result.flows):
        axes.stairs(after, edges, baseline=None, color=BLUE, linewidth=1.5, label=problem.levers)
    axes.axhline(
        problem.installed[cell], color="black", linestyle="--", linewidth=1, label="capacity"
    )
    axes.set_ylabel("Load (MHz)" + f",\nhighest of every {width:,} samples" * (width > 1))
    axes.set_title(short_name(problem.cell_names[cell]), loc="left", parse_math=False)
    axes.margins(x=0)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return open_frames(figure)
