"""Real processes, really killed."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import pandas as pd
import psutil
import pytest

from tests.workflows.running import (
    COMMAND,
    SMALL,
    alive,
    assert_one_run_a_point,
    busy_workers,
    family,
    finish,
    kill_busy_workers,
    mlflow_runs,
    numbers,
    results,
    run,
    start,
    stored_points,
    wait_until,
)
from tests.workflows.soaking import soak

pytestmark = pytest.mark.slow

SWEEP = ("topology.cells=4", "range_m=80,300", "seed=range(8)")
ENDLESS = ("method=plain", "topology.cells=12")
"""Minutes inside HiGHS."""


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    out = tmp_path_factory.mktemp("clean")
    assert run(*SWEEP, "executor=inline", "tracking=none", f"out={out}").status == 0
    return numbers(out)


def test_driver_killed_and_resumed(clean, d2d):
    driver = start(*SWEEP)
    wait_until(lambda: stored_points() >= 4)
    # Held still, so that it cannot finish while the logger is getting started.
    driver.send_signal(signal.SIGSTOP)
    wait_until(lambda: list(Path("results").glob("mlruns/*/*")))
    left_behind = family(driver)
    driver.kill()
    finish(driver)
    kept = stored_points()
    assert d2d("verify", "results/balance", plain=True).status == 0
    wait_until(lambda: not alive(left_behind))
    assert [parent.info.status for parent in mlflow_runs()[1]] == ["KILLED"]

    assert run(*SWEEP).status == 0
    assert results().reused.sum() == kept < len(clean)
    pd.testing.assert_frame_equal(numbers(), clean, check_exact=True)
    assert_one_run_a_point()


def test_a_forced_point_that_keeps_killing_its_worker_fails_and_keeps_its_old_result(d2d):
    d2d("topology.cells=20")
    driver = start("topology.cells=20", "force=true", "tracking=none", "executor.retries=1")
    wait_until(lambda: kill_busy_workers(driver) is None or driver.poll() is not None)
    assert finish(driver).status == 1
    assert results().error[0] == "the worker died (tried 2 times)"
    assert "reuse 1" in d2d("topology.cells=20", "dry_run=true").out


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_stopping_inside_a_solver(number):
    driver = start("method=paths,plain", "topology.cells=12", start_new_session=True)
    wait_until(lambda: list(Path("results").glob("mlruns/*/*")) and busy_workers(driver))
    helpers = family(driver)
    # A terminal sends Ctrl-C to the whole group.
    (os.killpg if number == signal.SIGINT else os.kill)(driver.pid, number)
    ran = finish(driver)
    assert ran.status == 128 + number
    assert ran.err.endswith("To resume: d2d method=paths,plain topology.cells=12\n")
    assert "Traceback" not in ran.err
    wait_until(lambda: not alive(helpers))
    assert results().status.tolist() == ["optimal", "failed"]
    _, parents, children = mlflow_runs()
    assert [run.info.status for run in parents + children] == ["KILLED", "FINISHED"]


def test_stopping_an_inline_task_inside_a_solver():
    driver = start(*ENDLESS, "executor=inline", "tracking=none")
    wait_until(lambda: psutil.Process(driver.pid).cpu_times().user > 12)
    driver.terminate()
    wait_until(
        lambda: driver.poll() is not None or psutil.Process(driver.pid).cpu_times().user > 40
    )
    driver.kill()
    assert finish(driver).status == 143


def test_a_method_that_overruns_its_limit_is_killed_and_not_retried():
    # Building this LP takes seconds, and nothing looks at the clock meanwhile.
    ran = run(*ENDLESS, "time_limit_s=0.01", "executor.grace_s=0.1", "tracking=none")
    assert ran.status == 1
    assert results().error[0].endswith("twice time_limit_s plus executor.grace_s")


def test_out_of_memory_on_ray():
    scarce = os.environ | {"RAY_memory_usage_threshold": "0.001", "RAY_min_memory_free_bytes": "-1"}
    assert run(*ENDLESS, "tracking=none", env=scarce).status == 1
    assert results().error[0] == "out of memory (tried 3 times)"


def capped(memory_gb, cpu_s=120):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (int(memory_gb * 2**30),) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_s,) * 2)

    return {"preexec_fn": cap}


def test_a_point_that_cannot_allocate_fails_and_the_rest_go_on():
    sweep = ("topology.cells=3", "traffic.demands_per_minute=0.1,10000", "executor=inline")
    assert run(*sweep, "tracking=none", **capped(1.5)).status == 1
    assert results().error.fillna("").tolist() == ["", "out of memory"]
    assert Path("results/balance/points", results().point[1], "traceback.txt").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("topology.cells=1000000000", "50000"),
        ("users_per_cell=1000000000", "1,000,000"),
        ("users_per_cell=50000", "the limit is 20,000,000"),
        ("topology=complete topology.cells=50000", "the limit is 20,000,000"),
        ("traffic.days=3000 topology.cells=200", "the limit is 50,000,000"),
        ("delay=1000000000", "must be less than or equal to 1000\n"),
        ("seed=range(1000000000000)", "100,000 points"),
        ("seed=range(1000) delay=range(1,1000)", "100,000 points"),
        ("traffic=file traffic.path=huge.csv", "limit of 2 GiB"),
        ("traffic=file traffic.path=long.csv", "the limit is 100,000,000"),
    ],
)
def test_past_a_limit_the_refusal_needs_little_memory_or_time(arguments, message):
    with Path("huge.csv").open("wb") as sparse_file:
        sparse_file.truncate(3 * 2**30)
    times = ["2000-01-01T00:00:00", "2000-01-01T00:00:01", "2030-01-01T00:00:00"]
    Path("long.csv").write_text("cell,time,volume\n" + "".join(f"a,{time},1\n" for time in times))
    ran = run(*arguments.split(), **capped(1, cpu_s=30))
    assert ran.status == 2
    assert message in ran.err


def test_full_disk(d2d):
    Path("disk").mkdir()
    sweep = f"{COMMAND} {' '.join(SMALL)} seed=0,1,2,3,4,5,6,7 executor=inline tracking=none"
    mount = "mount -t tmpfs -o size=300k none disk || exit"
    script = f"{mount}; {sweep} out=disk; status=$?; cp -r disk out; exit $status"
    ran = subprocess.run(["unshare", "-rm", "sh", "-c", script], capture_output=True, text=True)
    if not Path("out").exists():
        pytest.skip("needs a mount namespace")
    assert ran.returncode == 1
    assert "d2d: error: cannot write to disk: No space left on device" in ran.stderr
    assert "Traceback" not in ran.stderr
    kept = stored_points("out")
    assert 0 < kept < 8
    assert results("out").status.tolist() == ["optimal"] * kept + ["failed"] * (8 - kept)
    assert d2d("verify", "out", plain=True).out.startswith(f"{kept} points verified, 0 wrong")
    assert d2d(*sweep.split()[1:], "out=out").status == 0
    assert results("out").reused.sum() == kept


def test_the_next_run_logs_what_is_missing_and_replaces_what_is_redone(d2d):
    d2d(*SMALL, "seed=0,1")
    d2d(*SMALL, "seed=0,1,2", "tracking=local")
    client, _, children = mlflow_runs()
    client.update_run(children[0].info.run_id, status="RUNNING")
    client.delete_run(children[1].info.run_id)
    d2d(*SMALL, "seed=0,1,2", "tracking=local")
    assert_one_run_a_point()
    assert d2d(*SMALL, "seed=0,1,2", "tracking=local", "force=true").status == 0
    assert not results().reused.any()
    assert_one_run_a_point()


def test_a_killed_worker_and_a_server_outage_lose_nothing():
    soak(90, ["worker"], seed=0)
