"""Making the store in the current folder ready for MLflow."""

import logging
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from mlflow import MlflowClient

from ..storage.group_folders import like_its_folder
from . import LOCAL_DATABASE, LOCAL_FOLDER

DATABASE, DRAFT = Path(LOCAL_DATABASE), Path(f".new-{LOCAL_DATABASE}")
BUSY_S = 20


def prepare() -> str | None:
    """Create, migrate or rebuild it; returns what the user should be told.

    Work is done on a draft, since MLflow cannot open a store whose schema is half made.
    """
    logging.getLogger("mlflow").setLevel(logging.WARNING)
    # Two processes that create one SQLite store at once corrupt it.
    with like_its_folder(DATABASE), FileLock(".mlflow.lock"):
        _remove(DRAFT)
        if not DATABASE.exists():
            _create()
        elif not _suits_this_mlflow():
            return _migrate()
    return None


def _create() -> None:
    _open_draft()
    with closing(sqlite3.connect(DRAFT)) as database:
        database.execute("PRAGMA journal_mode=WAL")
    _remove(DATABASE)
    DRAFT.rename(DATABASE)


def _suits_this_mlflow() -> bool:
    # This fails at once on a file that is no database, which MLflow would retry for minutes.
    with closing(sqlite3.connect(DATABASE, timeout=BUSY_S)) as database:
        database.execute("PRAGMA schema_version")
    try:
        # Read-only, since MLflow migrates some stores on opening them, and keeps no copy.
        MlflowClient(f"sqlite:///file:{DATABASE}?mode=ro&uri=true").search_experiments()
    except Exception:
        # Depending on the versions, the error is MLflow's, Alembic's or SQLAlchemy's.
        return False
    return True


def _migrate() -> str:
    _copy(DATABASE, DRAFT)
    upgrade = [sys.executable, "-Pm", "mlflow", "db", "upgrade", f"sqlite:///{DRAFT}"]
    if subprocess.run(upgrade, capture_output=True).returncode:
        # It comes from a later MLflow, or its migration fails. The results folders have it all.
        _remove(DRAFT)
        done = "could not be migrated and is begun anew; d2d sync OUT logs a folder again"
    else:
        done = "is migrated"
    _open_draft()
    kept = Path(f"mlflow-{datetime.now():%Y%m%d-%H%M%S}.db")
    _copy(DATABASE, kept)
    _copy(DRAFT, DATABASE)
    _remove(DRAFT)
    return (
        f"{LOCAL_FOLDER / DATABASE} was made by another version of MLflow. It {done}. "
        f"The old one is kept as {LOCAL_FOLDER / kept}."
    )


def _open_draft() -> None:
    """MLflow makes its tables in an empty draft, and raises if it cannot use another."""
    # A file that SQLite creates is never writable by the group.
    DRAFT.touch()
    MlflowClient(f"sqlite:///{DRAFT}").search_experiments()


def _copy(source: Path, target: Path) -> None:
    """In one transaction, and so safely even if another process has either open."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def _remove(database: Path) -> None:
    """With its journals, which SQLite would apply to the next file of that name."""
    for ending in ("", "-wal", "-shm", "-journal"):
        Path(f"{database}{ending}").unlink(missing_ok=True)
