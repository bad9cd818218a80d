"""`study=deferral` through the command."""

import json
from pathlib import Path

import pytest

from tests.workflows.altering import stored_under
from tests.workflows.running import CASES, results

pytestmark = pytest.mark.slow

OUT = "results/deferral"
SMALL = ("study=deferral", "topology.cells=5", "traffic.flows_per_cell_day=100")


def test_every_method_is_stored_and_verifies(d2d):
    more = ("traffic.uplink_ratio=0.5", "mobile_share=0.2", "online.history_days=2")
    ran = d2d(*SMALL, *more, "method=mtc,muc,mtc_rounded,sog,sol,po", "online.provision=offline,g")
    assert ran.status == 0, ran.err
    table = results(OUT)
    assert table.status.tolist()[:2] == ["optimal", "optimal"]
    assert (table.stations == 10).all()
    assert (table.capacity == table.g_capacity).sum() == 3
    assert d2d("verify", OUT, plain=True).out == "9 points verified, 0 wrong\n"


def test_the_baseline_is_no_delay_at_home(d2d):
    assert d2d(*SMALL, "method=mtc,muc", "delay=1", "coverage=home").status == 0
    assert results(OUT).capacity_reduction.tolist() == [0, 0]


def test_instances(d2d):
    instance = f"instance={CASES}/deferral/laxity_at_events.json"
    assert d2d("study=deferral", instance, "method=po,sog", "online.capacity=1,2").status == 0
    assert results(OUT).dropped.tolist() == [1, 0, 1, 0]
    flow = {"arrival": 0, "size": 1, "deadline": 1, "stations": [0]}
    flows = [
        flow | {"moves": [{"time": 0.5, "stations": [1], "rates": [2]}]},
        flow | {"uplink": True},
    ]
    Path("i.json").write_text(json.dumps({"stations": 2, "flows": flows}))
    assert d2d("study=deferral", "instance=i.json").status == 0
    assert results(OUT).capacity.tolist() == [2]


def test_flow_files_with_and_without_sites(d2d):
    Path("s.csv").write_text("cell,x_m,y_m\na,0,0\nb,100,0\nc,200,0\nidle,300,0\n")
    Path("f.csv").write_text("cell,start,duration\na,0,10\nc,20,10\nb,40,0\nb,40,0\nlost,0,1\n")
    flows = ("study=deferral", "traffic=file", "traffic.path=f.csv", "delay=1")
    ran = d2d(*flows, "topology=file", "topology.path=s.csv", "traffic.min_size_s=0,1")
    assert "'lost'" in ran.err
    assert "no length" in ran.err
    assert results(OUT)[["capacity", "flows", "stations"]].to_numpy().tolist() == [
        [1, 2, 3],
        [2, 4, 3],
    ]
    assert d2d(*flows).status == 0
    assert "online.history_days=4: the flows have days 0 to 0" in d2d(*flows, "method=sog").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("delay=0.5", "delay=0.5: must be greater than or equal to 1"),
        ("range_m=5", "range_m does not apply to study=deferral"),
        ("method=sog day=1", "fewer than online.history_days"),
        ("method=sog online.history_days=0", "need a history"),
        ("question=uniform", "it is for method=FILE.py:FUNCTION"),
        ("divisible=true", "it is for method=muc"),
        ("traffic.flows_per_cell_day=1e6", "the limit is 20,000,000"),
    ],
)
def test_bad_input(d2d, arguments, message):
    ran = d2d("study=deferral", *arguments.split())
    assert ran.status == 2
    assert message in ran.err


def test_flows_without_laxity_at_unequal_rates(d2d):
    assert (
        d2d("study=deferral", "topology.cells=5", "delay=1", "neighbour_rate=0.5", "seed=9").status
        == 0
    )
    assert results(OUT)[["status", "capacity"]].to_numpy().tolist() == [["optimal", 9]]


ONLINE = "method=sog online.history_days=2"


