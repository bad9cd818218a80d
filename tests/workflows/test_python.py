"""`run_sweep`: the command, called from Python."""

import gc
import os
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hydra import compose, initialize
from hydra.core.config_store import ConfigStore

from d2dcore import InputError
from d2dcore.tables import read_traffic
from d2dcore.workflows import load_results, run_sweep
from d2dcore.workflows.calling.frames import Frames
from d2dcore.workflows.process.interrupts import STOP_SIGNALS
from tests.workflows.running import PATIENCE_S, results

QUICK = {"executor": "inline", "tracking": "none", "report": False}
CELLS = ["007", "7", "北, a"]
SITES = pd.DataFrame({"x_m": [0, 200, 400], "y_m": [0, 90, 0]}, pd.Index(CELLS, name="cell"))
# The clocks go back within these hours.
HOURS = pd.date_range("2020-10-25", periods=6, freq="h", tz="Europe/Rome")
WIDE = pd.DataFrame(1.125 + 8 * np.eye(6, 3), HOURS, CELLS)
LONG = WIDE.rename_axis(index="time", columns="cell").stack().rename("volume").reset_index()


def test_frames_give_a_sweep_that_resumes_verifies_and_is_repeated_by_its_command(d2d):
    out = "a, 'b' ${c} é"
    keys = QUICK | {"delay": np.array([2, 3]), "sites": SITES, "out": Path(out)}
    dotted = {"traffic.demands_per_minute": 0.1}
    plan = run_sweep(dotted, traffic=WIDE, dry_run=True, **keys)
    assert list(plan.action) == ["solve"] * 2
    assert not list(Path().iterdir())

    first = run_sweep(dotted, traffic=WIDE, **keys)
    assert list(first.status) == ["optimal"] * 2
    same = ["point", "delay", "traffic.path"]
    pd.testing.assert_frame_equal(first[same], plan[same])
    pd.testing.assert_frame_equal(first.drop(columns="reused"), load_results(out))
    assert run_sweep(dotted, traffic=WIDE.copy(), **keys).reused.all()
    changed = run_sweep(dotted, traffic=[WIDE, WIDE + 1], dry_run=True, **keys)
    assert list(changed.action) == ["reuse", "solve"] * 2

    verified = d2d("verify", out, plain=True)
    assert verified.out == "2 points verified, 0 wrong\n"
    assert "Not checked" not in verified.err
    assert d2d(*shlex.split(first.attrs["command"])[1:], "force=true", plain=True).status == 0
    assert list(results(out).point) == list(first.point)
    assert list(results(out).peak_with_d2d) == pytest.approx(list(first.peak_with_d2d))


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.T,
        WIDE.stack(),
        WIDE.set_axis(HOURS - HOURS[0]),
        LONG.sample(frac=1, random_state=0).astype({"cell": "category"}),
        LONG.set_index(["cell", "time"]),
        LONG.set_index("time", drop=False),
        LONG.pivot(index="time", columns="cell"),
    ],
)
def test_each_shape_of_a_frame_is_the_same_traffic(frame):
    frames = Frames()
    frames.place("traffic.path", frame)
    frames.keep(Path("out"))
    traffic = read_traffic(frames.place("traffic.path", frame))
    assert (list(traffic.cells), traffic.step_s) == (CELLS, 3600)
    np.testing.assert_array_equal(traffic.volume, WIDE.T)


@pytest.mark.slow
def test_text_stays_text_and_a_list_may_be_one_value():
    names = ["a,b", 'it\'s "so"', "\\${x}\\", "北", "null"]
    traffic = LONG.assign(**dict.fromkeys(names, 1.5))
    keys = {"traffic.volume_column": [None, *names], "select.cells": ["007", "7"]}
    plan = run_sweep(keys, traffic=traffic, dry_run=True)
    assert list(plan["traffic.volume_column"].fillna("")) == ["", *names]
    assert set(plan["select.cells"]) == {"007,7"}
    by_hydra = run_sweep("dry_run=true", keys, traffic=traffic)
    pd.testing.assert_frame_equal(by_hydra, plan)
    plan = run_sweep("study=routing r_min=1,2", flows_per_cell=[3, 2, 1], dry_run=True)
    assert plan[["r_min", "flows_per_cell"]].values.tolist() == [[1, "[3,2,1]"], [2, "[3,2,1]"]]


