"""Faults planted in the source, which the tools of `make lint` and CI must find."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ADAPTER = "workflows/studies/balance/adapter.py"


def tool(*arguments, cwd=ROOT, text=None):
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, input=text, text=True, capture_output=True)


@pytest.mark.parametrize(
    "line",
    [
        "from d2dcore.workflows import load_results",
        "from d2dcore import workflows",
        "from ..workflows.store import Store",
    ],
)
def test_the_science_cannot_import_the_workflows(line):
    ran = tool("ruff", "check", "--stdin-filename", "d2dcore/balance/solver.py", "-", text=line)
    assert "TID251" in ran.stdout


def test_mypy_finds_a_renamed_step_and_misspelt_settings(tmp_path):
    source = (ROOT / ADAPTER).read_text().replace("def finish(", "def finnish(")
    source += """
def misspelt(adapter: BalanceAdapter) -> object:
    return adapter.settings.region_sise, adapter.settings.model_dump(include={"dealy"})
"""
    (tmp_path / "planted.py").write_text(source)
    if (ROOT / ".mypy_cache").is_dir():
        shutil.copytree(ROOT / ".mypy_cache", tmp_path / "cache")
    shadow = ("--shadow-file", ADAPTER, tmp_path / "planted.py")
    found = tool("mypy", "--cache-dir", tmp_path / "cache", *shadow).stdout
    assert 'abstract attribute "finish"' in found
    assert 'has no attribute "region_sise"' in found
    assert 'has no attribute "model_dump"' in found


def test_ci_fails_a_test_that_skips_for_a_tool_but_not_for_data(tmp_path):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_two.py").write_text(
        "import pytest\n"
        "def test_tool(): pytest.skip('needs strace')\n"
        "@pytest.mark.published_data\n"
        "def test_data(): pytest.skip('no files')\n"
    )
    ran = tool("pytest", "--require-tools", cwd=tmp_path)
    assert "1 failed, 1 skipped" in ran.stdout
    assert "--require-tools" in (ROOT / ".ci" / "run").read_text()