@pytest.mark.parametrize(
    ("arguments", "others"),
    [
        (
            "method=muc",
            [
                {"method": "mtc", "gap": 0.0, "divisible": None},
                {"width": 2.0},
                {"solver": "plain"},
                {"divisible": True, "width": None},
                {"delay": 3.0},
                {"seed": 1},
            ],
        ),
        (
            ONLINE,
            [
                {"method": "sol"},
                {"method": "po"},
                {"online.sizing": "muc", "gap": None},
                {"online.headroom": 1.0},
                {"online.provision": "g"},
                {"online.history_days": 1, "day": 2},
                {"online.capacity": 1.0, "online.provision": None, "online.headroom": None},
            ],
        ),
    ],
)
def test_a_result_does_not_pass_under_another_config(d2d, arguments, others):
    assert d2d(*SMALL, *arguments.split()).status == 0
    assert d2d("verify", str(stored_under(OUT, {})), plain=True).status == 0
    for changes in others:
        ran = d2d("verify", str(stored_under(OUT, changes)), plain=True)
        assert "0 points verified, 1 wrong" in ran.out, changes


def test_the_settings_bind_a_point_whose_files_are_gone(d2d):
    Path("f.csv").write_text("cell,start,duration\na,0,10\nb,5,10\n")
    assert d2d("study=deferral", "traffic=file", "traffic.path=f.csv").status == 0
    Path("f.csv").unlink()
    assert d2d("verify", OUT, plain=True).status == 0
    for changes in ({"delay": 3.0}, {"neighbour_rate": 0.5}, {"traffic.min_size_s": 11.0}):
        ran = d2d("verify", str(stored_under(OUT, changes)), plain=True)
        assert f"does not follow from {min(changes)}" in ran.out


def test_a_point_is_cut_off_if_its_sizing_is(d2d):
    sizing = ("online.provision=g", "online.sizing=mtc_rounded", "time_limit_s=1e-9")
    assert d2d(*SMALL, *ONLINE.split(), *sizing).status == 0
    assert results(OUT).stopped_by.tolist() == ["time_limit"]
    assert d2d("verify", OUT, plain=True).status == 0


def test_own_methods_are_held_only_against_bounds_for_their_own_question(d2d):
    Path("mine.py").write_text(d2d("template", "deferral", plain=True).out)
    methods = "method=mtc,muc,mine.py:propose", "question=total,uniform", "report=true"
    assert d2d(*SMALL, *methods).status == 0
    table, report = results(OUT), Path(OUT, "report.html").read_text()
    assert table[["bound", "lower_bound", "proven_gap"]][2:].isna().all(axis=None)
    assert table.bound[0] > table.bound[1]
    for row, question in enumerate(("total", "uniform")):
        distance = 1 - table.bound[row] / table.objective[2 + row]
        assert f"question={question}</td><td>1 of 1</td><td>{distance:.2%}</td>" in report


def test_an_own_rule_gets_the_capacities_and_history_of_ours_and_verifies_without_its_file(d2d):
    Path("mine.py").write_text(d2d("template", "deferral", plain=True).out)
    methods = "method=sog,d2dcore.deferral.online:sog,mine.py:online"
    keys = "question=online", "online.history_days=2", "online.headroom=-0.5", "report=true"
    assert d2d(*SMALL, methods, *keys).status == 0
    table = results(OUT)
    assert (table.capacity.nunique(), table.bound.isna().all()) == (1, True)
    assert table.objective[0] == table.objective[1] != table.objective[2]
    Path("mine.py").unlink()
    assert d2d("verify", OUT, plain=True).out == "3 points verified, 0 wrong\n"


@pytest.mark.parametrize(
    "keys",
    [
        "traffic.flows_per_cell_day=1 online.history_days=0",
        f"instance={CASES}/deferral/three_on_two.json online.provision=g",
    ],
)
def test_an_own_rule_sees_no_history_unless_there_are_past_days(d2d, keys):
    Path("mine.py").write_text(
        "from d2dcore.deferral import Decision\n"
        "def decide(event):\n"
        "    assert event.history is None\n"
        "    return Decision([-1] * len(event.flows))\n"
        "def online(problem, options, monitor): return decide\n"
    )
    ran = d2d("study=deferral", "method=mine.py:online", "question=online", *keys.split())
    assert ran.status == 0, ran.err
    assert d2d("verify", OUT, plain=True).status == 0
