"""The job script, submitted to a real Slurm on two hosts that share their files."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.deploy.hosts import DEPLOY
from tests.workflows.running import numbers, run, wait_until

pytestmark = pytest.mark.slow

SWEEP = ("topology=ring", "topology.cells=3,4", "delay=2,3", "tracking=none", "report=false")
CONFIG = """
ClusterName=test
SlurmctldHost=localhost(head)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MpiDefault=none
NodeName=head CPUs=1
NodeName=worker CPUs=1
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def start_slurm(head, worker):
    """Returns the variables with which its commands find it."""
    folder = head.folder
    (folder / "slurm.conf").write_text(CONFIG.format(folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    variables = {"SLURM_CONF": folder / "slurm.conf"}
    files = (f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "log", "seed"))
    head.start("munged", "--force", "--foreground", f"--socket={folder}/munge.socket", *files)
    wait_until((folder / "munge.socket").exists)
    head.start("slurmctld", "-D", environment=variables)
    for name, host in (("head", head), ("worker", worker)):
        host.start("slurmd", "-D", "-N", name, environment=variables)
    wait_until(lambda: head.run("sinfo", "-ho", "%D %t", environment=variables)[1] == "2 idle\n")
    return variables


def test_a_sweep_runs_across_an_allocation(hosts, tmp_path):
    if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        pytest.skip("needs Slurm and MUNGE")
    head, worker = hosts
    variables = start_slurm(head, worker)
    assert run(*SWEEP, "executor=inline", "out=clean", cwd=tmp_path).status == 0
    (head.folder / "statistics.py").write_text("raise SystemExit('the user file was run')")
    before = set(Path("/tmp").glob("d2d????????????"))

    # The first node's only core is the driver's, so the other node must do all the work.
    options = ("--wait", "--cpus-per-task=1", "--output=job.log")
    script = DEPLOY / "slurm" / "sweep.sbatch"
    status, _ = head.run("sbatch", *options, script, *SWEEP, environment=variables)
    printed = (head.folder / "job.log").read_text()
    assert status == 0, printed
    assert "4 points: 4 optimal" in printed
    pd.testing.assert_frame_equal(
        numbers(head.folder / "results/balance"), numbers(tmp_path / "clean"), check_exact=True
    )
    assert set(Path("/tmp").glob("d2d????????????")) == before
    for host in hosts:
        running = host.run("ps", "-eo", "comm")[1]
        assert ("slurmd" in running, "raylet" in running) == (True, False), running
