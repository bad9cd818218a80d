"""Annealing for the sum rate, then for the floors of more flows, then for the sum rate again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from d2dcore.contract.stopping import Progress
from d2dcore.routing.allocation import Allocation, best_of, nothing_served
from d2dcore.routing.alone import best_alone
from d2dcore.routing.anneal.run import Run, Stage, radio_of
from d2dcore.routing.anneal.state import NOWHERE, Radio
from d2dcore.routing.keys import AnnealOptions
from d2dcore.routing.monitor import SearchMonitor
from d2dcore.routing.polish import opened, polish, polish_and_admit
from d2dcore.routing.problem import Problem

STAGES = 20
TEMPERATURES = np.geomspace(1.2, 0.15, STAGES)
PENALTIES = np.geomspace(1.5, 12.0, STAGES)
"""For each bit below a floor of 2."""
JUDGING_PENALTY = 30.0
HALVING_STAGES = (7, 12)
"""A run's routes and subchannels freeze early, so the worse half of the runs stop here."""
POLISHED_RUNS = 4

FLOOR_PENALTY = 1e5
"""For missing a whole floor, when admitting: so much that the sum rate only breaks ties."""
FLOOR_TEMPERATURES = FLOOR_PENALTY * np.geomspace(0.15, 0.005, STAGES)
ADMISSION_EFFORT = AnnealOptions(runs=8, moves_per_flow=1_000)
"""The most that is spent on each attempt to admit one more flow."""

MOVES_AT_ONCE = 50_000
"""Between two looks at the clock."""
TIME_TO_POLISH = 0.1
"""The share of a time limit that is kept for the polish, which lifts flows onto their floors."""


def anneal(
    problem: Problem,
    options: Sequence[Sequence[int]],
    effort: AnnealOptions,
    rng: np.random.Generator,
    monitor: SearchMonitor,
) -> Allocation:
    """The best allocation found in which each user sends to one of its `options`."""
    search = _Search(problem, radio_of(problem, options), effort, rng, monitor)
    if not search.routable:
        return nothing_served(problem)
    found = best_of(search.for_rate(search.routable), best_alone(problem, options))
    if not problem.r_min or found.merit.served == search.routable:
        return found
    found = search.for_more(found)
    if found.merit.served:
        # So far it strove for more flows. This search chooses which to serve, and their rates.
        found = best_of(found, search.for_rate(found.merit.served))
    return found


def admit_more(found: Allocation, rng: np.random.Generator, monitor: SearchMonitor) -> Allocation:
    """One that serves more flows over any links, whatever its sum rate; else `found` itself."""
    problem = found.layout.problem
    radio = radio_of(problem, problem.neighbours, max(map(len, found.layout.routes), default=0) - 1)
    return _Search(problem, radio, ADMISSION_EFFORT, rng, monitor).for_more(found)


@dataclass(frozen=True)
class _Search:
    problem: Problem
    radio: Radio
    effort: AnnealOptions
    rng: np.random.Generator
    monitor: SearchMonitor

    @property
    def routable(self) -> int:
        """The flows that have a way to a station."""
        return int((self.radio.fallback[self.problem.sources] != NOWHERE).sum())

    def for_rate(self, wanted: int) -> Allocation:
        """The largest sum rate found, with a reward for admitting up to `wanted` flows."""
        r_min = self.problem.r_min
        # However low the floor, missing it must cost more than the rate that others would gain.
        scale = max(1.0, 2 / r_min) if r_min else 0.0
        stages = [
            Stage(temperature, penalty * scale, JUDGING_PENALTY * scale)
            for temperature, penalty in zip(TEMPERATURES, PENALTIES, strict=True)
        ]
        runs = [Run(self.radio, self.rng) for _ in range(self.effort.runs)]
        runs = self._race(runs, stages, self.effort.moves_per_flow, wanted)[:POLISHED_RUNS]
        return best_of(*(polish_and_admit(run.best(self.problem), self.monitor) for run in runs))

    def for_more(self, found: Allocation) -> Allocation:
        """Admit one more flow at a time, by least shortfall below the floors, until that fails.

        The search for rate misses these where it prefers a high sum rate just short of a floor, or
        where it shares out among too many flows the subchannels that fewer would need.
        """
        while found.merit.served < self.routable and (more := self._for_one_more(found)):
            found = more
        return found

    def _for_one_more(self, found: Allocation) -> Allocation | None:
        penalty, served = FLOOR_PENALTY / self.problem.r_min, found.merit.served
        stages = [Stage(temperature, penalty, penalty) for temperature in FLOOR_TEMPERATURES]
        count = min(ADMISSION_EFFORT.runs, 2 * self.effort.runs)
        moves_per_flow = min(ADMISSION_EFFORT.moves_per_flow, self.effort.moves_per_flow)
        runs = [Run(self.radio, self.rng, None if each % 2 else found) for each in range(count)]
        best = self._race(runs, stages, moves_per_flow, served + 1)[0].best(self.problem)
        best = best_of(best, polish(opened(best), self.monitor))
        return best if best.merit.served > served else None

    def _race(
        self, runs: list[Run], stages: list[Stage], moves_per_flow: int, wanted: int
    ) -> list[Run]:
        """The runs that last through all stages, best first; only the best if time runs out."""
        moves = -(-moves_per_flow * len(self.problem.sources) // len(stages))
        for index, stage in enumerate(stages):
            for run in runs:
                for done in range(0, moves, MOVES_AT_ONCE):
                    if self.monitor.cuts_work(TIME_TO_POLISH):
                        return [max(runs, key=lambda run: run.best_score)]
                    run.move(min(MOVES_AT_ONCE, moves - done), stage, wanted)
            self.monitor.report(Progress(step=index + 1, steps=len(stages)))
            runs.sort(key=lambda run: -run.best_score)
            if index in HALVING_STAGES:
                del runs[max(2, len(runs) // 2) :]
        return runs
