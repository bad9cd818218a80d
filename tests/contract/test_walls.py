"""Faults planted in the source, which the tools of `make lint` and CI must find."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import grimp
import pytest

from d2dcore.workflows.studies import study_names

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


def test_each_checker_is_walled_off_from_all_that_only_its_solver_imports():
    """The contracts name these modules one by one, so a new one is easily left out."""
    graph = grimp.build_graph("d2dcore", cache_dir=None)
    linter = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    walls = {
        each["source_modules"][0]: each["forbidden_modules"]
        for each in linter["contracts"]
        if each["type"] == "forbidden"
    }
    left_out = []
    for study in study_names():
        package = f"d2dcore.{study}."
        of_solver = {package + "solver", *graph.find_upstream_modules(package + "solver")}
        graph.remove_import(importer=package + "keys", imported=package + "methods")
        of_checker = graph.find_upstream_modules(package + "checker", as_package=True)
        forbidden = tuple(f"{name}." for name in walls[package + "checker"])
        for module in sorted(of_solver - of_checker - {package + "keys"}):
            # The linter also objects to a module that leads to a forbidden one.
            reached = {module, *graph.find_upstream_modules(module)}
            if module.startswith(package) and not any(
                f"{m}.".startswith(forbidden) for m in reached
            ):
                left_out.append(module)
    assert left_out == []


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
