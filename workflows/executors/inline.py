"""Tasks in the driver's own process."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from ..settings import StudySettings
from ..tasks import Terms, run_task
from ..versions import build_id


class InlineExecutor:
    most_in_flight = 1

    def share(self, value: Any) -> Any:
        return value

    def submit(self, task: Callable[..., Any], settings: StudySettings, *arguments: Any) -> Any:
        return partial(run_task, task, Terms(build_id()), settings, *arguments)

    def collect(self, tickets: list[Any]) -> list[tuple[Any, Any]]:
        # In a thread, since Python handles no signal while its main thread is inside a solver.
        values: list[Any] = []
        thread = threading.Thread(target=lambda: values.append(tickets[0]()), daemon=True)
        thread.start()
        while thread.is_alive():
            thread.join(0.5)
        return [(tickets[0], values[0])]

    def cancel(self, ticket: Any) -> None:
        """A task that is not collected never runs."""
