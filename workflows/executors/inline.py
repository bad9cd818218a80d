"""Tasks in the driver's own process."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from d2dcore.contract.settings import StudySettings

from ..tasks import Terms, run_task
from ..versions import build_id

POLL_S = 0.5


class _Ticket(threading.Thread):
    """A thread, since Python handles no signal while its main thread is inside a solver."""

    def __init__(self, task: Callable[..., Any], *arguments: Any) -> None:
        super().__init__(daemon=True)
        self.news: deque[str] = deque(maxlen=1)
        self._call = partial(run_task, task, Terms(build_id(), post=self.news.append), *arguments)

    def run(self) -> None:
        self.value = self._call()


class InlineExecutor:
    most_in_flight = 1

    def share(self, value: Any) -> Any:
        return value

    def submit(self, task: Callable[..., Any], settings: StudySettings, *arguments: Any) -> Any:
        ticket = _Ticket(task, settings, *arguments)
        ticket.start()
        return ticket

    def collect(self, tickets: list[Any]) -> list[tuple[Any, Any]]:
        (ticket,) = tickets
        ticket.join(POLL_S)
        return [] if ticket.is_alive() else [(ticket, ticket.value)]

    def news(self, ticket: Any) -> str | None:
        return ticket.news.pop() if ticket.news else None

    def cancel(self, ticket: Any) -> None:
        """Only a task in flight beside another is ever cancelled, and here there is none."""
