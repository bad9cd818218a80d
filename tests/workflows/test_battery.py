"""What every method of every study goes through."""

import importlib
import json
from pathlib import Path

import pytest

from d2dcore.workflows.adapter import StoredPoint
from d2dcore.workflows.storage.layout import Files
from d2dcore.workflows.studies import study_named, study_names
from d2dcore.workflows.verification.rebuilding import settings_of
from tests.workflows.running import record, results

pytestmark = pytest.mark.slow

PINS = Path(__file__).parents[1] / "pinned"
METHODS = [
    pytest.param(study, method, id=f"{study}-{method.name}")
    for study in study_names()
    for method in study_named(study).methods
]


def solved(d2d, study, method, out, *more):
    """The record of a small point, which `tests/STUDY/battery.py` names. It must verify."""
    small = importlib.import_module(f"tests.{study}.battery").SMALL
    ran = d2d(f"study={study}", f"method={method.name}", *small, *more, f"out={out}")
    assert ran.status == 0, ran.err
    assert d2d("verify", out, plain=True).out == "1 point verified, 0 wrong\n"
    (point,) = results(out).point
    return record(point, out)


@pytest.mark.parametrize(("study", "method"), METHODS)
def test_it_solves_checks_stores_loads_verifies_repeats_and_stops(d2d, request, study, method):
    first = solved(d2d, study, method, "first")
    assert_outcome_is_consistent(first, results("first").iloc[0], method)
    assert_loading_loses_nothing(first, Path("first/points", first["point"]))
    assert_pinned(first, PINS / f"{study}-{method.name}.json", request.config.getoption("pin"))

    again = solved(d2d, study, method, "again")
    assert (again["metrics"], again["files"]) == (first["metrics"], first["files"])

    hurried = solved(d2d, study, method, "hurried", "time_limit_s=1e-9")
    if hurried["stopped_by"] != "time_limit":
        assert hurried["metrics"] == pytest.approx(first["metrics"])
    elif method.exact and hurried["bound"] is not None:
        low, high = sorted([hurried["bound"], hurried["objective"]])
        assert low * (1 - 1e-3) <= first["objective"] <= high * (1 + 1e-3)


def assert_outcome_is_consistent(stored, row, method):
    objective, bound = stored["objective"], stored["bound"]
    assert (row.objective, row.stopped_by) == (pytest.approx(objective), stored["stopped_by"])
    assert stored["stopped_by"] != "time_limit"
    if bound is None:
        assert (stored["relative_gap"], stored["status"]) == (None, "feasible")
    else:
        assert row.relative_gap == pytest.approx(abs(objective - bound) / max(objective, bound))
    if method.exact and stored["stopped_by"] == "finished":
        assert stored["status"] == "optimal"


def assert_loading_loses_nothing(stored, folder):
    settings, files = settings_of(stored), Files()
    adapter = study_named(settings.study).adapter(settings)
    adapter.store(adapter.load(StoredPoint(stored, Files(folder))), files)
    tables = {name: (folder / name).read_bytes() for name in stored["files"] if ".png" not in name}
    assert files.encoded() == tables


def assert_pinned(stored, path, may_pin):
    """Stored points are reused while the model version stands, so its numbers must stand too."""
    pinned = json.loads(path.read_text()) if path.exists() else {"model_version": 0}
    if may_pin and stored["model_version"] > pinned["model_version"]:
        pinned = {name: stored[name] for name in ("model_version", "point", "config", "metrics")}
        path.write_text(json.dumps(pinned, indent=1) + "\n")
    assert stored["model_version"] == pinned["model_version"], "run make pins"
    advice = "the same command gives other numbers: raise model_version, and run make pins"
    assert stored["point"] == pinned["point"], advice
    assert pinned["config"].items() <= stored["config"].items(), advice
    numbers = {name: stored["metrics"].get(name) for name in pinned["metrics"]}
    assert numbers == pytest.approx(pinned["metrics"], rel=1e-6, abs=1e-9), advice
