"""The shared `Monitor`, with a note of whether its time limit cut any work short."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from d2dcore.contract.monitor import Listener, Monitor
from d2dcore.contract.stopping import StopRule
from d2dcore.status import StoppedBy


class SearchMonitor(Monitor):
    """A method may stop ahead of the limit or end just after it, so `expired` does not tell."""

    def __init__(self, rule: StopRule | None = None, listener: Listener | None = None) -> None:
        super().__init__(rule, listener)
        self._whole_s = (rule and rule.time_limit_s) or 0.0
        self.stopped_by = StoppedBy.FINISHED

    def cuts_work(self, keeping: float = 0.0) -> bool:
        """Whether no more than the share `keeping` of the limit is left.

        Ask only before work that a true answer leaves undone.
        """
        if cuts := self.left_s <= keeping * self._whole_s:
            self.stopped_by = StoppedBy.TIME_LIMIT
        return cuts

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For a slow import, which counts neither towards the limit nor as CPU time."""
        cpu_s, wall_s = time.process_time(), time.monotonic()
        yield
        self._cpu_start_s += time.process_time() - cpu_s
        self._wall_start_s += time.monotonic() - wall_s
