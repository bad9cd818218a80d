"""A later day on capacities bought for earlier ones, with and without D2D."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance import Demands, Links, Problem, Result
from d2dcore.balance.causal import replay
from d2dcore.balance.checker import check_replay
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.result import Replay, Schedule
from d2dcore.clock import Clock

from ..files import as_parquet, read_parquet

LATER_DEMANDS = "later_demands.parquet"
NETWORKS = ("with_d2d", "without_d2d")


@dataclass(frozen=True)
class LaterDay:
    demands: Demands
    schedules: dict[str, Schedule]
    """For each of `NETWORKS`; likewise `late_shares`."""
    late_shares: dict[str, float]

    def metrics(self) -> dict[str, float]:
        return {f"late_share_{name}": share for name, share in self.late_shares.items()}

    def tables(self) -> dict[str, bytes]:
        return {LATER_DEMANDS: as_parquet(self.demands.columns())} | {
            f"later_schedule_{name}.parquet": as_parquet(schedule.columns())
            for name, schedule in self.schedules.items()
        }


def run_later_day(
    problem: Problem, result: Result, demands: Demands, headroom: float, clock: Clock
) -> LaterDay | None:
    """None if `clock` runs out first."""
    schedules, late_shares = {}, {}
    for name, network, capacities in _networks(problem, result, demands, headroom):
        try:
            replayed = replay(network, capacities, clock)
        except OutOfTimeError:
            return None
        schedules[name], late_shares[name] = replayed.schedule, replayed.late_share
    return LaterDay(demands, schedules, late_shares)


def check_later_day(problem: Problem, result: Result, later: LaterDay, headroom: float) -> None:
    for name, network, capacities in _networks(problem, result, later.demands, headroom):
        check_replay(network, Replay(capacities, later.schedules[name], later.late_shares[name]))


def load_later_day(record: dict[str, Any], folder: Path) -> LaterDay:
    return LaterDay(
        Demands(**read_parquet(folder / LATER_DEMANDS)),
        {n: Schedule(**read_parquet(folder / f"later_schedule_{n}.parquet")) for n in NETWORKS},
        {name: record["metrics"][f"late_share_{name}"] for name in NETWORKS},
    )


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
