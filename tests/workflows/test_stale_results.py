"""Results that are out of date or altered must not pass for those of the last command."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from d2dcore.contract.methods import Methods
from d2dcore.workflows.studies import study_named, study_names
from tests.workflows.running import CASES, record, results

pytestmark = pytest.mark.slow

RING = ("topology=ring", "topology.cells=7")
SWEEP, TABLE = Path("out/sweep.json"), Path("out/results.csv")


@pytest.mark.parametrize("name", study_names())
def test_either_version_changes_every_methods(name):
    study = study_named(name)
    for method in study.methods:
        own = Methods(replace(method, model_version=method.model_version + 1))
        raised = replace(study, model_version=study.model_version + 1), replace(study, methods=own)
        assert all(each.version_of(method.name) > study.version_of(method.name) for each in raised)


def swap(points):
    points[0][0], points[1][0] = points[1][0], points[0][0]


def relabel(points):
    points[0][-1] = 9


@pytest.mark.parametrize("has_checksum", [True, False])
@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (swap, "sweep.json gives it another delay"),
        (relabel, "sweep.json gives it another delay"),
        (list.pop, "sweep.json does not list it"),
        (lambda points: points.append(points[0]), "sweep.json lists it twice"),
        (lambda points: points.append(["p0", *points[0][1:]]), "results.csv has no row"),
        (lambda points: points[0].pop(), "sweep.json is damaged"),
    ],
)
def test_verify_finds_an_altered_sweep(d2d, alter, message, has_checksum):
    d2d(*RING, "delay=2,3", "out=out")
    sweep = json.loads(SWEEP.read_text())
    alter(sweep["points"])
    SWEEP.write_text(
        json.dumps({k: v for k, v in sweep.items() if has_checksum or k != "checksum"})
    )
    ran = d2d("verify", "out", plain=True)
    assert (ran.status, message in ran.out) == (1, True), ran.out


@pytest.mark.parametrize(
    ("rows", "message"),
    [([0, 1, 1], "has 2 rows for it"), ([0], "has no row for it"), ([1, 0], "2 points verified")],
)
def test_verify_counts_the_rows_in_any_order(d2d, rows, message):
    d2d(*RING, "delay=2,3", "out=out")
    pd.read_csv(TABLE, dtype=str).iloc[rows].to_csv(TABLE, index=False)
    ran = d2d("verify", "out", plain=True)
    assert (ran.status, message in ran.out) == (int("verified" not in message), True), ran.out


def test_verify_finds_a_point_dropped_from_both_files(d2d):
    d2d(*RING, "delay=2,3", "out=out")
    pd.read_csv(TABLE, dtype=str).iloc[:1].to_csv(TABLE, index=False)
    sweep = json.loads(SWEEP.read_text())
    SWEEP.write_text(json.dumps(sweep | {"points": sweep["points"][:1]}))
    ran = d2d("verify", "out", plain=True)
    assert (ran.status, "sweep.json has changed" in ran.out) == (1, True)


def test_one_content_under_two_paths_has_two_rows(d2d):
    for name in ("one", "other"):
        shutil.copytree(CASES / "balance" / "two_cells", name)
    d2d("instance=one,other", "out=out")
    assert results("out").point.nunique() == 1 < len(results("out"))
    assert d2d("verify", "out", plain=True).status == 0


def test_a_rerun_without_a_report_removes_only_ours(d2d):
    sites = CASES / "health" / "clean_a" / "sites.csv"
    keys = (
        "study=dimensioning",
        "topology=file",
        f"topology.path={sites}",
        "levers=none",
        "out=out",
    )
    d2d(*keys, "report=true")
    assert Path("out/report/cells.geojson").exists()
    Path("out/report/mine.png").touch()
    d2d(*keys, "growth=2")
    assert [path.name for path in Path("out").glob("report*/*")] == ["mine.png"]
    assert not Path("out/report.html").exists()


@pytest.mark.parametrize(
    ("reuse", "with_d2d", "saved"),
    [
        ("1/7", "1/9", 22 / 49),
        (0.25, 0.2, 13 / 28),
        (7, 9, 22 / 49),
        (9, 7, 2 / 3),
        (7, "1/9", 22 / 49),
    ],
)
def test_reuse_is_a_share_or_a_cluster_size(d2d, reuse, with_d2d, saved):
    d2d("topology=ring", f"radio.reuse={reuse}", f"radio.reuse_with_d2d={with_d2d}")
    assert results().spectrum_reduction[0] == pytest.approx(saved)


def test_a_released_point_with_cluster_sizes_opens_and_is_solved_again(d2d):
    keys = ("topology=ring", "radio.reuse=9", "radio.reuse_with_d2d=7", "out=out")
    d2d(*keys)
    earlier = record(point := results("out").point[0], "out")
    del earlier["study_version"]
    earlier["metrics"]["spectrum_reduction"], earlier["versions"]["build"] = 22 / 49, "released"
    Path("out/points", point, "point.json").write_text(json.dumps(earlier))
    results("out").assign(spectrum_reduction=22 / 49).to_csv(TABLE, index=False)
    ran = d2d("verify", "out", plain=True)
    assert (ran.status, "spectrum_reduction, which an earlier d2d got wrong" in ran.err) == (
        0,
        True,
    )
    d2d(*keys)
    assert results("out").spectrum_reduction[0] == pytest.approx(2 / 3)
