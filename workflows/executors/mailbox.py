"""Notes from tasks to the driver, by way of an actor on the driver's node.

If the actor is lost, so are the notes, and all else works.
"""

from contextlib import suppress

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

START_S, ANSWER_S = 120, 10
"""Ray starts a process at a low priority, so on a busy node that takes tens of seconds."""


class _Notes:
    def __init__(self) -> None:
        self._notes: dict[str, str] = {}

    def put(self, key: str, note: str) -> None:
        self._notes[key] = note

    def take(self, key: str) -> str | None:
        return self._notes.pop(key, None)


class Mailbox:
    def __init__(self) -> None:
        here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=True)
        actor = ray.remote(num_cpus=0, max_restarts=-1, scheduling_strategy=here)(_Notes)
        self._actor = actor.remote()
        self._started = self._actor.take.remote("")

    def is_open(self, wait_s: float = 0) -> bool:
        return bool(ray.wait([self._started], timeout=wait_s)[0])

    def post(self, key: str, note: str) -> None:
        self._actor.put.remote(key, note)

    def deliver(self, key: str, note: str) -> None:
        """Return only once the note has arrived, for a task that may be about to die."""
        # While a task waits in `ray.get`, Ray would give its core to another.
        with suppress(RayError, TimeoutError):
            self._actor.put.remote(key, note).future().result(ANSWER_S)

    def take(self, key: str) -> str | None:
        with suppress(RayError):
            if self.is_open():
                return ray.get(self._actor.take.remote(key), timeout=ANSWER_S)
        return None
