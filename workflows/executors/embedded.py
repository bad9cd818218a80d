"""A private Ray that listens on loopback, calls nothing outside and leaves nothing behind."""

import importlib
import inspect
import logging
import os
import secrets
import site
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..interrupts import shielded
from ..settings import ExecutorSettings

if TYPE_CHECKING:
    from .on_ray import RayExecutor

# Ray adds about 70 bytes to this folder's name, and a socket's path may have 107.
LONGEST_TEMP_FOLDER = 20


@contextmanager
def embedded_ray(settings: ExecutorSettings, cores_wanted: int) -> Iterator["RayExecutor"]:
    # Despite its name this works on Linux. Without it Ray finds its address through a public
    # DNS server and listens on the LAN.
    os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    os.environ.setdefault("RAY_AUTH_TOKEN", secrets.token_hex(32))
    import ray

    from .on_ray import RayExecutor

    cores = settings.workers or os.cpu_count() or 1
    short = len(os.fsencode(tempfile.gettempdir())) <= LONGEST_TEMP_FOLDER
    with tempfile.TemporaryDirectory(
        prefix="d2d", dir=None if short else "/tmp", ignore_cleanup_errors=True
    ) as folder:
        try:
            with shielded(), _home_with_cluster_config(Path(folder)), _without_helpers():
                ray.init(
                    address="local",
                    num_cpus=settings.workers,
                    num_gpus=0,
                    include_dashboard=False,
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                    _temp_dir=folder,
                    _system_config={
                        "enable_metrics_collection": False,
                        # A socket that is not yet there would be tried again a second later.
                        "raylet_client_connect_timeout_milliseconds": 20,
                        "raylet_client_num_connect_attempts": 1500,
                        # Otherwise a worker starts when a task needs one.
                        "prestart_worker_first_driver": cores_wanted >= cores,
                        "enable_worker_prestart": cores_wanted >= cores,
                    },
                )
            yield RayExecutor(settings)
        finally:
            with shielded():
                ray.shutdown(wait_for_processes=True)


@contextmanager
def _home_with_cluster_config(folder: Path) -> Iterator[None]:
    """Ray probes cloud metadata addresses unless HOME holds this file; no variable stops it."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    home = Path.home()
    # Workers inherit the false HOME, but must find the user's packages and caches.
    os.environ.setdefault("PYTHONUSERBASE", site.getuserbase())
    os.environ.setdefault("XDG_CACHE_HOME", str(home / ".cache"))
    os.environ["HOME"] = str(folder)
    try:
        yield
    finally:
        os.environ["HOME"] = str(home)


@contextmanager
def _without_helpers() -> Iterator[None]:
    """Leave out the processes that `ray.init` has no arguments for.

    One private node needs no autoscaler, log forwarder, API server or metrics, and they
    take four seconds to start and stop. These are private parts of Ray, so one that a version lacks
    is left alone.
    """
    changes: dict[tuple[str, str], Callable[[Any], Any]] = {
        ("parameter", "RayParams"): _without_monitors,
        ("services", "start_api_server"): lambda _: lambda *_, **__: ("", None),
        ("services", "start_ray_process"): _with_minimal_agent,
    }
    with ExitStack() as restoring:
        for (place, name), change in changes.items():
            with suppress(ImportError, AttributeError):
                module = importlib.import_module(f"ray._private.{place}")
                original = getattr(module, name)
                restoring.callback(setattr, module, name, original)
                setattr(module, name, change(original))
        yield


def _without_monitors(parameters: Any) -> Any:
    wanted = {"no_monitor": True, "include_log_monitor": False}
    known = inspect.signature(parameters).parameters
    return partial(parameters, **{name: value for name, value in wanted.items() if name in known})


def _with_minimal_agent(start: Any) -> Any:
    """As in an install of Ray without its dashboard. A raylet will not run with no agent at all."""

    def started(command: list[str], *arguments: Any, **keywords: Any) -> Any:
        flag = "--dashboard_agent_command="
        changed = [word + " --minimal" * word.startswith(flag) for word in command]
        return start(changed, *arguments, **keywords)

    return started
