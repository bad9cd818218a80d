"""MLflow's store when folders are moved, copied and shared, and when MLflow changes."""

import os
import shutil
import signal
import sqlite3
import stat
import subprocess
import urllib.request
from contextlib import closing
from pathlib import Path

import pytest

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

SWEEP = ("topology=ring", "delay=2,3", "tracking=local")


def sql(statement, database="results/mlflow.db"):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


def stored_results(out):
    return {record(point, out)["result"] for point in results(out).point}


def test_a_moved_working_folder_keeps_its_runs_and_a_copied_results_folder_gets_its_own(
    d2d, monkeypatch, tmp_path
):
    old, new = tmp_path / "old %41", tmp_path / "new %20 ü"
    old.mkdir()
    monkeypatch.chdir(old)
    d2d(*SWEEP)
    old.rename(new)
    Path("results/balance").rename("results/renamed")
    assert d2d(*SWEEP, "delay=2,3,4", "out=results/renamed").status == 0
    assert not old.exists()
    assert len(list(Path("results/mlruns").glob("*/*/artifacts/peaks.png"))) == 3
    new = new.rename(tmp_path / "newer")
    # As a released d2d left its parent runs.
    sql("DELETE FROM tags WHERE key = 'd2d.folder'")
    sql("UPDATE tags SET value = 'renamed' WHERE value = 'balance'")
    shutil.copytree("results/renamed", "copy/renamed")
    assert d2d(*SWEEP, "delay=2,3,4", "out=copy/renamed", "force=true").status == 0

    client, parents, children = mlflow_runs()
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
    assert [path.name for path in tmp_path.iterdir()] == [new.name]


def test_a_deleted_experiment_stays_deleted_and_sync_remembers_the_experiment(d2d):
    d2d(*SWEEP, "tracking.experiment=mine")
    sql("UPDATE experiments SET name = 'd2d' WHERE name = 'mine'")
    client, (parent,), _ = mlflow_runs()
    client.rename_experiment(parent.info.experiment_id, "mine")
    client.delete_experiment(parent.info.experiment_id)
    assert d2d("sync", "results/balance", plain=True).status == 0
    counts = (
        "SELECT e.name, r.lifecycle_stage, count(*) FROM runs r JOIN experiments e "
        "USING (experiment_id) GROUP BY 1, 2 ORDER BY 1"
    )
    assert sql(counts) == [("mine", "active", 3), ("mine (deleted, 1)", "deleted", 3)]


def test_a_store_of_an_earlier_mlflow_is_migrated_for_a_ui_that_outlives_its_terminal(d2d):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    d2d(*SWEEP)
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
    assert sql("SELECT * FROM alembic_version", kept) == [earlier] != [present]
    assert_one_run_a_point()


def test_a_store_of_a_later_mlflow_is_rebuilt(d2d):
    d2d(*SWEEP)
    sql("UPDATE alembic_version SET version_num = 'ffffffffffff'")
    ran = d2d("sync", "results/balance", plain=True)
    assert (ran.status, "is begun anew" in ran.err) == (0, True)
    (kept,) = Path("results").glob("mlflow-*.db")
    assert sql("SELECT count(*) FROM runs", kept) == [(3,)]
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
