"""Tasks in the driver's own process."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..settings import StudySettings
from ..tasks import run_task


class InlineExecutor:
    most_in_flight = 1

    def share(self, value: Any) -> Any:
        return value

    def submit(self, task: Callable[..., Any], settings: StudySettings, *arguments: Any) -> Any:
        return partial(run_task, task, settings, *arguments)

    def collect(self, tickets: list[Any]) -> list[tuple[Any, Any]]:
        return [(tickets[0], tickets[0]())]

    def cancel(self, ticket: Any) -> None:
        """A task that is not collected never runs."""
