"""A later day on capacities bought for earlier ones, with and without D2D."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.causal import replay
from d2dcore.balance.checker import check_replay
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.problem import Demands, Links, Problem
from d2dcore.balance.result import Replay, Result, Schedule
from d2dcore.clock import Clock


@dataclass(frozen=True, eq=False)
class LaterDay:
    """The day's demands, and what the causal scheduler made of them in each network."""

    demands: Demands
    schedule_with_d2d: Schedule
    schedule_without_d2d: Schedule
    late_share_with_d2d: float
    """Of the day's volume; likewise `late_share_without_d2d`."""
    late_share_without_d2d: float


class _Network(NamedTuple):
    problem: Problem
    capacities: Floats


def run_later_day(
    problem: Problem, result: Result, demands: Demands, headroom: float, clock: Clock
) -> LaterDay | None:
    """Schedule `demands` on `1 + headroom` times the result's peaks; None if `clock` runs out."""
    networks = _networks(problem, result, demands, headroom)
    try:
        relayed, direct = [replay(*network, clock) for network in networks]
    except OutOfTimeError:
        return None
    return LaterDay(
        demands, relayed.schedule, direct.schedule, relayed.late_share, direct.late_share
    )


def check_later_day(problem: Problem, result: Result, later: LaterDay, headroom: float) -> None:
    """Raise `CheckError` unless both schedules follow the causal rule on what was bought."""
    relayed, direct = _networks(problem, result, later.demands, headroom)
    for network, schedule, late_share in (
        (relayed, later.schedule_with_d2d, later.late_share_with_d2d),
        (direct, later.schedule_without_d2d, later.late_share_without_d2d),
    ):
        check_replay(network.problem, Replay(network.capacities, schedule, late_share))


def _networks(
    problem: Problem, result: Result, demands: Demands, headroom: float
) -> tuple[_Network, _Network]:
    """With and without D2D. Each buys its own peaks and the headroom, within the cells' limits."""

    def network(links: Links, peaks: Floats) -> _Network:
        bought = np.minimum(problem.capacities, peaks * (1 + headroom))
        return _Network(replace(problem, links=links, demands=demands), bought)

    return (
        network(problem.links, result.cell_peaks_with_d2d),
        network(Links.join([]), result.cell_peaks_without_d2d),
    )
