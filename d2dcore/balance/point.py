"""A point of a sweep: from its regions' answers to a checked whole."""

from dataclasses import dataclass, replace

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.building.assembly import Setup
from d2dcore.balance.building.background import Background
from d2dcore.balance.checker import check, unchecked
from d2dcore.balance.keys import Settings
from d2dcore.balance.later_day import LaterDay, check_later_day, run_later_day
from d2dcore.balance.problem import Problem
from d2dcore.balance.regions import RegionAnswer, merge
from d2dcore.balance.result import Result
from d2dcore.clock import Clock
from d2dcore.contract.settings import Solved
from d2dcore.status import Status, StoppedBy

MOST_NAMED_CELLS = 10


@dataclass(frozen=True, eq=False)
class SolvedPoint(Solved[Settings, Problem, Result]):
    """A problem with its result, and the later day if the settings ask for one."""

    positions_m: Floats | None
    """[cell, 2]"""
    later: LaterDay | None
    """None also if the point is infeasible, or time ran out first."""
    states_its_stop: bool = True
    """False for a point stored without `stopped_by`, which is then a guess."""
    same_draws: bool = True
    """False for a point stored under another NumPy, whose random numbers may differ."""
    background: Background | None = None

    @property
    def setup(self) -> Setup:
        later_demands = self.later.demands if self.later else None
        return Setup(self.problem, self.positions_m, later_demands, self.background)

    def in_mhz(self, load: float) -> float | None:
        """None if the traffic has no unit."""
        mhz_per_unit = self.background and self.background.mhz_per_unit
        return load * mhz_per_unit if mhz_per_unit else None


def finish_point(
    settings: Settings, setup: Setup, cell_regions: Ints, answers: list[RegionAnswer]
) -> SolvedPoint:
    """Join the answers, and give a later day the time that the slowest region left."""
    problem, later = setup.problem, None
    result = merge(problem, answers, cell_regions)
    if setup.later_demands is not None and result.status != Status.INFEASIBLE:
        clock = Clock(min((answer.left_s for answer in answers), default=settings.time_limit_s))
        later = run_later_day(problem, result, setup.later_demands, settings.causal.headroom, clock)
        if later is None:
            result = replace(result, stopped_by=StoppedBy.TIME_LIMIT)
    return SolvedPoint(
        settings, problem, result, setup.positions_m, later, background=setup.background
    )


def check_point(point: SolvedPoint) -> tuple[str, ...]:
    """Raise `CheckError` unless the result and any later day hold; the claims left unchecked."""
    settings, problem, result = point.settings, point.problem, point.result
    # A guessed reason to stop is no claim, so the point is held to the one that promises least.
    claimed = result if point.states_its_stop else replace(result, stopped_by=StoppedBy.TIME_LIMIT)
    check(problem, claimed, gap=settings.wanted_gap)
    if point.later:
        check_later_day(problem, result, point.later, settings.causal.headroom)
    if result.status == Status.FEASIBLE and not point.states_its_stop:
        return ("why the method stopped short of a proof",)
    return unchecked(problem, result)


def what_is_lacking(point: SolvedPoint) -> str:
    """In words: the cells that are short of capacity, or the missing later day; else empty."""
    if point.result.status == Status.INFEASIBLE:
        shortfalls, names = point.result.cell_shortfalls, point.problem.cell_names
        short = np.argsort(-shortfalls, kind="stable")[: (shortfalls > 0).sum()]
        named = [f"{names[cell]} by {shortfalls[cell]:.4g}" for cell in short]
        more = "; cells.csv lists all" if len(named) > MOST_NAMED_CELLS else ""
        return f"short of capacity: {', '.join(named[:MOST_NAMED_CELLS])}{more}"
    if point.settings.later_day is not None and not point.later:
        return "time_limit_s passed before the later day was scheduled"
    return ""
