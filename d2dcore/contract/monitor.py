"""What a running method asks whether to stop, and tells how far it has come."""

import math
from collections.abc import Callable

from d2dcore.clock import Clock
from d2dcore.contract.stopping import Progress, StopRule, relative_gap
from d2dcore.status import StoppedBy

Listener = Callable[[Progress], None]
"""It may be called often."""


class Monitor(Clock):
    """The third argument of every method: the clock of one solve, with its stop rule.

    `left_s` is the time that is left, in seconds, and `gap` the relative gap at which to stop. The
    time in which Numba compiles does not count.

    Args:
        rule: The time limit and the gap. Without one there is neither.
        listener: It is told of each `report`.
    """

    def __init__(self, rule: StopRule | None = None, listener: Listener | None = None) -> None:
        rule = rule or StopRule()
        super().__init__(rule.time_limit_s)
        self.gap, self._listener = rule.wanted_gap, listener
        self.stopped_by = StoppedBy.FINISHED
        """As far as `cuts_work` has seen."""

    def cuts_work(self, keeping: float = 0.0) -> bool:
        """Whether no more than the share `keeping` of the time limit is left.

        Ask only before work that a true answer leaves undone: that is then noted in `stopped_by`.
        `expired` cannot tell, since a method may stop ahead of the limit or end just after it.

        Args:
            keeping: The share of the limit that the method keeps for its last steps.
        """
        if cuts := self.left_s < math.inf and self.left_s <= keeping * self._limit_s:
            self.stopped_by = StoppedBy.TIME_LIMIT
        return cuts

    def is_within_gap(self, objective: float, bound: float) -> bool:
        """Whether an answer is good enough to stop.

        Args:
            objective: That of the answer.
            bound: The best one that is proved.
        """
        return relative_gap(objective, bound) <= self.gap

    def report(self, progress: Progress) -> None:
        """Tell the user how far the method has come. It is cheap enough for every step.

        Args:
            progress: What the method knows.
        """
        if self._listener:
            self._listener(progress)
