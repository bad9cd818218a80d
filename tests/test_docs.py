import os
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from mkdocs.exceptions import PluginError

from d2dcore.workflows.command.catalogue import with_current_tables
from d2dcore.workflows.studies import study_names
from manual import api, equations, offline
from tests.contract.interface import interface

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=page.name)
    for page in PAGES
    for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    # The files of the toy study begin with their paths, and have a test of their own.
    if not re.match(r"# \S+\.py\n", code)
]


@pytest.mark.slow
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


def test_the_api_reference_lists_every_public_name():
    page = api.PAGE.read_text()
    assert page == api.with_current_indexes(page), "run make docs"
    assert set(re.findall(r"heading: (\S+)", api.on_page_markdown(page))) == set(interface())


def test_the_readme_lists_every_page():
    unlisted = [
        page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()
    ]
    assert unlisted == ["index.md"]


def test_aligned_equations_become_a_table_and_their_text_stays_text():
    latex = r"\begin{aligned} a &= b \\ c &\le \text{<d\_e>} \end{aligned}"
    mathml = equations.as_mathml(latex, is_block=True)
    assert (mathml.count("<mtr>"), mathml.count("<mtd")) == (2, 4)
    assert "<mtext>&lt;d_e&gt;</mtext>" in mathml


@pytest.mark.parametrize(
    "latex", [r"\sumn x", r"\frac{a}", "a_{b", "a & b", "a^b^c", r"\begin{x}a\end{x}", r"\left( a"]
)
def test_bad_latex_fails_the_build(latex):
    page = SimpleNamespace(file=SimpleNamespace(src_uri="page.md"))
    with pytest.raises(PluginError, match=r"page\.md: .* in the equation"):
        equations.on_page_content(f'<span class="arithmatex">\\({latex}\\)</span>', page)


def test_a_page_may_link_to_another_host_but_not_load_from_it(tmp_path):
    page, config = tmp_path / "page.html", SimpleNamespace(site_dir=tmp_path)
    page.write_text('<a href="https://example.org/a"></a><img alt="" src="b.png">')
    offline.on_post_build(config)
    page.write_text('<link rel="stylesheet" href="https://example.org/font.css">')
    with pytest.raises(PluginError, match=r"would load https://example\.org/font\.css"):
        offline.on_post_build(config)
