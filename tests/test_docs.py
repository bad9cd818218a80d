import os
import re
import sys
from pathlib import Path

import pytest

from d2dcore.workflows.catalogue import with_current_tables
from d2dcore.workflows.studies import study_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=page.name)
    for page in PAGES
    for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    # The files of the toy study begin with their paths, and have a test of their own.
    if not re.match(r"# \S+\.py\n", code)
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_python_example_runs_and_prints(code, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_are_those_of_the_declarations(page):
    assert page.read_text() == with_current_tables(page.read_text()), "run make docs"


@pytest.mark.parametrize("study", study_names())
def test_each_study_has_its_tables(study):
    page = (ROOT / "docs" / f"{study}.md").read_text()
    for table in ("methods", "keys", "metrics"):
        assert f"<!-- {table} of {study} -->" in page
