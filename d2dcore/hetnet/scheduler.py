"""What the simulation asks of a scheduler."""

from typing import Protocol

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.hetnet.keys import AdpOptions, DeadlineOptions, PfOptions


class Scheduler(Protocol):
    searches: list[list[int]]
    """The rows of `Result.triplets` so far."""

    @property
    def options(self) -> AdpOptions | PfOptions | DeadlineOptions: ...

    def move_to(self, epoch: int) -> None:
        """Take the users' positions, and so the gains, of this epoch."""

    def links(self, moved: Ints, step: int) -> tuple[np.ndarray, ...]:
        """The columns of `Log` after `step`, given each request's bits `moved` before this step.

        It may raise `TimeoutError` at the time limit.
        """
