"""The report and MLflow's pages in real Chromium."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from d2dcore.workflows.tracking.description import describe
from tests.workflows.browse import MARKUP
from tests.workflows.running import ISOLATED, PATIENCE_S, may_isolate, mlflow_runs

pytestmark = pytest.mark.slow


def test_the_report_and_a_sweeps_runs_open(d2d):
    if not (shutil.which("chromium") and may_isolate()):
        pytest.skip("needs Chromium, iproute2 and a network namespace")
    Path("sites.csv").write_text("id,x_m,y_m\na,0,0\nb,400,0\nc,200,300\n")
    files = "topology=file", "topology.path=sites.csv", "traffic.demands_per_minute=0.1"
    assert d2d(*files, "delay=2,3", "tracking=local", "report=true").status == 0
    client, (parent,), children = mlflow_runs()
    for child in children:
        describe(client, child.info.run_id, MARKUP)
    attached = {file.path for file in client.list_artifacts(parent.info.run_id)}
    assert attached == {"report.html", "report", "results.csv"}
    script = Path(__file__).with_name("browse.py")
    subprocess.run([*ISOLATED, sys.executable, script], check=True, timeout=PATIENCE_S)
    assert len(list(Path("screenshots").iterdir())) == 4
