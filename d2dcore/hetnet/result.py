"""A run's log and what it adds up to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.hetnet.keys import AdpOptions, PfOptions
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


@dataclass(frozen=True, eq=False)
class Result:
    options: AdpOptions | PfOptions
    log: Log
    steps: int
    """Those that were run: all, unless time ran out."""
    finish_step: Ints
    """[request]; 0 for one that was not completed."""
    metrics: dict[str, float]
    triplets: Ints
    """[search, 5]: the step, the weights chosen, and the number of schedules built."""
    status: Status = Status.FEASIBLE
    solve_seconds: float = 0.0
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.status, self.metrics["bits"], None, self.stopped_by)
