"""What the simulation drives: one of our compiled schedulers, or a user's in the same form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from d2dcore.arrays import Ints
from d2dcore.hetnet.answer import Transmissions
from d2dcore.hetnet.kernel_inputs import RequestIndex
from d2dcore.hetnet.keys import SchedulerOptions
from d2dcore.hetnet.radio_map import RadioMap


class Scheduler(Protocol):
    searches: list[list[int]]
    """The rows of `Result.triplets` so far."""

    def move_to(self, radio: RadioMap) -> None:
        """Take the gains and links of a new epoch."""

    def schedule(self, moved: Ints, step: int) -> Transmissions:
        """`moved` holds each request's bits before this step.

        It may raise `TimeoutError` at the time limit.
        """


@dataclass(frozen=True, eq=False)
class CompiledAnswer:
    """What our methods return in place of an `Answer`.

    A `State` needs a table of links in every step, and the gains of users who never request
    anything, which would slow the kernels down. So these get all requests at the start, and pass
    over those that are not yet made.
    """

    options: SchedulerOptions
    start: Callable[[RequestIndex], Scheduler]
