"""Making the store in the current folder ready for MLflow."""

import shutil
import sqlite3
import uuid
from contextlib import closing, suppress
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote

from filelock import FileLock

from ..environment import cache_folder
from . import LOCAL_DATABASE

DATABASE, DRAFT = Path(LOCAL_DATABASE), Path(f".new-{LOCAL_DATABASE}")
ARTIFACTS = "mlruns"


def prepare() -> None:
    """Work is done on a draft, since MLflow cannot open a store whose schema is half made."""
    # Two processes that create one SQLite store at once corrupt it.
    with FileLock(".mlflow.lock"):
        for leftover in Path().glob(f"{DRAFT}*"):
            leftover.unlink()
        if not DATABASE.exists():
            _draft_empty_store()
            DRAFT.rename(DATABASE)
        _point_artifacts_here()


def _draft_empty_store() -> None:
    """MLflow takes seconds to make one, so each version's is kept as a template."""
    template = cache_folder() / f"mlflow-{metadata.version('mlflow')}.db"
    with suppress(OSError, sqlite3.Error):
        shutil.copyfile(template, DRAFT)
        with closing(sqlite3.connect(DRAFT)) as database:
            if database.execute("PRAGMA quick_check").fetchone() == ("ok",):
                database.execute("SELECT version_num FROM alembic_version")
                return
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    DRAFT.write_bytes(b"")
    SqlAlchemyStore(f"sqlite:///{DRAFT}", f"./{ARTIFACTS}").engine.dispose()
    with closing(sqlite3.connect(DRAFT)) as database:
        database.execute("PRAGMA journal_mode=WAL")
    with suppress(OSError):
        template.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(DRAFT, template.with_suffix(f".{uuid.uuid4().hex}")).replace(template)


def _point_artifacts_here() -> None:
    """MLflow stores absolute paths, which go stale when the folder is moved or copied."""
    with closing(sqlite3.connect(DATABASE, timeout=20)) as database, database:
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
