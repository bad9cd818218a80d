"""How a process is set up. Ray and MLflow read the switches that keep them from calling out at
import."""

import gc
import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from .sharing import nearest_existing

DEFAULTS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_GRAFANA_HOST": "DISABLED",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    # Tasks run side by side, one to a core.
    "NUMBA_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def set_defaults() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)


def cache_folder() -> Path:
    """For what is slow to make and safe to lose. It need not exist, or be writable."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "d2d")  # noqa: PTH111


def find_writable_caches() -> None:
    """Without a writable home, compiled kernels and fonts are kept in the temporary folder."""
    if not _is_writable(cache_folder()):
        with suppress(OSError):
            own = Path(tempfile.gettempdir(), f"d2d-cache-{os.getuid()}")
            own.mkdir(0o700, exist_ok=True)
            # Code is loaded from it, so it must not be one that somebody else has laid out.
            found = own.lstat()
            if found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
                os.environ["XDG_CACHE_HOME"] = str(own)
                os.environ.setdefault("MPLCONFIGDIR", str(own / "matplotlib"))


def _is_writable(folder: Path) -> bool:
    """Or could be made."""
    nearest = nearest_existing(folder)
    return folder.is_absolute() and nearest.is_dir() and os.access(nearest, os.W_OK)


def draw_without_a_screen() -> None:
    """A notebook names a backend of its own, and Matplotlib refuses to load where it is missing."""
    if "matplotlib" not in sys.modules:
        os.environ["MPLBACKEND"] = "agg"


def collect_garbage_seldom() -> None:
    """Loading the large libraries makes many objects that last, which each collection visits."""
    gc.set_threshold(50_000)
