"""Making the store in the current folder ready for MLflow."""

import logging
import shutil
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, suppress
from datetime import datetime
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote

from filelock import FileLock

from ..environment import cache_folder
from ..sharing import like_its_folder
from . import LOCAL_DATABASE, LOCAL_FOLDER

DATABASE, DRAFT = Path(LOCAL_DATABASE), Path(f".new-{LOCAL_DATABASE}")
ARTIFACTS = "mlruns"
BUSY_S = 20


def prepare() -> str | None:
    """Create, migrate or rebuild it; returns what the user should be told.

    Work is done on a draft, since MLflow cannot open a store whose schema is half made.
    """
    # Two processes that create one SQLite store at once corrupt it.
    with like_its_folder(DATABASE):
        lock = FileLock(".mlflow.lock").acquire()
    with lock:
        _remove(DRAFT)
        _draft_empty_store()
        wanted, news = _revision(DRAFT), None
        if not DATABASE.exists():
            _remove(DATABASE)
            DRAFT.rename(DATABASE)
        elif _revision(DATABASE) != wanted:
            news = _migrate(wanted)
        _remove(DRAFT)
        point_artifacts_here()
    return news


def _migrate(wanted: str) -> str:
    kept = Path(f"mlflow-{datetime.now():%Y%m%d-%H%M%S}.db")
    _copy(DATABASE, kept)
    _copy(DATABASE, DRAFT)
    upgrade = [sys.executable, "-Pm", "mlflow", "db", "upgrade", f"sqlite:///{DRAFT}"]
    if subprocess.run(upgrade, capture_output=True).returncode or _revision(DRAFT) != wanted:
        # It comes from a later MLflow, or its migration fails. The results folders have it all.
        _remove(DRAFT)
        _draft_empty_store()
        done = "could not be migrated and is begun anew; d2d sync OUT logs a folder again"
    else:
        done = "is migrated"
    _copy(DRAFT, DATABASE)
    return (
        f"{LOCAL_FOLDER / DATABASE} was made by another version of MLflow. It {done}. "
        f"The old one is kept as {LOCAL_FOLDER / kept}."
    )


def _revision(path: Path) -> str:
    with closing(sqlite3.connect(path, timeout=BUSY_S)) as database:
        (revision,) = database.execute("SELECT max(version_num) FROM alembic_version").fetchone()
    return revision


def _copy(source: Path, target: Path) -> None:
    """In one transaction, and so safely even if another process has either open."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def _remove(database: Path) -> None:
    """With its journals, which SQLite would apply to the next file of that name."""
    for ending in ("", "-wal", "-shm", "-journal"):
        Path(f"{database}{ending}").unlink(missing_ok=True)


def _draft_empty_store() -> None:
    """MLflow takes seconds to make one, so each version's is kept as a template."""
    template = cache_folder() / f"mlflow-{metadata.version('mlflow')}.db"
    with like_its_folder(DRAFT):
        DRAFT.touch()
    with suppress(OSError, sqlite3.Error):
        shutil.copyfile(template, DRAFT)
        with closing(sqlite3.connect(DRAFT)) as database:
            if database.execute("PRAGMA quick_check").fetchone() == ("ok",) and _revision(DRAFT):
                return
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    DRAFT.write_bytes(b"")
    logging.getLogger("mlflow").setLevel(logging.WARNING)
    SqlAlchemyStore(f"sqlite:///{DRAFT}", f"./{ARTIFACTS}").engine.dispose()
    with closing(sqlite3.connect(DRAFT)) as database:
        database.execute("PRAGMA journal_mode=WAL")
    with suppress(OSError):
        template.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(DRAFT, template.with_suffix(f".{uuid.uuid4().hex}")).replace(template)


def point_artifacts_here() -> None:
    """MLflow stores absolute paths, which go stale when the folder is moved or copied.

    It also misreads a plain path that holds a percent sign.
    """
    with closing(sqlite3.connect(DATABASE, timeout=BUSY_S)) as database, database:
        listed = database.execute("SELECT experiment_id, artifact_location FROM experiments")
        for experiment, old in listed.fetchall():
            here = Path.cwd() / ARTIFACTS / str(experiment)
            is_ours = old.startswith(("/", "file://")) and old.endswith(
                f"/{ARTIFACTS}/{experiment}"
            )
            if is_ours and unquote(old.removeprefix("file://")) != str(here):
                names = {"experiment": experiment, "old": old, "new": here.as_uri()}
                database.execute(
                    "UPDATE experiments SET artifact_location = :new "
                    "WHERE experiment_id = :experiment",
                    names,
                )
                database.execute(
                    "UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1) "
                    "WHERE experiment_id = :experiment "
                    "AND substr(artifact_uri, 1, length(:old)) = :old",
                    names,
                )
