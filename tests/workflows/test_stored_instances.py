"""A stored point as the `instance` of a new command."""

import importlib
import shutil
from pathlib import Path

import pytest

from tests.workflows.running import results

pytestmark = pytest.mark.slow

QUESTIONS = {
    "auction": ["unmet_price=3"],
    "balance": ["max_hops=1", "capacity.costly_share=0.5", "relay_share=0.5"],
    "deferral": ["day=0"],
    "dimensioning": ["levers=handover+delay", "delay=30", "growth=2", "max_utilisation=0.5"],
    "routing": ["r_min=2", "sbs_access=any"],
}


def stored(d2d, study, *keys):
    small = importlib.import_module(f"tests.{study}.battery").SMALL
    ran = d2d(f"study={study}", *small, *keys, "out=first")
    assert ran.status == 0, ran.err
    return Path("first/points", results("first").point[0])


@pytest.mark.parametrize("study", QUESTIONS)
def test_it_gives_the_points_own_answer(d2d, study):
    folder = stored(d2d, study, *QUESTIONS[study])
    search = [key for key in results("first") if key.startswith("anneal.")]
    same = [f"{key}={results('first')[key][0]}" for key in search]
    ran = d2d(f"study={study}", f"instance={folder}", *same, "out=again")
    assert ran.status == 0, ran.err
    for name in {"objective", "carriers_to_add"} & {*results("first")}:
        assert results("again")[name][0] == pytest.approx(results("first")[name][0])
    assert f"study               {study}" in d2d("inspect", folder, plain=True).out
    assert d2d("verify", "again", plain=True).status == 0
    shutil.rmtree("first")
    assert d2d("verify", "again", plain=True).status == 0


def test_the_command_overrules_the_points_question(d2d):
    folder = stored(d2d, "dimensioning")
    d2d("study=dimensioning", f"instance={folder}", "levers=none", "out=again")
    assert results("again").saving[0] == 0 < results("first").saving[0]


def test_what_cannot_serve_is_refused(d2d):
    folder = stored(d2d, "balance")
    assert "is a point of study=balance" in d2d("study=routing", f"instance={folder}").err
    assert "name one of first/points" in d2d("instance=first").err
    (folder / "links.parquet").write_text("")
    ran = d2d(f"instance={folder}")
    assert (ran.status, "links.parquet is missing or has changed" in ran.err) == (2, True)
