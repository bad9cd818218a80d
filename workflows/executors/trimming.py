"""Leaving out the processes of an embedded Ray that `ray.init` has no arguments for.

One private node needs no autoscaler, log forwarder, API server or metrics, and they take four
seconds to start and stop. This changes private parts of Ray, so it is done only for the release
that it is tested with. Any other starts in full.
"""

import importlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

TESTED_RAY = "2.61."


@contextmanager
def without_helpers(ray_version: str) -> Iterator[None]:
    changes: dict[tuple[str, str], Callable[[Any], Any]] = {
        ("parameter", "RayParams"): _without_monitors,
        ("services", "start_api_server"): lambda _: lambda *_, **__: ("", None),
        ("services", "start_ray_process"): _with_minimal_agent,
    }
    with ExitStack() as restoring:
        for (place, name), change in changes.items() if ray_version.startswith(TESTED_RAY) else ():
            with suppress(ImportError, AttributeError):
                module = importlib.import_module(f"ray._private.{place}")
                original = getattr(module, name)
                restoring.callback(setattr, module, name, original)
                setattr(module, name, change(original))
        yield


def _without_monitors(parameters: Any) -> Any:
    return partial(parameters, no_monitor=True, include_log_monitor=False)


def _with_minimal_agent(start: Any) -> Any:
    """As in an install of Ray without its dashboard. A raylet will not run with no agent at all."""

    def started(command: list[str], *arguments: Any, **keywords: Any) -> Any:
        flag = "--dashboard_agent_command="
        changed = [word + " --minimal" * word.startswith(flag) for word in command]
        return start(changed, *arguments, **keywords)

    return started
