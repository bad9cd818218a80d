"""The real command, with an embedded Ray and a real MLflow store."""

import ipaddress
import re
import shutil
import signal
import subprocess
import urllib.request
from datetime import datetime
from pathlib import Path

import pandas as pd
import psutil
import pytest

from tests.workflows.running import (
    COMMAND,
    ISOLATED,
    PATIENCE_S,
    finish,
    may_isolate,
    mlflow_runs,
    numbers,
    record,
    results,
    run,
    start,
)

pytestmark = pytest.mark.slow

# A short range leaves several regions to a point.
SWEEP = ("topology.cells=6", "traffic.demands_per_minute=0.1", "delay=2,3", "range_m=60,300")


def test_sweep_on_ray_is_logged_and_can_be_browsed(d2d):
    ran = run(*SWEEP)
    assert ran.status == 0, ran.err
    assert ran.out.endswith("results.csv\nReport:  results/balance/report.html\nBrowse:  d2d ui\n")
    d2d(*SWEEP, "out=inline")
    pd.testing.assert_frame_equal(numbers(), numbers("inline"), check_exact=True)

    client, (parent,), children = mlflow_runs()
    assert {run.info.status for run in (parent, *children)} == {"FINISHED"}
    assert len(children) == 4
    for child in children:
        row = results().set_index("point").loc[child.data.tags["d2d.point"]]
        assert child.data.tags["mlflow.parentRunId"] == parent.info.run_id
        assert child.info.run_name == f"delay={row.delay} range_m={row.range_m}"
        assert child.data.params["delay"] == str(row.delay)
        assert child.data.metrics["range_m"] == row.range_m
        assert child.data.metrics["peak_reduction"] == pytest.approx(row.peak_reduction, rel=1e-14)
        dates = (record(row.name)[field] for field in ("started", "finished"))
        start_ms, end_ms = (round(1000 * datetime.fromisoformat(d).timestamp()) for d in dates)
        assert (child.info.start_time, child.info.end_time) == (start_ms, end_ms)
        assert parent.info.start_time <= start_ms < end_ms <= parent.info.end_time
        assert "version.highspy" in child.data.tags
        files = {file.path for file in client.list_artifacts(child.info.run_id)}
        assert {"peaks.png", "schedule.parquet", "cells.csv"} <= files

    ui = start("ui", "--no-browser", "--port", 0)
    try:
        address = ui.stdout.readline().split()[-1]
        assert f"/#/experiments/{parent.info.experiment_id}/runs" in address
        assert parent.info.run_id in address
        figure = (
            f"{address.partition('#')[0]}get-artifact?path=peaks.png&run_id={child.info.run_id}"
        )
        with urllib.request.urlopen(figure) as response:
            assert response.read(4) == b"\x89PNG"
        servers = psutil.Process(ui.pid).children(recursive=True)
        assert {c.laddr.ip for p in servers for c in p.net_connections()} == {"127.0.0.1"}
    finally:
        ui.send_signal(signal.SIGINT)
        assert finish(ui).status == 0
    assert not psutil.wait_procs(servers, timeout=20)[1]


def test_ui_without_a_store(d2d):
    ran = d2d("ui", plain=True)
    assert ran.status == 2
    assert "there is no results/mlflow.db here" in ran.err


def test_nothing_leaves_loopback():
    if not (shutil.which("strace") and may_isolate()):
        pytest.skip("needs strace, iproute2 and a network namespace")
    trace = ["strace", "-fqq", "--seccomp-bpf", "-e", "trace=connect,bind,sendto", "-o", "calls"]
    subprocess.run([*ISOLATED, *trace, COMMAND, *SWEEP], check=True, timeout=PATIENCE_S)
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', Path("calls").read_text())
    assert found
    assert all(ipaddress.ip_address(text.removeprefix("::ffff:")).is_loopback for text in found)
