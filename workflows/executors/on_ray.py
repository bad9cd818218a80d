"""Tasks on a Ray that the driver is connected to."""

from collections.abc import Callable
from typing import Any

import ray
from ray import exceptions

from ..settings import StudySettings
from ..tasks import Failure, run_task

POLL_S = 0.5


class RayExecutor:
    def __init__(self) -> None:
        # The scheduler counts retries; Ray would repeat out-of-memory kills for ever.
        self._run = ray.remote(num_cpus=1, max_retries=0)(run_task)
        # One task waits behind each that runs, so no worker idles while the driver writes.
        self.most_in_flight = 2 * int(ray.cluster_resources()["CPU"])

    def share(self, value: Any) -> Any:
        return None if value is None else ray.put(value)

    def submit(self, task: Callable[..., Any], settings: StudySettings, *arguments: Any) -> Any:
        return self._run.options(name=task.__name__).remote(task, settings, *arguments)

    def collect(self, tickets: list[Any]) -> list[tuple[Any, Any]]:
        done, _ = ray.wait(tickets, timeout=POLL_S)
        return [(ticket, _value(ticket)) for ticket in done]

    def cancel(self, ticket: Any) -> None:
        # Nothing gentler stops a task inside a solver.
        ray.cancel(ticket, force=True)


def _value(ticket: Any) -> Any:
    try:
        return ray.get(ticket)
    except exceptions.OutOfMemoryError as error:
        return Failure("out of memory", str(error), may_pass=True)
    except exceptions.RayTaskError as error:
        return Failure(f"the worker could not run the task: {error.cause!r}", str(error))
    except exceptions.RayError as error:
        return Failure("the worker died", str(error), may_pass=True)
