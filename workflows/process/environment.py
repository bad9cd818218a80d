"""How a process is set up. Ray and MLflow read the switches that keep them from calling out at
import."""

import gc
import os
import stat
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..storage.group_folders import nearest_existing

SWITCHES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_GRAFANA_HOST": "DISABLED",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
}
DEFAULTS = SWITCHES | {
    # Tasks run side by side, one to a core.
    "NUMBA_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def set_defaults() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)


def with_defaults() -> dict[str, str]:
    """The environment for a process of our own."""
    return DEFAULTS | dict(os.environ)


@contextmanager
def as_a_guest() -> Iterator[None]:
    """The switches and the caches, for a while. The limits on threads are left out, since a
    library that is loaded meanwhile would keep them for good."""
    unset = {name: value for name, value in SWITCHES.items() if name not in os.environ}
    with with_variables(unset | _cache_variables()):
        yield


@contextmanager
def with_variables(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def cache_folder() -> Path:
    """For what is slow to make and safe to lose. It need not exist, or be writable."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "d2d")  # noqa: PTH111


def find_writable_caches() -> None:
    os.environ.update(_cache_variables())


def _cache_variables() -> dict[str, str]:
    """Without a writable home, compiled kernels and fonts are kept in the temporary folder."""
    if not _is_writable(cache_folder()):
        with suppress(OSError):
            own = Path(tempfile.gettempdir(), f"d2d-cache-{os.getuid()}")
            own.mkdir(0o700, exist_ok=True)
            # Code is loaded from it, so it must not be one that somebody else has laid out.
            found = own.lstat()
            if found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
                fonts = os.environ.get("MPLCONFIGDIR", str(own / "matplotlib"))
                return {"XDG_CACHE_HOME": str(own), "MPLCONFIGDIR": fonts}
    return {}


def _is_writable(folder: Path) -> bool:
    """Or could be made."""
    nearest = nearest_existing(folder)
    return folder.is_absolute() and nearest.is_dir() and os.access(nearest, os.W_OK)


def draw_without_a_screen() -> None:
    """A notebook names a backend of its own, and Matplotlib refuses to load where it is missing."""
    if _leads_its_process() and "matplotlib" not in sys.modules:
        os.environ["MPLBACKEND"] = "agg"


def collect_garbage_seldom() -> None:
    """Loading the large libraries makes many objects that last, which each collection visits."""
    if _leads_its_process():
        gc.set_threshold(50_000)


def _leads_its_process() -> bool:
    """A Ray worker runs a task in its main thread. An inline task has another thread, in a process
    that is set up already and may not be ours."""
    return threading.current_thread() is threading.main_thread()
