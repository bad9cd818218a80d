"""Users' files through the command."""

import json
import shutil
from pathlib import Path

import pytest

from tests.workflows.running import CASES, results

FILES = ("topology=file", "traffic=file", "traffic.demands_per_minute=0.1")


def write_network(folder, names, *, backwards=False, day=1):
    Path(folder).mkdir()
    sites = [f"{name},{200 * i},{90 * (i % 2)}" for i, name in enumerate(names)]
    traffic = [
        f"{name},2024-01-0{day}T0{hour}:00,{1 + (i + hour) % 3 * 40},{hour}"
        for i, name in enumerate(names)
        for hour in range(4)
    ]
    for name, header, rows in (
        ("s", "cell,x_m,y_m", sites),
        ("t", "cell,time,volume,Größe B", traffic),
    ):
        Path(folder, f"{name}.csv").write_text(
            "\n".join([header, *rows[:: -1 if backwards else 1]])
        )
    return (*FILES, f"topology.path={folder}/s.csv", f"traffic.path={folder}/t.csv")


def metrics():
    return results().drop(columns=["point", "topology.path", "traffic.path", "solve_seconds"])


def test_ids_row_order_and_dates_change_no_number(d2d):
    assert d2d(*write_network("one", ["a", "b", "c"])).status == 0
    first = metrics()
    odd = ["=cmd()", "<b>$x^$</b>", "../../y"]
    assert d2d(*write_network("two", odd, backwards=True, day=5)).status == 0
    assert metrics().equals(first)
    cells = Path("results/balance/points", results().point[0], "cells.csv").read_text()
    assert "\n'=cmd()," in cells


@pytest.mark.slow
def test_reading_keys_are_swept_and_select_narrows(d2d):
    network = write_network("n", ["007", "7", "c"])
    ran = d2d(*network, "traffic.volume_column=volume,Größe B", "select.cells=007,7")
    assert ran.status == 0, ran.err
    assert results().cells.tolist() == [2, 2]
    assert results().peak_without_d2d.nunique() == 2
    assert d2d(*network, "select.area=-1,100,100,500", "select.since=2024-01-01T02:00").status == 0
    assert results()[["cells", "demands"]].to_numpy().tolist() == [[2, 24]]
    assert "it is for traffic=file" in d2d("traffic.encoding=gbk").err


@pytest.mark.slow
def test_renaming_a_cells_file_makes_a_new_point(d2d):
    Path("cells").mkdir()
    for name in "ab":
        Path("cells", f"{name}.csv").write_text("time,volume\n0:00,1\n1:00,2\n")
    command = ("traffic=file", "traffic.path=cells", "dry_run=true")
    before = d2d(*command).out.split()[0]
    Path("cells/b.csv").rename("cells/c.csv")
    assert d2d(*command).out.split()[0] != before


def test_inspect(d2d):
    def facts(*arguments):
        return json.loads(d2d("inspect", *arguments, "--json", plain=True).out)

    write_network("n", ["a", "b"])
    assert (
        facts("n/t.csv").items()
        >= {
            "kind": "traffic",
            "cells": 2,
            "step_seconds": 3600,
            "start": "2024-01-01T00:00:00",
            "end": "2024-01-01T04:00:00",
            "total_volume": 288,
        }.items()
    )
    assert facts("n/t.csv", "traffic.volume_column=4")["total_volume"] == 12
    assert facts("n/s.csv").items() >= {"kind": "sites", "cells": 2, "unit": "metres"}.items()
    Path("f.csv").write_text("cell,start,end\na,0,5\na,1,9\n")
    assert facts("f.csv").items() >= {"kind": "flows", "flows": 2}.items()
    assert facts(CASES / "balance" / "two_cells")["study"] == "balance"
    assert facts(CASES / "routing" / "two_hop.json")["study"] == "routing"
    Path("t.csv").write_text("cell,time,volume\na,0:00,1\na,1:00,\n")
    assert "doubt               missing samples" in d2d("inspect", "t.csv", plain=True).out
    ran = d2d("inspect", "t.csv", "encodng=gbk", plain=True)
    assert (ran.status, "did you mean encoding?" in ran.err) == (2, True)


def test_an_instances_tables_may_be_in_any_format(d2d):
    folder = shutil.copytree(CASES / "balance" / "two_cells", Path("case"))
    assert d2d("instance=case").status == 0
    expected = results().peak_with_d2d[0]
    text = (folder / "users.csv").read_text().upper().replace(",", "\t")
    (folder / "Users.tsv").write_text(
        text.split("\n")[0] + "\n" + text.lower().split("\n", 1)[1], "utf-16"
    )
    (folder / "users.csv").unlink()
    assert d2d("instance=case").status == 0
    assert (results().peak_with_d2d[0], results().reused[0]) == (expected, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\ufeff# @package _global_\ndelay: 2\n", "line 1: begins with a byte-order mark"),
        ("delay: 2\n", "line 1: an experiment must begin with `# @package _global_`"),
        ("@\ntopology:\n\tcells: 3\n", "line 3: YAML allows no tabs"),
        ("@\ndelay: 2\ntopology:\n  cels: 3\n", "line 4: unknown key topology.cels; did you mean"),
        ("@\nhydra:\n  sweeper:\n    params:\n      dealy: 2,3\n", "line 5: unknown key dealy"),
        ("@\nhydra:\n  sweeper:\n    parms:\n      delay: 2,3\n", "line 5: hydra.sweeper.parms"),
        ("@\ndelay: 2\ndelay: 3\n", "line 3: delay is set twice"),
        ("@\ntopology: hex\n", "line 2: topology is a group"),
        ("@\ndelay: [2\n", "line 3: "),
    ],
)
def test_own_experiment_is_faulted_by_file_and_line(d2d, text, message):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/x.yaml").write_text(text.replace("@\n", "# @package _global_\n"))
    ran = d2d("--config-dir", "mine", "experiment=x")
    assert (ran.status, len(ran.err.splitlines())) == (2, 1)
    assert f"mine/experiment/x.yaml, {message}" in ran.err
