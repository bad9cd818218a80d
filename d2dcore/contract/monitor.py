"""What a running method asks whether to stop, and tells how far it has come."""

from collections.abc import Callable

from d2dcore.clock import Clock
from d2dcore.contract.stopping import Progress, StopRule, relative_gap

Listener = Callable[[Progress], None]
"""It may be called often."""


class Monitor(Clock):
    """The clock of one solve, with its stop rule and its listener."""

    def __init__(self, rule: StopRule | None = None, listener: Listener | None = None) -> None:
        rule = rule or StopRule()
        super().__init__(rule.time_limit_s)
        self.gap, self._listener = rule.wanted_gap, listener

    def is_within_gap(self, objective: float, bound: float) -> bool:
        return relative_gap(objective, bound) <= self.gap

    def report(self, progress: Progress) -> None:
        if self._listener:
            self._listener(progress)
