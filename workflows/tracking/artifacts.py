"""Where the local store keeps its artifacts, when its folder may have been moved or copied.

MLflow fixes their absolute path when an experiment is created, and has no call to change it.
"""

from pathlib import Path
from urllib.parse import unquote

from mlflow import MlflowClient
from mlflow.entities import Experiment

from . import LOCAL_FOLDER

ARTIFACTS = Path("mlruns", "d2d")


def local_location() -> str:
    """As a URI, since MLflow misreads a plain path that holds a percent sign."""
    return ARTIFACTS.absolute().as_uri()


def former_folder(experiment: Experiment) -> Path | None:
    """Where the store lay when the experiment was created, unless that is the current folder."""
    location = Path(unquote(experiment.artifact_location.removeprefix("file://")))
    usual = (ARTIFACTS, ARTIFACTS.with_name(experiment.experiment_id))
    # The second is MLflow's default. Any other place is one that the user chose.
    if not location.is_absolute() or Path(*location.parts[-2:]) not in usual:
        return None
    folder = location.parents[1]
    return None if folder.resolve() == Path.cwd() else folder


def set_aside_if_moved(client: MlflowClient, name: str) -> str | None:
    """Free the name of an experiment whose artifacts would be written to the former folder.

    Returns what the user should be told.
    """
    experiment = client.get_experiment_by_name(name)
    if not experiment or experiment.lifecycle_stage == "deleted":
        return None
    if not (former := former_folder(experiment)):
        return None
    new_name = f"{name} (moved, {experiment.experiment_id})"
    client.rename_experiment(experiment.experiment_id, new_name)
    return (
        f'{stale_links(former)} The experiment "{new_name}" keeps the earlier runs and your '
        f'notes, and new runs go to a new "{name}".'
    )


def stale_links(former: Path) -> str:
    return (
        f"{LOCAL_FOLDER} was moved or copied from {former}. MLflow still looks there for the "
        "artifacts of earlier runs, which d2d cannot change; "
        "d2d sync OUT logs a results folder again, with its artifacts here."
    )
