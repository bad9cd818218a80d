"""Simulated annealing for the model in `problem.py`, restricted to one next hop for each user.

The variables are each user's next hop and powers, and whether each flow is admitted. The floors are
relaxed into a penalty: `run.py` has the score, and `moves.py` the neighbourhood. The search is our
own, not the paper's, and has three phases.

1. Anneal for the sum rate, with every flow wanted. The temperature falls and the penalty rises.
   Several runs compete by successive halving, and `polish.py` takes the best to a local optimum.
2. While a flow is refused, anneal for the floors of one more, with the sum rate only breaking ties.
3. If phase 1 refused a flow, repeat it with only as many flows wanted as are now served.
"""

import math
from dataclasses import dataclass

import numpy as np

from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.routing.allocation import Allocation, best_of, nothing_served
from d2dcore.routing.anneal.network import NOWHERE, Network, NextHops, network_of
from d2dcore.routing.anneal.run import Run, Stage
from d2dcore.routing.keys import AnnealOptions
from d2dcore.routing.polish import opened, polish, polish_and_admit
from d2dcore.routing.problem import Problem
from d2dcore.routing.single_link import best_single_link

STAGES = 20
TEMPERATURES = np.geomspace(1.2, 0.15, STAGES)
PENALTIES = np.geomspace(1.5, 12.0, STAGES)
"""For each bit/s/Hz of shortfall, at a floor of 2 or more."""
INCUMBENT_PENALTY = 30.0
HALVING_STAGES = (7, 12)
"""A run's routes and subchannels freeze early, so the worse half of the runs stop here."""
POLISHED_RUNS = 4
MOST_FLOWS_FOR_ALL_RUNS = 20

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
    next_hops: NextHops,
    effort: AnnealOptions,
    rng: np.random.Generator,
    monitor: Monitor,
) -> Allocation:
    """The best allocation found in which each user sends to one of its `next_hops`."""
    search = _Search(problem, network_of(problem, next_hops), effort, rng, monitor)
    if not search.routable:
        return nothing_served(problem)
    found = best_of(search.maximise_rate(search.routable), best_single_link(problem, next_hops))
    if not problem.r_min or found.merit.served == search.routable:
        return found
    found = search.admit_more(found)
    if found.merit.served:
        found = best_of(found, search.maximise_rate(found.merit.served))
    return found


def admit_more(found: Allocation, rng: np.random.Generator, monitor: Monitor) -> Allocation:
    """One that serves more flows over any links, whatever its sum rate; else `found` itself."""
    problem = found.routing.problem
    network = network_of(
        problem, problem.neighbours, max(map(len, found.routing.routes), default=0) - 1
    )
    return _Search(problem, network, ADMISSION_EFFORT, rng, monitor).admit_more(found)


def fewer_and_longer(effort: AnnealOptions, flows: int) -> tuple[int, int]:
    """The runs for the sum rate, and their moves for each flow.

    On a large network every run is lucky in some cells and unlucky in others, so choosing the best
    of many gains little, while a longer run gains everywhere.
    """
    runs = math.ceil(effort.runs * min(1.0, MOST_FLOWS_FOR_ALL_RUNS / flows) ** 2)
    return runs, round(effort.moves_per_flow * (effort.runs / runs) ** 0.37)


@dataclass(frozen=True)
class _Search:
    problem: Problem
    network: Network
    effort: AnnealOptions
    rng: np.random.Generator
    monitor: Monitor

    @property
    def routable(self) -> int:
        """The flows that have a way to a station."""
        return int((self.network.default_hop[self.network.sources] != NOWHERE).sum())

    def maximise_rate(self, wanted: int) -> Allocation:
        """The largest sum rate found, with a reward for admitting up to `wanted` flows."""
        r_min = self.problem.r_min
        # However low the floor, missing it must cost more than the rate that others would gain.
        scale = max(1.0, 2 / r_min) if r_min else 0.0
        stages = [
            Stage(temperature, penalty * scale, INCUMBENT_PENALTY * scale, wanted)
            for temperature, penalty in zip(TEMPERATURES, PENALTIES, strict=True)
        ]
        count, moves_per_flow = fewer_and_longer(self.effort, len(self.problem.sources))
        runs = [Run(self.network, self.rng) for _ in range(count)]
        polished = POLISHED_RUNS if count == self.effort.runs else math.ceil(count / POLISHED_RUNS)
        runs = self._successive_halving(runs, stages, moves_per_flow)[
            : min(polished, POLISHED_RUNS)
        ]
        return best_of(*(polish_and_admit(run.best(self.problem), self.monitor) for run in runs))

    def admit_more(self, found: Allocation) -> Allocation:
        """Admit one more flow at a time, by least shortfall below the floors, until that fails.

        The search for rate misses these where it prefers a high sum rate just short of a floor, or
        where it shares out among too many flows the subchannels that fewer would need.
        """
        while found.merit.served < self.routable and (more := self._admit_one_more(found)):
            found = more
        return found

    def _admit_one_more(self, found: Allocation) -> Allocation | None:
        penalty, served = FLOOR_PENALTY / self.problem.r_min, found.merit.served
        stages = [Stage(each, penalty, penalty, served + 1) for each in FLOOR_TEMPERATURES]
        count = min(ADMISSION_EFFORT.runs, 2 * self.effort.runs)
        moves_per_flow = min(ADMISSION_EFFORT.moves_per_flow, self.effort.moves_per_flow)
        runs = [Run(self.network, self.rng, None if each % 2 else found) for each in range(count)]
        best = self._successive_halving(runs, stages, moves_per_flow)[0].best(self.problem)
        best = best_of(best, polish(opened(best), self.monitor))
        return best if best.merit.served > served else None

    def _successive_halving(
        self, runs: list[Run], stages: list[Stage], moves_per_flow: int
    ) -> list[Run]:
        """The runs that last through all stages, best first; only the best if time runs out."""
        moves = -(-moves_per_flow * len(self.problem.sources) // len(stages))
        for index, stage in enumerate(stages):
            for run in runs:
                for done in range(0, moves, MOVES_AT_ONCE):
                    if self.monitor.cuts_work(TIME_TO_POLISH):
                        return [max(runs, key=lambda run: run.best_score)]
                    run.move(min(MOVES_AT_ONCE, moves - done), stage)
            self.monitor.report(Progress(step=index + 1, steps=len(stages)))
            runs.sort(key=lambda run: -run.best_score)
            if index in HALVING_STAGES:
                del runs[max(2, len(runs) // 2) :]
        return runs
