"""What a running method asks whether to stop, and tells how far it has come."""

import math
from collections.abc import Callable

from d2dcore.clock import Clock
from d2dcore.contract.stopping import Progress, StopRule, relative_gap
from d2dcore.status import StoppedBy

Listener = Callable[[Progress], None]
"""It may be called often."""


class Monitor(Clock):
    """The clock of one solve, with its stop rule and its listener."""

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
        """
        if cuts := self.left_s < math.inf and self.left_s <= keeping * self._limit_s:
            self.stopped_by = StoppedBy.TIME_LIMIT
        return cuts

    def is_within_gap(self, objective: float, bound: float) -> bool:
        return relative_gap(objective, bound) <= self.gap

    def report(self, progress: Progress) -> None:
        if self._listener:
            self._listener(progress)
