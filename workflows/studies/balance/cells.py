"""A point of `balance` cell by cell."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance import Problem, Result
from d2dcore.balance.building.background import Background
from d2dcore.balance.profiles import highest_loads

from ...views.cell_view import (
    FINEST_STEP_S,
    STEPS_WITHOUT_DAYS,
    CellView,
    Clock,
    Colouring,
    Column,
    Loads,
)

RELATIVE = "% of the mean peak"
LEAST_SAVING = 1e-4
"""A cell's peak counts as lowered from this share on."""


def cell_view(
    problem: Problem,
    result: Result,
    positions_m: Floats | None,
    background: Background,
    slot_s: float | None,
) -> CellView:
    """Without `slot_s`, time is shown in slots."""
    before, after = result.cell_peaks_without_d2d, result.cell_peaks_with_d2d
    if background.mhz_per_unit:
        scale, unit, suffix, note = background.mhz_per_unit, "MHz", "mhz", ""
    else:
        scale, unit, suffix = 100 / (before.mean() or 1), RELATIVE, "relative"
        note = (
            "The traffic has no unit, so loads are in percent of the cells' mean peak without D2D."
        )
    saving = 1 - np.divide(after, before, np.where(after > 0, np.nan, 1.0), where=before > 0)
    table = {"cell": problem.cell_names}
    for names, values in (("x_m", "y_m"), positions_m), (("lon", "lat"), background.lon_lat_deg):
        table |= {} if values is None else dict(zip(names, values.T, strict=True))
    figures = {
        Column(f"peak_without_d2d_{suffix}", f"Peak without D2D ({unit})", "number"): scale
        * before,
        Column(f"peak_with_d2d_{suffix}", f"Peak with D2D ({unit})", "number"): scale * after,
        Column(f"saved_{suffix}", f"Saved ({unit})", "number"): scale * (before - after),
        Column("saving", "Saving", "share"): saving,
    }
    percent = 100 * np.nan_to_num(saving, nan=-1.0)
    unringed = np.zeros(len(before), bool)
    return CellView(
        table | {column.name: values for column, values in figures.items()},
        [*figures],
        np.argsort(after - before, kind="stable"),
        int((saving > LEAST_SAVING).sum()),
        "Cells whose peak falls",
        [Colouring("Saving of the cell's peak (%)", percent, 100, -100, unringed)],
        _loads(problem, result, background, slot_s, scale, unit),
        positions_m,
        note=note,
    )


def _loads(
    problem: Problem,
    result: Result,
    background: Background,
    slot_s: float | None,
    scale: float,
    unit: str,
) -> Loads:
    demands = problem.demands
    first, end = int(demands.slot.min()), int((demands.slot + demands.delay).max())
    if slot_s:
        width = max(1, round(FINEST_STEP_S / slot_s))
        first -= first % width
        # The few slots in which the last demands are finished join the step before them.
        end = int(demands.slot.max()) + 1
        clock = Clock(
            first * slot_s, width * slot_s, start=background.start, changes=background.clock_changes
        )
    else:
        width = -(-(end - first) // STEPS_WITHOUT_DAYS)
        clock = Clock(first, width, in_seconds=False)
    before, after = highest_loads(problem, result, first, width, -(-(end - first) // width))
    capacity = None if problem.cell_capacities is None else scale * problem.cell_capacities
    return Loads(scale * before, scale * after, clock, unit, "without D2D", "with D2D", capacity)
