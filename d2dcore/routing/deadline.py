"""A time limit that remembers whether it cut any work short."""

from d2dcore.clock import Clock
from d2dcore.status import StoppedBy


class Deadline(Clock):
    def __init__(self, limit_s: float | None = None) -> None:
        super().__init__(limit_s)
        self._whole_s = limit_s or 0.0
        self.stopped_by = StoppedBy.FINISHED

    def cuts_work(self, keeping: float = 0.0) -> bool:
        """Whether no more than the share `keeping` of the limit is left.

        Ask only before work that a true answer leaves undone.
        """
        if cuts := self.left_s <= keeping * self._whole_s:
            self.stopped_by = StoppedBy.TIME_LIMIT
        return cuts
