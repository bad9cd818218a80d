"""A run's log and what it adds up to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.hetnet.keys import SchedulerOptions
from d2dcore.status import Status, StoppedBy


class Log(NamedTuple):
    """The transmissions, as arrays with one entry for each link and step, in order of step.

    The arrays have narrow types, which keep a full run small.
    """

    step: np.ndarray
    """The step of the transmission, counted from 1."""
    sender: np.ndarray
    """The node that sends. `Problem` explains how nodes are numbered."""
    receiver: np.ndarray
    """The node that receives."""
    band: np.ndarray
    """0 for the downlink band, or 1 for the uplink band."""
    blocks: np.ndarray
    """The link's resource blocks as a bit mask, in which bit r is set if it has block r."""
    request: np.ndarray
    """The index in `Problem.requests` of the request that is served."""
    power_mw: np.ndarray
    """The transmit power on each of the blocks, in mW."""
    bits: np.ndarray
    """The number of bits delivered in this step."""


LOG_TYPES = Log(*map(np.dtype, ("i4", "i4", "i4", "i1", "i8", "i4", "f4", "i4")))  # type: ignore[arg-type]


class Searches(NamedTuple):
    """The searches of `adp` for the weights of the tiers, as arrays with one entry for each."""

    step: Ints
    """The step in which the search was made."""
    weights: Ints
    """The chosen weights of macro, micro and D2D links, with shape `[searches, 3]`."""
    schedules_built: Ints
    """The number of schedules that the search built."""


@dataclass(frozen=True, eq=False)
class Result:
    """A run of one scheduler: all its transmissions, and the metrics that follow from them."""

    options: SchedulerOptions
    """The scheduler's settings, whose type tells which scheduler ran. For a method of your own they
    are the `d2d` and `bias_db` of its `Answer`."""
    log: Log
    """Every transmission of the run."""
    steps: int
    """The number of steps that were run, which is `Problem.steps` unless time ran out."""
    finish_step: Ints
    """The step in which each request was completed, or 0 if it was not, with shape `[requests]`."""
    metrics: dict[str, float]
    """The metrics, such as `bits`, `joules` and `failure_share`. `d2d keys hetnet` explains all."""
    triplets: Ints
    """The searches of the method `adp`, with shape `[searches, 5]`. A row holds the step, the three
    weights chosen, and the number of schedules built. `searches` gives the same by name."""
    status: Status = Status.FEASIBLE
    """Always `feasible`, since a scheduler proves no bound."""
    solve_seconds: float = 0.0
    """The CPU time of the run, in seconds."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """`time_limit` if the run ended before its last step, and otherwise `finished`."""

    @property
    def searches(self) -> Searches:
        """The columns of `triplets`, by name."""
        return Searches(self.triplets[:, 0], self.triplets[:, 1:4], self.triplets[:, 4])

    @property
    def outcome(self) -> Outcome:
        """The summary that all studies share, with the bits delivered as its objective."""
        return Outcome(self.status, self.metrics["bits"], None, self.stopped_by)
