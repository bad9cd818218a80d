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


def test_mypy_finds_a_renamed_step_an_unmarked_one_and_misspelt_settings(tmp_path):
    source = (ROOT / ADAPTER).read_text().replace("def finish(", "def finnish(")
    source = source.replace("@override\n    def note(", "def note(")
    source += """
def misspelt(adapter: BalanceAdapter) -> object:
    return adapter.settings.region_sise, adapter.settings.capacity.paht
"""
    (tmp_path / "planted.py").write_text(source)
    if (ROOT / ".mypy_cache").is_dir():
        shutil.copytree(ROOT / ".mypy_cache", tmp_path / "cache")
    shadow = ("--shadow-file", ADAPTER, tmp_path / "planted.py")
    found = tool("mypy", "--cache-dir", tmp_path / "cache", *shadow).stdout
    assert 'abstract attribute "finish"' in found
    assert 'has no attribute "region_sise"' in found
    assert 'has no attribute "paht"' in found
    assert 'Method "note" is not using @override' in found


def test_import_linter_finds_a_circle_and_a_checker_that_uses_a_new_module(tmp_path):
    for folder in ("d2dcore", "workflows", "tests/contract"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("pyproject.toml", "tests/__init__.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "d2dcore/balance/new.py").write_text("def f():\n    import d2dcore.balance.reuse\n")
    with (tmp_path / "d2dcore/balance/reuse.py").open("a") as file:
        file.write("import d2dcore.balance.new\n")
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    found = subprocess.run(command, cwd=tmp_path, text=True, capture_output=True).stdout
    assert "No imports run in a circle BROKEN" in found
    assert "The balance checker shares no code with a solver BROKEN" in found
    assert "The routing checker shares no code with a solver KEPT" in found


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
