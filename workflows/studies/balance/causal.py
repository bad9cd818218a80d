"""A later day on capacities bought for earlier ones, with and without D2D."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance import Demands, Links, Problem, Result
from d2dcore.balance.causal import replay
from d2dcore.balance.checker import check_replay
from d2dcore.balance.result import Replay, Schedule

from ..files import as_parquet, read_parquet


def replay_later_day(
    problem: Problem, result: Result, later: Demands, headroom: float
) -> tuple[dict[str, float], dict[str, bytes]]:
    """Metrics and tables."""
    metrics, files = {}, {"later_demands.parquet": as_parquet(later.columns())}
    for name, network, capacities in _networks(problem, result, later, headroom):
        replayed = replay(network, capacities)
        check_replay(network, replayed)
        metrics[f"late_share_{name}"] = replayed.late_share
        files[f"later_schedule_{name}.parquet"] = as_parquet(replayed.schedule.columns())
    return metrics, files


def verify_later_day(
    problem: Problem, result: Result, record: dict[str, Any], folder: Path
) -> dict[str, float]:
    later, metrics = Demands(**read_parquet(folder / "later_demands.parquet")), {}
    for name, network, capacities in _networks(
        problem, result, later, record["config"]["causal.headroom"]
    ):
        schedule = Schedule(**read_parquet(folder / f"later_schedule_{name}.parquet"))
        late = metrics[f"late_share_{name}"] = record["metrics"][f"late_share_{name}"]
        check_replay(network, Replay(capacities, schedule, late))
    return metrics


def _networks(
    problem: Problem, result: Result, later: Demands, headroom: float
) -> Iterator[tuple[str, Problem, Floats]]:
    """Each buys its own peaks and the headroom, as far as the cells' limits allow."""
    network = replace(problem, demands=later)
    for name, links, peaks in (
        ("with_d2d", network.links, result.cell_peaks_with_d2d),
        ("without_d2d", Links.join([]), result.cell_peaks_without_d2d),
    ):
        yield (
            name,
            replace(network, links=links),
            np.minimum(problem.capacities, peaks * (1 + headroom)),
        )
