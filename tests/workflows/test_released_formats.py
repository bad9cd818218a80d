"""Results folders as each released format wrote them. Add folders here; never change one."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from tests.workflows.running import record, results

pytestmark = pytest.mark.slow

FOLDERS = sorted((Path(__file__).parents[1] / "stored").glob("*/*"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_it_still_verifies_and_its_command_still_works(d2d, folder):
    shutil.copytree(folder, "old")
    assert d2d("verify", "old", plain=True).status == 0
    command = shlex.split(json.loads(Path("old/sweep.json").read_text())["command"])
    assert (
        d2d(*(word for word in command[1:] if not word.startswith("out=")), "out=new").status == 0
    )
    assert set(results("old").columns) <= set(results("new").columns)

    # A point whose model is unchanged is reused, and solving it again gives the same numbers.
    before = [record(point, "old") for point in results("old").point]
    assert (
        d2d(*(word for word in command[1:] if not word.startswith("out=")), "out=old").status == 0
    )
    for old, row in zip(before, results("old").itertuples(), strict=True):
        new = record(row.point, "new")
        assert row.reused == (old["model_version"] == new["model_version"])
        if row.reused:
            numbers = {name: new["metrics"][name] for name in old["metrics"]}
            assert numbers == pytest.approx(old["metrics"], rel=1e-6, abs=1e-9)
            assert (row.stopped_by, row.objective) == (
                new["stopped_by"],
                pytest.approx(new["objective"]),
            )
    assert d2d("verify", "old", plain=True).status == 0
