"""MLflow's store when folders are moved, copied and shared, and when MLflow changes."""

import hashlib
import html
import json
import os
import shutil
import signal
import sqlite3
import stat
import subprocess
import time
import urllib.request
from contextlib import closing
from datetime import datetime
from pathlib import Path
from urllib.parse import quote

import pytest

from d2dcore.workflows.report.summary import answer_of
from d2dcore.workflows.storage.store import Store
from tests.workflows.running import (
    COMMAND,
    assert_one_run_a_point,
    finish,
    free_port,
    mlflow_runs,
    record,
    results,
    run,
)

pytestmark = pytest.mark.slow

SWEEP = ("topology=ring", "delay=2,3", "tracking=local")


def sql(statement, database="results/mlflow.db"):
    """Only to feign another version of MLflow, for which it has no public call."""
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


def stored_results(out):
    return {record(point, out)["result"] for point in results(out).point}


def content_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def log_as_released():
    """As the first release did: without datasets, at the time of logging, in MLflow's own place."""
    from mlflow import MlflowClient

    folder = Path("results").resolve()
    client = MlflowClient(f"sqlite:///{folder}/mlflow.db")
    experiment = client.create_experiment("d2d", f"{folder}/mlruns/1")
    sweep = {"d2d.sweep": Store(folder / "balance").require_sweep()["sweep"]}
    later_ms = round(1000 * time.time()) + 3_600_000

    def log(name, tags):
        run_id = client.create_run(experiment, later_ms, sweep | tags, name).info.run_id
        client.log_text(run_id, "point", "results.csv")
        client.set_terminated(run_id, end_time=later_ms + 1)
        return run_id

    parent = log("balance", {"command": "d2d"})
    for stored in map(record, results().point):
        tags = {"d2d.point": stored["point"], "d2d.result": stored["result"]}
        log(stored["label"], tags | {"mlflow.parentRunId": parent})
    return client, parent


def test_released_runs_get_their_datasets_and_a_description_that_the_user_may_replace(d2d):
    Path("in").mkdir()
    Path("in/sites.csv").write_text("id,x_m,y_m\na,0,0\nb,400,0\n")
    files = "topology=file", "topology.path=in/sites.csv", "traffic.demands_per_minute=0.1"
    d2d(*files, "delay=2,3")
    client, parent_id = log_as_released()
    d2d(*files, "delay=10,3", "tracking=local")
    described = html.unescape(client.get_run(parent_id).data.tags["mlflow.note.content"])
    assert described.split("\n\n") == answer_of(Store(Path("results/balance")))
    client.set_tag(parent_id, "mlflow.note.content", "My own words")
    _, _, (orphan, *_) = mlflow_runs()
    gone = client.create_run(orphan.info.experiment_id).info.run_id
    client.set_tag(orphan.info.run_id, "mlflow.parentRunId", gone)
    client.delete_run(gone)
    d2d(*files, "delay=2", "tracking=local")

    _, (parent,), children = mlflow_runs()
    assert sorted(child.info.run_name for child in children) == ["delay=10", "delay=2", "delay=3"]
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent_id}
    assert parent.data.tags["mlflow.note.content"] == "My own words"
    digest = hashlib.sha256(Path("in/sites.csv").read_bytes()).hexdigest()[:8]
    for logged in (parent, *children):
        assert logged.info.start_time < logged.info.end_time
        (dataset,) = (each.dataset for each in logged.inputs.dataset_inputs)
        assert (dataset.name, dataset.digest) == ("sites.csv", digest)
        assert json.loads(dataset.source) == {"uri": "in/sites.csv"}


def test_points_without_a_start_or_of_an_unknown_study_are_logged(d2d):
    shutil.copytree(Path(__file__).parents[1] / "stored/format_1/dimensioning", "old")
    for path in Path("old").glob("points/*/point.json"):
        path.write_text(path.read_text().replace('"dimensioning"', '"later"'))
    ran = d2d("sync", "old", plain=True)
    assert ran.status == 0
    assert "has no description: InputError: study=later" in ran.err
    assert_one_run_a_point(out="old")
    _, (parent,), children = mlflow_runs()
    for child in children:
        stored, info = record(child.data.tags["d2d.point"], "old"), child.info
        assert info.end_time == 1000 * datetime.fromisoformat(stored["finished"]).timestamp()
        assert info.end_time - info.start_time == round(1000 * stored["solve_seconds"])
    assert parent.info.start_time == min(child.info.start_time for child in children)


