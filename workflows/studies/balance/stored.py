"""A problem and its result as metrics and tables, and back."""

from pathlib import Path
from typing import Any

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance import Demands, Links, Problem, Result, Users
from d2dcore.balance.regions import regions_of_cells
from d2dcore.balance.result import Prices, Schedule
from d2dcore.status import Status, StoppedBy

from ...output import stopped_by
from ..files import as_csv, as_json, as_parquet, read_json, read_parquet
from .scenario import Scenario
from .settings import BalanceSettings

CLAIMS = (
    "lower_bound",
    "links_cut",
    "cost_without_d2d",
    "cost_with_d2d",
    "budget_price",
    "d2d_resource",
    "uplink_resource",
    "d2d_resource_bound",
    "pooled_reduction_bound",
    "degree_reduction_bound",
)
"""The numbers of a result that `claims.json` holds."""
METHOD_KEYS = ("method", "solver", "gap", "region_size")
OF_THE_SCHEDULE = ("cost_with_d2d", "d2d_resource", "uplink_resource", "d2d_resource_bound")


def metrics_of(problem: Problem, result: Result, config: dict[str, Any]) -> dict[str, float]:
    reuse = config["radio.reuse"], config.get("radio.reuse_with_d2d")
    metrics = {
        "peak_without_d2d": result.peak_without_d2d,
        **{name: getattr(result, name) for name in CLAIMS},
        "proven_gap": result.gap,
        "cells": problem.num_cells,
        "links": len(problem.links),
        "demands": len(problem.demands),
    }
    if result.status == Status.INFEASIBLE:
        # The schedule breaks the limits, so it has no cost or saving to report.
        shortfalls = result.cell_shortfalls
        metrics = {name: value for name, value in metrics.items() if name not in OF_THE_SCHEDULE}
        return metrics | {
            "shortfall": float(shortfalls.sum()),
            "short_cells": int((shortfalls > 0).sum()),
        }
    return metrics | {
        "peak_with_d2d": result.peak_with_d2d,
        "peak_reduction": result.peak_reduction,
        "cost_reduction": result.cost_reduction,
        "overhead": result.overhead,
        "overhead_gap": result.overhead_gap,
        "spectrum_reduction": result.spectrum_reduction(*reuse),
    }


def tables_of(
    problem: Problem, result: Result, positions_m: Floats | None, settings: BalanceSettings
) -> dict[str, bytes]:
    cells: dict[str, Any] = {"cell": problem.cell_names}
    if positions_m is not None:
        cells["x_m"], cells["y_m"] = positions_m.T
    cells["peak_without_d2d"] = result.cell_peaks_without_d2d
    cells["peak_with_d2d"] = result.cell_peaks_with_d2d
    cells |= {
        "cost": problem.costs,
        "capacity": problem.capacities,
        "shortfall": result.cell_shortfalls,
    }
    claims = {name: getattr(result, name) for name in CLAIMS}
    claims["relay_budget"] = problem.relay_budget
    # All methods solve one LP, so the solution itself does not show which of them found it.
    claims["solved_with"] = {k: v for k, v in settings.flat().items() if k in METHOD_KEYS}
    return {
        "claims.json": as_json(claims),
        "cells.csv": as_csv(cells),
        "cells.parquet": as_parquet(cells),
        "users.parquet": as_parquet({"user": problem.user_names, **problem.users.columns()}),
        "links.parquet": as_parquet(problem.links.columns()),
        "demands.parquet": as_parquet(problem.demands.columns()),
        "schedule.parquet": as_parquet(result.schedule.columns()),
        "prices.parquet": as_parquet(result.prices.columns()),
        "relay_prices.parquet": as_parquet(result.relay_prices.columns()),
    }


def load(
    record: dict[str, Any], folder: Path, settings: BalanceSettings
) -> tuple[Scenario, Result]:
    """Without the later day. The regions are not stored, but found again from the settings."""

    def table(name: str) -> dict[str, Any]:
        return read_parquet(folder / f"{name}.parquet")

    cells, users = table("cells"), table("users")
    claims = read_json(folder / "claims.json")
    problem = Problem(
        Users(users["cell"], users["rate"]),
        Links(**table("links")),
        Demands(**table("demands")),
        tuple(cells["cell"]),
        tuple(users["user"]),
        settings.max_hops,
        cells["cost"],
        cells["capacity"],
        claims["relay_budget"],
    )
    result = Result(
        status=Status(record["status"]),
        cell_peaks_without_d2d=cells["peak_without_d2d"],
        cell_peaks_with_d2d=cells["peak_with_d2d"],
        schedule=Schedule(**table("schedule")),
        prices=Prices(**table("prices")),
        relay_prices=Prices(**table("relay_prices")),
        solve_seconds=record["solve_seconds"],
        cell_shortfalls=cells["shortfall"],
        cell_regions=regions_of_cells(problem, settings.region_size),
        stopped_by=StoppedBy(stopped_by(record)),
        **{name: claims[name] for name in CLAIMS},
    )
    positions_m = np.column_stack([cells["x_m"], cells["y_m"]]) if "x_m" in cells else None
    return Scenario(problem, positions_m, None), result
