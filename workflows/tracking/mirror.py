"""Bringing MLflow in line with a results folder."""

import time
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from d2dcore.status import Status

from ..output import listed, outcome_columns, outcome_of
from ..report import FIGURES, PAGE
from ..store import Record, Store
from . import LOCAL_URI, local_store
from .ownership import FOLDER_TAG, address_of, own_parent

LONGEST_VALUE = 5_000
METRICS_PER_BATCH = 800
READ_TAGS = ("d2d.point", "d2d.result", FOLDER_TAG, "mlflow.parentRunId", "mlflow.runName")


class Mirror:
    """Each stored result has an id, and MLflow gets exactly one ended run that carries it."""

    def __init__(self, client: MlflowClient, experiment: str, store: Store) -> None:
        self._client, self._store = client, store
        self._experiment = _experiment_id(client, experiment)
        self._sweep = store.require_sweep()
        found, is_local = self._search(), client.tracking_uri == LOCAL_URI
        if is_local:
            local_store.point_artifacts_here()
        parents = {run_id: tags for run_id, _, tags in found if "d2d.point" not in tags}
        self._parent = own_parent(parents, store, is_local)
        self._address = address_of(store.folder, is_local)
        self._runs: dict[str, tuple[str, str]] = {}
        others = parents.keys() - {self._parent}
        for run_id, status, tags in found:
            if run_id in parents or tags.get("mlflow.parentRunId") in others:
                continue
            if status == "RUNNING" or tags["d2d.point"] in self._runs:
                self._discard(run_id)
            else:
                self._runs[tags["d2d.point"]] = run_id, tags["d2d.result"]
        self._open_parent()

    def log_point(self, point_id: str) -> None:
        record = self._store.read_point(point_id)
        run_id, result = self._runs.get(point_id, ("", ""))
        if not record or result == record["result"]:
            return
        if run_id:
            self._client.delete_run(run_id)
            del self._runs[point_id]
        tags = {
            "mlflow.parentRunId": self._parent,
            "d2d.sweep": self._sweep["sweep"],
            "d2d.point": point_id,
            "d2d.result": record["result"],
            "status": record["status"],
            "stopped_by": outcome_columns(outcome_of(record))["stopped_by"],
            **({"unchecked": listed(claims)} if (claims := record.get("unchecked")) else {}),
            **{
                name: "\n".join(record[name])[:LONGEST_VALUE]
                for name in ("doubts", "assumptions")
                if record.get(name)
            },
            **{f"version.{name}": version for name, version in record["versions"].items()},
            **({"error": record["error"][:LONGEST_VALUE]} if record["error"] else {}),
        }
        name = record["label"][:240]
        run = self._client.create_run(self._experiment, tags=tags, run_name=name).info
        run_id = run.run_id
        params = [Param(key, str(value)[:LONGEST_VALUE]) for key, value in record["config"].items()]
        metrics = _metrics(record)
        self._client.log_batch(run_id, metrics[:METRICS_PER_BATCH], params)
        for start in range(METRICS_PER_BATCH, len(metrics), METRICS_PER_BATCH):
            self._client.log_batch(run_id, metrics[start : start + METRICS_PER_BATCH])
        # The client would read the whole run back only to learn this address.
        repository = get_artifact_repository(run.artifact_uri, self._client.tracking_uri)
        repository.log_artifacts(str(self._store.point_folder(point_id)))
        failed = record["status"] == Status.FAILED
        self._client.set_terminated(run_id, "FAILED" if failed else "FINISHED")
        self._runs[point_id] = run_id, record["result"]

    def close(self, status: str) -> None:
        if (table := self._store.folder / "results.csv").exists():
            self._client.log_artifact(self._parent, str(table))
        if (page := self._store.folder / PAGE).exists():
            self._client.log_artifact(self._parent, str(page))
            for figure in sorted((self._store.folder / FIGURES).glob("*.png")):
                self._client.log_artifact(self._parent, str(figure), FIGURES)
        points = Metric("points", len(self._runs), int(time.time() * 1000), 0)
        self._client.log_batch(self._parent, [points])
        self._client.set_terminated(self._parent, status)

    def _open_parent(self) -> None:
        # A parameter cannot change, but the next command on this folder may: hence tags.
        tags = {"command": self._sweep["command"][:LONGEST_VALUE], FOLDER_TAG: self._address}
        if self._parent:
            self._client.update_run(self._parent, status="RUNNING")
            self._client.log_batch(self._parent, tags=[RunTag(*tag) for tag in tags.items()])
        else:
            tags["d2d.sweep"] = self._sweep["sweep"]
            run = self._client.create_run(
                self._experiment, tags=tags, run_name=self._store.folder.name
            )
            self._parent = run.info.run_id

    def _discard(self, run_id: str) -> None:
        self._client.set_terminated(run_id, "KILLED")
        self._client.delete_run(run_id)

    def _search(self) -> list[tuple[str, str, dict[str, str]]]:
        """Id, status and our tags of the runs of this folder and its copies."""
        sweep = int(self._sweep["sweep"], 16)  # Nothing but a number gets into the query.
        query, token, found = f"tags.`d2d.sweep` = '{sweep:032x}'", None, []
        while True:
            page = self._client.search_runs([self._experiment], query, page_token=token)
            found += [(run.info.run_id, run.info.status, _own_tags(run)) for run in page]
            if not (token := page.token):
                return found


def _own_tags(run: Any) -> dict[str, str]:
    return {key: run.data.tags[key] for key in READ_TAGS if key in run.data.tags}


def _metrics(record: Record) -> list[Metric]:
    """Numeric axes are metrics too, since MLflow cannot filter or plot parameters as numbers."""
    now_ms = int(time.time() * 1000)
    values = {**record["axes"], **record["metrics"], "solve_seconds": record["solve_seconds"]}
    values |= outcome_columns(outcome_of(record))
    series = {name: [value] for name, value in values.items() if isinstance(value, int | float)}
    return [
        Metric(name, float(value), now_ms, step)
        for name, steps in (series | record["series"]).items()
        for step, value in enumerate(steps)
    ]


def _experiment_id(client: MlflowClient, name: str) -> str:
    experiment = client.get_experiment_by_name(name)
    if experiment and experiment.lifecycle_stage != "deleted":
        return experiment.experiment_id
    if experiment:
        # It holds on to its name, and to use it again would bring back all its discarded runs.
        deleted = experiment.experiment_id
        client.restore_experiment(deleted)
        client.rename_experiment(deleted, f"{name} (deleted, {deleted})")
        client.delete_experiment(deleted)
    try:
        # The tag makes the UI open on the runs table.
        tags = {"mlflow.experimentKind": "custom_model_development"}
        return client.create_experiment(name, tags=tags)
    except MlflowException:
        # Another command may have made it in the meantime.
        if not (experiment := client.get_experiment_by_name(name)):
            raise
        return experiment.experiment_id
