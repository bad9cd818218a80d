"""What a command line means."""

import re
from importlib import resources
from pathlib import Path

import pytest

from d2dcore.workflows.studies import study_names
from tests.workflows.running import CASES, SMALL, record, results

pytestmark = pytest.mark.slow

EXPERIMENTS = [
    path.name.removesuffix(".yaml")
    for path in resources.files("d2dcore.conf").joinpath("experiment").iterdir()
]


def planned(ran):
    assert ran.status == 0, ran.err
    return [line.split("  ")[-1] for line in ran.out.splitlines()[:-1]]


def test_a_bare_command_is_the_default_sweep_and_a_named_axis_is_not(d2d):
    assert len(planned(d2d("dry_run=true", "out=x"))) == 6
    assert planned(d2d("dry_run=true", "delay=4")) == ["delay=4"]
    assert planned(d2d("dry_run=true", "study=balance")) == ["study=balance"]
    assert not list(Path().iterdir())


@pytest.mark.parametrize("position", [0, 1, 2])
def test_multirun_flag_is_accepted_anywhere(d2d, position):
    words = ["delay=2,3", "dry_run=true"]
    words.insert(position, "-m")
    assert planned(d2d(*words)) == ["delay=2", "delay=3"]


def test_jobs_that_mean_the_same_are_one_point(d2d):
    assert planned(d2d("dry_run=true", "range_m=100,100.0,1e2")) == ["range_m=100"]
    assert planned(d2d("dry_run=true", "method=paths,plain", "solver=HIGHS,CLARABEL")) == [
        "method=paths",
        "method=plain solver=HIGHS",
        "method=plain solver=CLARABEL",
    ]


@pytest.mark.parametrize("name", sorted(EXPERIMENTS))
def test_saved_experiment_is_valid(d2d, name):
    assert len(planned(d2d(f"experiment={name}", "dry_run=true"))) > 1


def test_the_command_line_overrides_an_experiments_axes(d2d):
    assert d2d("experiment=delay", "delay=2,3", "seed=7", *SMALL).status == 0
    assert results("results/delay")[["delay", "seed"]].to_numpy().tolist() == [[2, 7], [3, 7]]


def test_own_experiment_with_an_interpolation(d2d):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/x.yaml").write_text(
        "# @package _global_\n"
        "defaults: [override /topology: hex]\n"
        "topology: {cell_radius_m: '${range_m}'}\n"
        "hydra: {sweeper: {params: {range_m: '100,200'}}}\n"
    )
    assert d2d("--config-dir", "mine", "experiment=x", *SMALL).status == 0
    configs = [record(point, "results/x")["config"] for point in results("results/x").point]
    assert [(c["topology"], c["topology.cell_radius_m"]) for c in configs] == [
        ("hex", 100),
        ("hex", 200),
    ]


def test_hydras_own_flags_work(d2d):
    assert "d2d verify OUT" in d2d("--help", plain=True).out
    assert "kind: hex" in d2d("topology=hex", "--cfg", "job", plain=True).out
    assert "complete" in d2d("-sc", "install=bash", plain=True).out


def test_help_lists_every_study_and_experiment(d2d):
    words = set(re.findall(r"\w+", d2d("--help", plain=True).out))
    in_a_range = {f"routing_fig{number}" for number in range(7, 12)}
    assert {*EXPERIMENTS, *study_names()} - words == in_a_range


def test_completion_offers_the_choices(d2d, monkeypatch):
    monkeypatch.setenv("COMP_LINE", "d2d topology=h")
    assert d2d("-sc", "query=bash", plain=True).out.split() == ["topology=hex"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dealy=3", "unknown key dealy; did you mean delay?"),
        ("cells=3", "topology.cells"),
        ("+extra=1", "unknown key extra"),
        ("delay=3,0", "delay=0: must be greater than or equal to 1"),
        ("delay=2.5", "delay=2.5: must be a valid integer"),
        ("delay=true", "must be a number"),
        ("range_m=nan", "range_m=nan: must be a finite number"),
        ("gap=1", "gap=1: must be less than 1"),
        ("topology=star", "topology=star: must be one of clustered, complete"),
        ("topology=null", "topology=null: each needs a name"),
        ("method=fast", "method=fast: must be 'paths' or 'plain'"),
        ("topology=file", "topology=file needs topology.path"),
        ("traffic=file traffic.path=no.csv", "traffic.path: cannot read no.csv: No such file"),
        ("traffic=file traffic.path=.", "the folder holds no table"),
        ("instance=no", "instance: cannot read no/users.csv"),
        ("topology.path=x.csv", "topology.path has no effect here: it is for topology=file"),
        ("topology=ring range_m=5", "range_m has no effect here"),
        (f"instance={CASES}/balance/two_cells delay=2", "delay has no effect here"),
        ("solver=CLARABEL", "it is for method=plain"),
        ("day=0,1", "day=1: must be below traffic.days=1"),
        ("radio.reuse=1/9 radio.reuse_with_d2d=1/7", "must be at most radio.reuse"),
        ("radio.reuse=1/0", "radio.reuse=1/0: must be a valid number"),
        ("executor.workers=2", "does not apply to executor=inline"),
        ("tracking=server", "tracking.uri or MLFLOW_TRACKING_URI"),
        ("dry_run=true,false", "dry_run cannot be swept"),
        ("delay=range(3,3)", "the sweep is empty"),
        ("delay", "cannot read 'delay'"),
        ("delay=1,,2", "cannot read 'delay=1,,2'"),
    ],
)
def test_bad_input_gets_one_line_and_starts_nothing(d2d, arguments, message):
    ran = d2d(*arguments.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert len(ran.err.splitlines()) == 1
    assert not list(Path().iterdir())


@pytest.mark.parametrize("typo", ["topology=hexx", "study=rooting", "executor=clustre"])
def test_a_misspelt_group_beside_a_list_is_named(d2d, typo):
    ran = d2d(typo, "delay=2,3")
    assert ran.status == 2
    assert ran.err.startswith(f"d2d: error: {typo}: must be one of")


def test_a_script_saved_on_windows(d2d):
    assert d2d("topology=ring", "out=x\r/y\r", "delay=2\r", "\r").status == 0
    assert results("x/y").delay.tolist() == [2]
    assert d2d("verify", "x/y\r", plain=True).status == 0


def test_now_is_one_moment_for_all_points(d2d):
    assert d2d("topology=ring", "delay=2,3,4", "seed=${now:%f}").status == 0
    assert results().seed.nunique() == 1


def test_each_failure_shows_at_once_and_each_cause_at_the_end(d2d):
    too_large = ("topology=complete", "topology.cells=400", "region_size=400", "method=plain")
    ran = d2d(*too_large, "seed=range(7)")
    lines = ran.err.splitlines()
    assert ran.status == 1
    assert [line.split(": ")[:2] for line in lines[1:8]] == [
        ["failed", f"seed={seed}"] for seed in range(7)
    ]
    assert lines[8:] == [f"{lines[1]} (and 6 more points)"]
