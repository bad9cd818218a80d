"""A run's log and what it adds up to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.hetnet.keys import AdpOptions, DeadlineOptions, PfOptions
from d2dcore.status import Status, StoppedBy


class Log(NamedTuple):
    """A row for each link and step, in order of step. Narrow types keep a full run small."""

    step: np.ndarray
    sender: np.ndarray
    receiver: np.ndarray
    band: np.ndarray
    blocks: np.ndarray
    """Bit r is set if the link has block r."""
    request: np.ndarray
    power_mw: np.ndarray
    """On each block."""
    bits: np.ndarray


LOG_TYPES = Log(*map(np.dtype, ("i4", "i4", "i4", "i1", "i8", "i4", "f4", "i4")))  # type: ignore[arg-type]


class Searches(NamedTuple):
    """A row for each search of the tier weights."""

    step: Ints
    weights: Ints
    """[search, tier]"""
    schedules_built: Ints


@dataclass(frozen=True, eq=False)
class Result:
    """A run of one scheduler. It proves nothing, so its status is `feasible`."""

    options: AdpOptions | PfOptions | DeadlineOptions
    """Their type says which scheduler ran."""
    log: Log
    steps: int
    """Those that were run: all, unless time ran out."""
    finish_step: Ints
    """[request]; 0 for one that was not completed."""
    metrics: dict[str, float]
    """By the names that `d2d keys hetnet` lists."""
    triplets: Ints
    """A row for each search of `adp`: its step, the three weights chosen, and the number of
    schedules built. `searches` names these columns."""
    status: Status = Status.FEASIBLE
    solve_seconds: float = 0.0
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def searches(self) -> Searches:
        return Searches(self.triplets[:, 0], self.triplets[:, 1:4], self.triplets[:, 4])

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.status, self.metrics["bits"], None, self.stopped_by)
