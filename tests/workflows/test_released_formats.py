"""Results folders as each released format wrote them. Add folders here; never change one."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from tests.workflows.running import results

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
