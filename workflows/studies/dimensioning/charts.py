"""For the report: where cells are over capacity, and what the levers do to one of them."""

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from d2dcore.dimensioning.point import SolvedPoint

from ...adapter import Chart
from ...report.cell_charts import load_figure, name_cells
from ...text import short_name
from ...views.cell_view import off_their_masts_m
from .cells import loads_of
from .levers import in_plain_words

MOST_MASTS = 1000


def point_charts(point: SolvedPoint, where: str) -> list[Chart]:
    """`where` opens each caption."""
    problem, result, has_flows = point.problem, point.result, bool(len(point.result.flows))
    fullness = result.peaks_before / np.maximum(problem.installed, np.finfo(np.float32).tiny)
    cell = int((result.peaks_before - result.peaks_after if has_flows else fullness).argmax())
    which = "whose peak the levers lower most" if has_flows else "that is fullest at its peak"
    name = problem.cell_names[cell]
    figure = load_figure(loads_of(point), cell, name, has_changed=has_flows)
    charts = [Chart("one_cell", f"{where}. The cell {which}, {short_name(name, 60)}.", figure)]
    if not np.isnan(point.background.places.x_m).any():
        settings = point.settings
        is_made_up = settings.topology.kind != "file" and not settings.instance
        invented = " The positions are invented." * is_made_up
        caption = (
            f"{where}. Each dot is a cell, and a sector's stands a little off its mast. Those "
            f"with a black ring are over capacity, and the fullest are named.{invented}"
        )
        charts.insert(0, Chart("site_map", caption, _site_map(point)))
    return charts


def _site_map(point: SolvedPoint) -> Figure:
    result, places = point.result, point.background.places
    xy_km = off_their_masts_m(np.column_stack([places.x_m, places.y_m]), places.azimuth_deg) / 1000
    east_km, north_km = xy_km.T
    panels = {"Without levers": result.peaks_before}
    if point.problem.levers != "none":
        panels[f"With {in_plain_words(point.problem.levers)}"] = result.peaks_after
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
        name_cells(axes, xy_km, point.problem.cell_names, order[::-1][: max(3, is_over.sum())])
        axes.set_aspect("equal", "datalim")
        axes.margins(0.06)
        axes.ticklabel_format(useOffset=False)
        axes.set(xlabel="East (km)", ylabel="North (km)" * (at == 1))
        axes.set_title(
            f"{title}:\n{is_over.sum():,} of {len(peaks):,} cells over capacity", fontsize=11
        )
    figure.colorbar(dots, ax=figure.axes, label="Peak (% of capacity)", extend="max", shrink=0.85)
    return figure
