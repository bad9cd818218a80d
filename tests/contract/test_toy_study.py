"""The study that the architecture page walks through, added to a copy of the source."""

import os
import re
import shlex
import shutil
from pathlib import Path

from tests.workflows.running import results, run

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "architecture.md").read_text()


def test_it_runs_and_a_new_key_leaves_its_points_alone(tmp_path):
    source = tmp_path / "source"
    for folder in ("d2dcore", "workflows", "conf"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for path, text in re.findall(r"```\w+\n# (\S+/cable\S+)\n(.*?)```", PAGE, re.DOTALL):
        (source / path).parent.mkdir(exist_ok=True)
        (source / path).write_text(text)
    (source / "d2dcore/cable/__init__.py").touch()
    where = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(source)}}
    sweep, verify, keys = map(shlex.split, re.findall(r"^d2d (.*cable.*)$", PAGE, re.MULTILINE))
    sweep += ["executor=inline", "tracking=none"]

    ran = run(*sweep, **where)
    assert ran.status == 0, ran.err
    table = results(tmp_path / "results/cable")
    assert table.groupby("length_m").pieces.mean().diff().min() > 0
    assert (set(table.status), set(table.relative_gap)) == ({"optimal"}, {0})
    assert "Pieces ranges from" in (tmp_path / "results/cable/report.html").read_text()
    assert "length_m=10  (m; above 0)" in run(*keys, **where).out

    with (source / "d2dcore/cable/keys.py").open("a") as file:
        file.write('    kerf_m: float = key(0, "Lost at each cut.", unit="m", ge=0)\n')
    assert "(9 reused)" in run(*sweep, "kerf_m=0,0.1", "report=false", **where).out
    assert run(*verify, **where).out == "18 points verified, 0 wrong\n"
