"""A sweep whose workers, driver and tracking server are killed at seeded random moments."""

import os
import random
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd

from tests.workflows.running import (
    assert_one_run_a_point,
    finish,
    free_port,
    kill_busy_workers,
    mlflow_runs,
    numbers,
    run,
    start,
    stored_points,
    wait_for_http,
    wait_until,
)

SMALL = ("topology.cells=3", "traffic.demands_per_minute=0.05", "delay=2,3,4")


class Server:
    def __enter__(self):
        self.port = free_port()
        self.uri = f"http://127.0.0.1:{self.port}"
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        options = ["--backend-store-uri=sqlite:///server.db", "--workers=1", f"--port={self.port}"]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "mlflow", "server", *options],
            env=os.environ | {"PATH": ""},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        wait_for_http(f"{self.uri}/health")

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def soak(points, victims, seed):
    """In the current folder. After the `victims`, the server is killed for good."""
    rng, sweep = random.Random(seed), (*SMALL, f"seed=range({points // 3})")
    victims = rng.sample(victims, len(victims))
    # Counted in stored points, so that the moments do not depend on the machine's speed.
    moments = sorted(rng.sample(range(3, points * 2 // 3), len(victims)))
    clean = start(*sweep, "executor=inline", "tracking=none", "report=false", "out=clean")
    with Server() as server:
        uri = server.uri.replace("//", "//me:hunter2@")
        tracking = ("tracking=server", f"tracking.uri={uri}", "tracking.experiment=long soak")
        command = (*sweep, *tracking, "executor.retries=5", "report=false")
        assert finish(clean).status == 0
        driver = start(*command)
        for victim, moment in zip(victims, moments, strict=True):
            wait_until(lambda n=moment, d=driver: stored_points() >= n or d.poll() is not None)
            assert driver.poll() is None, finish(driver)
            if victim == "worker":
                wait_until(lambda d=driver: kill_busy_workers(d))
            elif victim == "server":
                # Held still, or it would finish before the server is back.
                server.kill()
                driver.send_signal(signal.SIGSTOP)
                server.start()
                driver.send_signal(signal.SIGCONT)
            else:
                driver.kill()
                finish(driver)
                driver = start(*command)

        wait_until(lambda: stored_points() >= points * 3 // 4)
        server.kill()
        ran = finish(driver)
        advice = ran.out.partition("MLflow lacks some runs. To log them: ")[2]
        sync = shlex.split(advice.replace("***", "me:hunter2"))[1:]
        refused = run(*sync)
        server.start()
        assert (ran.status, refused.status) == (0, 2)
        assert "Connection refused" in refused.err
        assert sync[-1] == "--experiment=long soak"
        for _ in range(2):
            assert run(*sync).status == 0
            assert_one_run_a_point(server.uri, experiment="long soak")
        client, _, _ = mlflow_runs(server.uri, "long soak")
        assert not client.get_experiment_by_name("d2d")

    pd.testing.assert_frame_equal(numbers(), numbers("clean"), check_exact=True)
    written = [path.read_bytes() for path in Path().rglob("*") if path.is_file()]
    assert b"hunter2" not in b"".join([*written, (ran.out + ran.err + refused.err).encode()])