def test_a_sweep_of_studies_has_the_folder_of_the_first():
    assert run_sweep(study=["routing", "auction"], dry_run=True).attrs["out"] == "results/routing"


def test_an_own_experiment_sees_the_values_and_takes_a_function():
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/x.yaml").write_text("# @package _global_\nseed: ${delay}\n")
    keys = {"method": lambda problem, options, monitor: None, "dry_run": True}
    plan = run_sweep(experiment="x", config_dir="mine", delay=[2, 3], **keys)
    assert list(plan.point) == [run_sweep(delay=n, seed=n, **keys).point[0] for n in (2, 3)]
    assert plan.attrs["out"] == "results/x"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dealy": 3, "sites": SITES}, "unknown key dealy; did you mean delay?"),
        ({"levers": "none"}, "levers does not apply to study=balance, only to study=dimensioning"),
        ({"study": "rooting"}, "study=rooting: must be one of auction, balance"),
        ({"delay": 2, "force": [True, False]}, "force cannot be swept"),
        ({"experiment": "dealy"}, "experiment=dealy: must be one of"),
        ({"delay": "2,3"}, "delay=2,3: must be a valid integer"),
        ({"delay": []}, "delay=[]: the sweep is empty"),
        ({"sites": SITES[["x_m"]]}, "the DataFrame sites: needs the columns"),
        (
            {"traffic": LONG.assign(volume=LONG.volume.where(LONG.index != 4, -1))[2:]},
            "traffic.iloc[2] (index 4): volume '-1' is negative",
        ),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(keys, message):
    with pytest.raises(InputError) as refusal:
        run_sweep(**QUICK, **keys)
    assert str(refusal.value).startswith(message)
    assert not list(Path().iterdir())


def test_a_call_leaves_its_process_as_it_was_and_warns_of_a_failed_point(monkeypatch):
    def state():
        return (
            (list(sys.argv), dict(os.environ), Path.cwd(), gc.get_threshold()),
            [signal.getsignal(number) for number in STOP_SIGNALS],
            (mpl.get_backend(auto_select=False), mpl.rcParams["font.size"]),
            (sorted(store.repo), compose("config").own),
        )

    store = ConfigStore.instance()
    monkeypatch.setattr(store, "repo", dict(store.repo))
    store.store("config", {"own": 1})
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY")
    gc.set_threshold(700)
    with initialize(version_base="1.2"), mpl.rc_context({"font.size": 30}):
        before = state()
        with pytest.warns(RuntimeWarning, match="1 of 2 points failed.*cells=400"):
            mixed = run_sweep(
                "topology=complete topology.cells=2,400 region_size=400 method=plain", **QUICK
            )
        with ThreadPoolExecutor() as threads:
            ring = threads.submit(run_sweep, topology="ring", **QUICK).result()
        assert state() == before
    assert [*mixed.status, *ring.status] == ["optimal", "failed", "optimal"]


INTERRUPTED = """
import os, signal, sys, threading
import psutil
from d2dcore.workflows import load_results, run_sweep
from tests.workflows.running import stored_points, wait_until

def interrupt():
    wait_until(stored_points)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
try:
    run_sweep({"topology.cells": 3}, executor={"workers": 1}, tracking="none", seed=range(500))
except KeyboardInterrupt:
    print(*sorted({*load_results("results/balance").status}), end=" ")
    print([*{"ray", "hydra", "omegaconf"} & {*sys.modules}], psutil.Process().children())
"""


@pytest.mark.slow
def test_the_caller_loads_neither_ray_nor_hydra_and_an_interrupt_keeps_finished_points():
    ran = subprocess.run(
        [sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert ran.stdout == "failed optimal [] []\n", ran.stderr
    assert "the same call resumes" in ran.stderr


def test_the_callers_own_resolver_serves_in_words():
    from omegaconf import OmegaConf

    words = ["topology=ring", "delay=${twice:2}"]
    with pytest.raises(InputError, match="Unsupported interpolation type twice"):
        run_sweep(words, dry_run=True)
    OmegaConf.register_new_resolver("twice", lambda number: 2 * number)
    try:
        assert run_sweep(words, dry_run=True).delay.tolist() == [4]
    finally:
        OmegaConf.clear_resolver("twice")
