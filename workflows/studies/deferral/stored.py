"""Problems and their results as metrics and tables, and back."""

from pathlib import Path
from typing import Any

import numpy as np

from d2dcore.deferral import Coverage, Flows, Moves, Problem, Result
from d2dcore.deferral.result import ONLINE, Timetable, Zones
from d2dcore.deferral.scenario import baseline_channels
from d2dcore.errors import require
from d2dcore.status import Status, StoppedBy
from d2dcore.traffic.trace import DAY_S

from ..files import as_csv, as_json, as_parquet, read_json, read_parquet
from .settings import DeferralSettings

Solved = dict[str, tuple[Problem, Result]]
"""By the prefix of their files: the point's own under "", and those behind an online run."""
CLAIMS = ("method", "width", "lower_bound", "lp_bound", "divisible", "plain")


def past_prefixes(settings: DeferralSettings) -> list[str]:
    """Those of the history's days, oldest first, each named after how many days ago it was."""
    return [f"past{ago}_" for ago in range(settings.past_days, 0, -1)]


def metrics_of(solved: Solved, built: bool) -> dict[str, float]:
    """A `built` problem has home stations, and so a baseline."""
    problem, result = solved[""]
    metrics = {
        "capacity": result.capacity,
        "total_capacity": float(result.capacities.sum()),
        "dropped": len(result.dropped),
        "flows": len(problem.flows),
        "stations": problem.num_stations,
    }
    if result.method in ONLINE:
        metrics["dropped_share"] = len(result.dropped) / max(1, len(problem.flows))
    else:
        metrics |= {"lower_bound": result.lower_bound, "proven_gap": result.gap}
    if result.lp_bound is not None:
        metrics["lp_bound"] = result.lp_bound
    if "offline_" in solved:
        offline = solved["offline_"][1]
        total = float(offline.capacities.sum())
        metrics["offline_capacity"] = total
        metrics["lower_bound"] = offline.lower_bound * (
            problem.num_stations if offline.method == "muc" else 1
        )
        metrics["added_capacity"] = result.capacity / total - 1 if total else 0.0
    if "g_" in solved:
        metrics["g_capacity"] = float(solved["g_"][1].capacities.sum()) * result.width
    if built and len(problem.flows):
        channels = baseline_channels(problem)
        baseline = float(channels.max() if result.method == "muc" else channels.sum())
        metrics |= {
            "baseline_capacity": baseline,
            "capacity_reduction": 1 - result.capacity / baseline,
        }
    return metrics


def tables_of(solved: Solved) -> dict[str, bytes]:
    problem, result = solved[""]
    table = result.timetable
    stations = {
        "station": problem.station_names,
        "capacity": result.capacities,
        "busy_seconds": np.bincount(table.station, table.end - table.start, problem.num_stations),
    }
    files = {"stations.csv": as_csv(stations)}
    for prefix, (problem, result) in solved.items():
        names = (*CLAIMS, "status", "capacities", "dropped", "stopped_by")
        claims = {name: getattr(result, name) for name in names}
        files[f"{prefix}claims.json"] = as_json(claims | {"stations": problem.station_names})
        tables = {"timetable": result.timetable, "zones": result.zones}
        if prefix != "offline_":
            tables |= {name: getattr(problem, name) for name in ("flows", "coverage", "moves")}
        files |= {f"{prefix}{name}.parquet": as_parquet(t.columns()) for name, t in tables.items()}
    return files


def load(
    record: dict[str, Any], folder: Path, settings: DeferralSettings, is_complete: bool
) -> Solved:
    """The results that the settings call for. Unless it `is_complete`, the point lacks the days
    of its history and the reason why each solve stopped."""

    def table(name: str) -> dict[str, Any]:
        return read_parquet(folder / f"{name}.parquet")

    days_ago = dict.fromkeys(["", *settings.sizing_prefixes], 0)
    if is_complete:
        days_ago |= zip(past_prefixes(settings), range(settings.past_days, 0, -1), strict=True)
    day, solved = None if settings.instance else settings.chosen_day, Solved()
    for prefix, ago in days_ago.items():
        require(
            f"{prefix}claims.json" in record["files"], f"the config calls for {prefix}claims.json"
        )
        claims, own = (
            read_json(folder / f"{prefix}claims.json"),
            "" if prefix == "offline_" else prefix,
        )
        problem = Problem(
            len(claims["stations"]),
            Flows(**table(f"{own}flows")),
            Coverage(**table(f"{own}coverage")),
            Moves(**table(f"{own}moves")),
            tuple(claims["stations"]),
            0.0 if day is None else float((day - ago) * DAY_S),
        )
        result = Result(
            status=Status(claims["status"] if prefix else record["status"]),
            capacities=np.array(claims["capacities"], float),
            timetable=Timetable(**table(f"{prefix}timetable")),
            dropped=np.array(claims["dropped"], np.int64),
            zones=Zones(**table(f"{prefix}zones")),
            stopped_by=StoppedBy(claims["stopped_by"] if is_complete else StoppedBy.FINISHED),
            **{name: claims[name] for name in CLAIMS},
        )
        solved[prefix] = problem, result
    return solved
