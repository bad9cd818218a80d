"""The commands of the README and the tutorial work, and give what the tutorial says."""

import re
import shlex
import shutil
from pathlib import Path
from string import Template

import pandas as pd
import pytest

from d2dcore.workflows.cli import SUBCOMMANDS
from tests.workflows.running import results

ROOT = Path(__file__).parents[2]
README, TUTORIAL = ((ROOT / name).read_text() for name in ("README.md", "docs/tutorial.md"))
# Each of these needs an install or a browser. The files named must show that CI runs it.
RUN_ELSEWHERE = {
    "make": {"Makefile": "run: install\n\t$(BIN)/d2d\n", ".ci/try-wheel": "\nenv/bin/d2d\n"},
    "make test": {".ci/run": " make test\n"},
    "source .venv/bin/activate": {"Makefile": "-m venv .venv\n"},
    "d2d ui": {"tests/workflows/browse.py": '"ui", "--no-browser"'},
}


def follow(page, d2d):
    """Run each `sh` block, and find each `text` block in what the command before it printed."""
    variables, printed = {}, ""
    for kind, block in re.findall(r"```(\w*)\n(.*?)```", page, re.DOTALL):
        assert kind in ("sh", "text", "python")
        for line in block.replace("\\\n", " ").splitlines():
            if kind == "text":
                assert any(begins_with(own, line) for own in printed.splitlines()), (line, printed)
            elif kind == "sh":
                words = shlex.split(Template(line).substitute(variables), comments=True)
                printed = run_line(words, variables, d2d)


def run_line(words, variables, d2d):
    if proofs := RUN_ELSEWHERE.get(" ".join(words)):
        assert all(text in (ROOT / name).read_text() for name, text in proofs.items()), words
        return ""
    if len(words) == 1 and "=" in words[0]:
        variables.update([words[0].split("=", 1)])
        return ""
    assert words[0] == "d2d", words
    if words[-2:-1] == [">"]:
        Path(words[-1]).write_text(run_line(words[:-2], variables, d2d))
        return ""
    is_sweep = words[1] not in (*SUBCOMMANDS, "--help")
    ran = d2d(*words[1:], *["report=true"] * is_sweep, plain=not is_sweep)
    assert ran.status == 0, (words, ran.err)
    assert ran.out, words
    return ran.out


def begins_with(line, quoted):
    """Percentages may differ within the solver's gap, as they do between processors."""

    def value(word):
        return float(word[:-1]) if re.fullmatch(r"[\d.]+%", word) else word

    expected = [value(word) for word in quoted.split()]
    return [value(word) for word in line.split()[: len(expected)]] == pytest.approx(
        expected, abs=0.11
    )


def claims():
    """The tutorial's sentences with numbers in them, as the results would have them."""
    levers = results("results/levers").set_index("levers")
    saving = 100 * levers.saving
    yield f"Without levers, {levers.cells_over_after['none']} cells are over capacity today"
    yield f"relieves them all and saves {saving['handover']:.0f}%"
    added = saving["handover+relay"] - saving["handover"]
    yield f"saves {saving['relay']:.0f}% alone, but adds only {added:.0f} percentage points"

    doubled = results("results/growth").query("growth == 2").set_index("levers").carriers_to_add
    yield f"{doubled['none']} new carriers of 20 MHz without levers, and {doubled['handover']} with"

    plan = results("results/plan").carriers_to_add
    yield f"the town needs {plan.min()} to {plan.max()} carriers"
    cells = pd.read_excel("results/plan/report/results.xlsx", "cells", engine="calamine")
    seeds = cells[cells.carriers_to_add > 0].cell.value_counts().sort_index()
    *first, last = seeds.index[seeds == len(plan)]
    always = f"{', '.join(first)} and {last}"
    yield f"{always} need a carrier with every seed"
    yield f"Market-2 needs one with {seeds['Market-2']} of the {len(plan)}"
    yield f"Order a carrier each for {always}."

    varied = results("results/sensitivity")
    yield f"Budget for about {varied.carriers_to_add.max()} carriers, instead of {doubled['none']}."
    for change, carriers in varied.groupby("vary").carriers_to_add:
        meaning = re.search(rf"\| `{change}` \| (.*?) \|", TUTORIAL)[1]
        yield f"`{change}` | {meaning} | {carriers.min()} to {carriers.max()} |"


@pytest.mark.slow
def test_the_readme_and_the_tutorial_can_be_followed(d2d):
    # The reader's own files, of the last step.
    for name in ("sites", "traffic"):
        shutil.copy(ROOT / f"workflows/sample/synthetic_{name}.csv", f"{name}.csv")
    follow(README, d2d)
    follow(TUTORIAL, d2d)
    prose = " ".join(TUTORIAL.split())
    assert [claim for claim in claims() if claim not in prose] == []
    named = re.findall(r"`(results/\S+)`", TUTORIAL)
    assert named
    assert [path for path in named if not Path(path).exists()] == []
    # A command inside a sentence would escape this test.
    assert re.findall(r"`(?:d2d|make)\b.*?`", README + TUTORIAL) == []


def test_the_page_on_own_methods(d2d):
    follow((ROOT / "docs/methods.md").read_text(), d2d)
    assert results().status.tolist() == ["optimal", "feasible", "feasible"]


def test_the_sample_overwrites_nothing(d2d):
    assert d2d("sample", "new/town", plain=True).status == 0
    sites, traffic = sorted(Path("new/town").iterdir())
    sites.unlink()
    traffic.write_text("mine")
    refused = d2d("sample", "new/town", plain=True)
    assert (refused.status, traffic.read_text(), sites.exists()) == (2, "mine", False)
    assert f"{traffic} exists and is not the sample" in refused.err
    assert "it is not a folder" in d2d("sample", traffic, plain=True).err