def test_a_copied_working_folder_spares_its_original_and_a_copied_results_folder_gets_its_own_runs(
    d2d, monkeypatch, tmp_path
):
    original, copy = tmp_path / "original", tmp_path / "copy %41 ü"
    original.mkdir()
    monkeypatch.chdir(original)
    d2d("topology=ring", "delay=2,3")
    client, parent_id = log_as_released()
    client.set_tag(parent_id, "mlflow.note.content", "My own words")
    before = content_of(original)
    monkeypatch.chdir(shutil.copytree(original, copy))
    uri = f"sqlite:///{quote(str(copy))}/results/mlflow.db"

    ran = d2d(*SWEEP)
    assert f"results was moved or copied from {original}/results." in ran.err
    assert_one_run_a_point(uri)
    assert_one_run_a_point(uri, experiment="d2d (moved, 1)")
    client, (earlier,), _ = mlflow_runs(uri, "d2d (moved, 1)")
    assert earlier.data.tags["mlflow.note.content"] == "My own words"

    Path("results/balance").rename("results/renamed")
    ran = d2d(*SWEEP, "delay=2,3,4", "out=results/renamed")
    assert (ran.status, "moved" in ran.err) == (0, False)
    assert len(list(Path("results/mlruns").glob("*/*/artifacts/peaks.png"))) == 3
    # As a released d2d left its parent runs.
    _, (parent,), _ = mlflow_runs(uri)
    client.delete_tag(parent.info.run_id, "d2d.folder")
    client.update_run(parent.info.run_id, name="renamed")
    shutil.copytree("results/renamed", "copy/renamed")
    assert d2d(*SWEEP, "delay=2,3,4", "out=copy/renamed", "force=true").status == 0

    _, parents, children = mlflow_runs(uri)
    logged = {
        parent.data.tags.get("d2d.folder", "renamed"): {
            child.data.tags["d2d.result"]
            for child in children
            if child.data.tags["mlflow.parentRunId"] == parent.info.run_id
        }
        for parent in parents
    }
    folders = "renamed", "../copy/renamed"
    assert logged == {name: stored_results(f"results/{name}") for name in folders}
    assert all(client.list_artifacts(child.info.run_id) for child in children)
    assert set(tmp_path.iterdir()) == {original, copy}
    assert content_of(original) == before


def test_a_deleted_experiment_stays_deleted_and_sync_remembers_the_experiment(d2d):
    from mlflow.entities import ViewType

    d2d(*SWEEP, "tracking.experiment=mine")
    client, (parent,), _ = mlflow_runs(experiment="mine")
    deleted = parent.info.experiment_id
    client.delete_experiment(deleted)
    assert d2d("sync", "results/balance", plain=True).status == 0
    assert_one_run_a_point(experiment="mine")
    assert client.get_experiment(deleted).name == "mine (deleted, 1)"
    runs = client.search_runs([deleted], run_view_type=ViewType.ALL)
    assert [each.info.lifecycle_stage for each in runs] == ["deleted"] * 3


def test_a_moved_store_of_an_earlier_mlflow_is_migrated_for_a_ui_that_outlives_its_terminal(
    d2d, monkeypatch, tmp_path
):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    old = tmp_path / "old"
    old.mkdir()
    monkeypatch.chdir(old)
    d2d(*SWEEP)
    old.rename(tmp_path / "new")
    (present,) = sql("SELECT * FROM alembic_version")
    command.downgrade(_get_alembic_config("sqlite:///results/mlflow.db"), "-1")
    (earlier,) = sql("SELECT * FROM alembic_version")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    ui = subprocess.Popen(["nohup", COMMAND, "ui", "--no-browser", "--port", "0"], **pipes)
    try:
        address = ui.stdout.readline().split()[-1].partition("#")[0]
        ui.send_signal(signal.SIGHUP)
        with pytest.raises(subprocess.TimeoutExpired):
            ui.wait(1)
        with urllib.request.urlopen(f"{address}health") as answer:
            assert answer.status == 200
    finally:
        ui.terminate()
        ran = finish(ui)
    (kept,) = Path("results").glob("mlflow-*.db")
    assert f"It is migrated. The old one is kept as {kept}" in ran.err
    assert f"results was moved or copied from {old}/results." in ran.err
    assert not old.exists()
    assert sql("SELECT * FROM alembic_version", kept) == [earlier] != [present]
    assert_one_run_a_point()


def test_a_file_that_is_no_store_is_left_alone(d2d):
    Path("results").mkdir()
    Path("results/mlflow.db").write_text("These are my notes.")
    ran = d2d("ui", plain=True)
    assert (ran.status, "is not an MLflow store that can be used" in ran.err) == (2, True)
    assert Path("results/mlflow.db").read_text() == "These are my notes."


def test_a_store_of_a_later_mlflow_is_rebuilt(d2d):
    d2d(*SWEEP)
    sql("UPDATE alembic_version SET version_num = 'ffffffffffff'")
    ran = d2d("sync", "results/balance", plain=True)
    assert (ran.status, "is begun anew" in ran.err) == (0, True)
    (kept,) = Path("results").glob("mlflow-*.db")
    assert sql("SELECT count(*) FROM runs", kept) == [(3,)]
    times = "SELECT name, start_time, end_time FROM runs ORDER BY name"
    assert sql(times) == sql(times, kept)
    assert_one_run_a_point()


@pytest.mark.parametrize(("mode", "is_shared"), [(0o2775, True), (0o1777, False)], ids=oct)
def test_all_that_is_made_in_a_group_folder_is_the_groups(mode, is_shared):
    Path().chmod(mode)
    assert run(*SWEEP, "executor=inline", f"report={is_shared}", umask=0o022).status == 0
    made = {path: bool(path.stat().st_mode & stat.S_IWGRP) for path in Path().rglob("*")}
    assert Path("results/mlflow.db") in made
    assert [path for path, is_open in made.items() if is_open != is_shared] == []


def test_a_failure_through_a_proxy_names_it():
    proxy, server = (f"127.0.0.1:{free_port()}" for _ in range(2))
    variables = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    variables["HTTP_PROXY"] = f"http://me:hunter2@{proxy}"
    ran = run("tracking=server", f"tracking.uri=http://{server}", env=variables)
    assert ran.status == 2
    assert f"through the proxy {proxy}; to bypass it, add 127.0.0.1 to NO_PROXY" in ran.err
    assert "hunter2" not in ran.err
