"""A problem and its result as metrics and tables, and back."""

from pathlib import Path
from typing import Any

from d2dcore.balance import Demands, Links, Problem, Result, Users
from d2dcore.balance.result import Prices, Schedule
from d2dcore.network import Sites
from d2dcore.status import Status

from ..files import as_csv, as_parquet, read_parquet

CLAIMS = (
    "lower_bound",
    "links_cut",
    "d2d_resource",
    "uplink_resource",
    "d2d_resource_bound",
    "pooled_reduction_bound",
    "degree_reduction_bound",
)
"""The fields of a result that are stored as metrics."""


def metrics_of(problem: Problem, result: Result, config: dict[str, Any]) -> dict[str, float]:
    reuse = config["radio.reuse"], config.get("radio.reuse_with_d2d")
    return {
        "peak_without_d2d": result.peak_without_d2d,
        "peak_with_d2d": result.peak_with_d2d,
        "peak_reduction": result.peak_reduction,
        "overhead": result.overhead,
        "spectrum_reduction": result.spectrum_reduction(*reuse),
        "proven_gap": result.gap,
        "overhead_gap": result.overhead_gap,
        **{name: getattr(result, name) for name in CLAIMS},
        "cells": problem.num_cells,
        "links": len(problem.links),
        "demands": len(problem.demands),
    }


def tables_of(problem: Problem, result: Result, sites: Sites | None) -> dict[str, bytes]:
    cells: dict[str, Any] = {"cell": problem.cell_names}
    if sites:
        cells["x_m"], cells["y_m"] = sites.positions_m.T
    cells["peak_without_d2d"] = result.cell_peaks_without_d2d
    cells["peak_with_d2d"] = result.cell_peaks_with_d2d
    return {
        "cells.csv": as_csv(cells),
        "cells.parquet": as_parquet(cells),
        "users.parquet": as_parquet({"user": problem.user_names, **problem.users.columns()}),
        "links.parquet": as_parquet(problem.links.columns()),
        "demands.parquet": as_parquet(problem.demands.columns()),
        "schedule.parquet": as_parquet(result.schedule.columns()),
        "prices.parquet": as_parquet(result.prices.columns()),
        "relay_prices.parquet": as_parquet(result.relay_prices.columns()),
    }


def load(record: dict[str, Any], folder: Path) -> tuple[Problem, Result]:
    def table(name: str) -> dict[str, Any]:
        return read_parquet(folder / f"{name}.parquet")

    cells, users = table("cells"), table("users")
    problem = Problem(
        Users(users["cell"], users["rate"]),
        Links(**table("links")),
        Demands(**table("demands")),
        tuple(cells["cell"]),
        tuple(users["user"]),
    )
    result = Result(
        status=Status(record["status"]),
        cell_peaks_without_d2d=cells["peak_without_d2d"],
        cell_peaks_with_d2d=cells["peak_with_d2d"],
        schedule=Schedule(**table("schedule")),
        prices=Prices(**table("prices")),
        relay_prices=Prices(**table("relay_prices")),
        solve_seconds=record["solve_seconds"],
        **{name: record["metrics"][name] for name in CLAIMS},
    )
    return problem, result
