"""What is solved again, and what is not."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from d2dcore.workflows import grid
from d2dcore.workflows.studies import study_named
from tests.workflows.running import (
    CASES,
    SMALL,
    finish,
    mlflow_runs,
    numbers,
    record,
    results,
    start,
)

pytestmark = pytest.mark.slow

TOO_LARGE = ("topology=complete", "topology.cells=2,400", "region_size=400", "method=plain")
"""The plain LP of the second point is refused, but only once a task has begun to build it."""


def reasons(ran):
    return [line.split("  ")[1] for line in ran.out.splitlines()[:-1]]


def test_a_wider_grid_reuses_the_old_points(d2d):
    d2d("delay=2,3", *SMALL)
    before = numbers()
    assert reasons(d2d("delay=2,3,4", *SMALL, "dry_run=true")) == ["reuse", "reuse", "solve (new)"]
    d2d("delay=2,3,4", *SMALL)
    assert results().reused.tolist() == [True, True, False]
    pd.testing.assert_frame_equal(numbers()[:2], before)


def test_identity_follows_meaning_not_spelling(d2d):
    d2d(*SMALL)
    d2d(*SMALL[::-1], "range_m=3e2", "topology=uniform", "fail_fast=true")
    assert results().reused.all()


def test_content_of_inputs_counts_and_their_place_does_not(d2d):
    shutil.copytree(CASES / "balance" / "two_cells", "old")
    d2d("instance=old")
    Path("old").rename("new")
    assert reasons(d2d("instance=new", "dry_run=true")) == ["reuse"]
    Path("new").rename("old")
    demands = Path("old/demands.csv")
    demands.write_text(demands.read_text().replace(",3", ",6"))
    assert reasons(d2d("instance=old", "dry_run=true")) == ["solve (instance changed)"]
    d2d("instance=old")
    assert results()[["reused", "peak_without_d2d"]].to_numpy().tolist() == [[False, 12]]


@pytest.mark.parametrize("keys", [SMALL, ("study=routing", "method=no_lb_pc")])
def test_a_new_model_version_is_solved_again(d2d, monkeypatch, keys):
    def raised(name):
        return replace(study_named(name), model_version=study_named(name).model_version + 1)

    d2d(*keys)
    monkeypatch.setattr(grid, "study_named", raised)
    assert reasons(d2d(*keys, "dry_run=true")) == ["solve (the model changed)"]


def test_force(d2d):
    d2d(*SMALL)
    first = record(results().point[0])["result"]
    assert reasons(d2d(*SMALL, "force=true", "dry_run=true")) == ["solve (forced)"]
    d2d(*SMALL, "force=true")
    assert record(results().point[0])["result"] != first


@pytest.mark.parametrize("name", ["point.json", "schedule.parquet"])
def test_a_damaged_point_is_solved_again(d2d, name):
    d2d(*SMALL)
    Path("results/balance/points", results().point[0], name).write_text("")
    assert reasons(d2d(*SMALL, "dry_run=true")) == ["solve (damaged)"]
    d2d(*SMALL)
    assert d2d("verify", "results/balance", plain=True).status == 0


def test_a_result_caught_between_two_renames_comes_back(d2d):
    d2d(*SMALL)
    point = results().point[0]
    Path("results/balance/.staging/new-x").mkdir(parents=True)
    Path("results/balance/points", point).rename(Path("results/balance/.staging", point))
    d2d(*SMALL, "seed=1")
    assert reasons(d2d(*SMALL, "dry_run=true")) == ["reuse"]


def test_a_failed_point_is_recorded_and_alone_tried_again(d2d):
    ran = d2d(*TOO_LARGE)
    assert ran.status == 1
    assert "failed: topology.cells=400: method=plain needs more than" in ran.err
    assert results().status.tolist() == ["optimal", "failed"]
    assert reasons(d2d(*TOO_LARGE, "dry_run=true")) == ["reuse", "solve (failed before)"]
    assert d2d("verify", "results/balance", plain=True).status == 1


def test_fail_fast_leaves_the_rest_unsolved(d2d):
    assert d2d(*TOO_LARGE, "fail_fast=true").status == 1
    # The larger point starts first.
    assert results().error.str[:12].tolist() == ["not solved: ", "method=plain"]


def test_commands_at_once_on_one_folder_and_one_new_store(d2d):
    common = (*SMALL, "executor=inline")
    commands = [
        start("seed=range(6)", *common),
        start("seed=range(3,9)", *common),
        start("seed=range(2)", *common, "out=other"),
    ]
    assert [finish(command).status for command in commands] == [0, 0, 0]
    assert results().reused.sum() == 3
    assert d2d("verify", "results/balance", plain=True).out == "9 points verified, 0 wrong\n"
    _, parents, children = mlflow_runs()
    assert (len(parents), len(children)) == (2, 11)
    assert {run.info.status for run in parents + children} == {"FINISHED"}


def test_a_large_grid_says_that_it_is_being_prepared(d2d, monkeypatch):
    monkeypatch.setattr(grid, "LARGE_GRID", 3)
    assert "Preparing 3 points" in d2d("delay=2", "seed=range(3)", "dry_run=true").err
