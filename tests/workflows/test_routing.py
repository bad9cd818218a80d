import json
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.routing.instances import METHODS
from tests.workflows.altering import forge, stored_under
from tests.workflows.running import CASES, mlflow_runs, numbers, results, run

pytestmark = pytest.mark.slow

OFFLOAD = CASES / "routing" / "offload.json"
QUICK = ("study=routing", "anneal.runs=2", "anneal.moves_per_flow=500")


def test_every_method_is_stored_and_verified(d2d):
    assert d2d("study=routing", f"instance={OFFLOAD}", f"method={','.join(METHODS)}").status == 0
    table = results("results/routing").set_index("method")
    assert table.loc["exact", ["status", "served", "d2d_links"]].tolist() == ["optimal", 3, 1]
    assert table.loc["exact", "cell_1_rate"] == pytest.approx(4.244, abs=0.05)
    assert d2d("verify", "results/routing", plain=True).out.startswith(
        "8 points verified, 0 wrong\n"
    )

    path = Path("results/routing/points", table.point["anneal"], "solution.json")
    solution = json.loads(path.read_text())
    solution["power"][0] = [0, 1e-9]
    path.write_text(json.dumps(solution))
    assert "more than its capacity" in d2d("verify", "results/routing", plain=True).out


def test_a_users_bound_is_held_only_against_answers_to_the_same_question(d2d):
    proving = "d2dcore.routing.exact.search:propose"
    any_station = "d2dcore.routing.searches:over_any_station"
    methods = f"method={proving},direct,reassociate,{any_station}"
    ran = d2d(*QUICK, f"instance={OFFLOAD}", methods, "r_min=0,1,2", "report=true", "out=out")
    assert "The answer may send to any station" in ran.out
    assert d2d("verify", "out", plain=True).out.startswith("12 points verified, 0 wrong\n")
    table = results("out").set_index("method")
    assert set(table.status[proving]) == {"optimal"}
    # Without a floor the number served does not matter, and with one `direct` once serves fewer.
    assert table.served["direct"].tolist() == [2, 3, 2]
    assert set(table.served.drop("direct")) == {3}
    rows = re.findall(r"<td>([^<]*)</td><td>(\d) of 3</td>", Path("out/report.html").read_text())
    bounded = {label.split()[0]: int(count) for label, count in rows}
    assert bounded == {proving: 3, "direct": 2, "reassociate": 0, any_station: 0}


def test_the_flow_that_a_home_link_can_serve_is_served(d2d):
    instance = f"instance={CASES / 'routing' / 'none_served.json'}"
    assert d2d("study=routing", instance, "r_min=4", "method=anneal,direct").status == 0
    assert results("results/routing").served.tolist() == [1, 1]


SMALL = ("study=routing", "topology.cells=2", "users_per_cell=4", "flows_per_cell=[3,1]")


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("direct", {"method": "anneal"}),
        ("direct", {"anneal.runs": 3}),
        ("direct", {"time_limit_s": 5.0}),
        ("iradr", {"iradr.eps": 0.2}),
        ("no_lb", {"method": "no_lb_pc"}),
        ("no_lb", {"seed": 1}),
        ("no_lb", {"r_min": 1.0}),
        ("no_lb", {"radio.full_duplex": True}),
        ("no_lb", {"radio.power_dbm": 19.0}),
        ("no_lb", {"sbs_access": "any"}),
        ("no_lb", {"range_m": 1.0}),
        ("no_lb", {"messages.grant": 2.0}),
    ],
)
def test_a_result_stored_under_another_config_is_rejected(d2d, method, changes):
    assert d2d(*SMALL, f"method={method}", "out=out").status == 0
    assert d2d("verify", stored_under("out", {}), plain=True).status == 0
    ran = d2d("verify", stored_under("out", changes), plain=True)
    assert ran.status == 1


@pytest.mark.parametrize("source", ["instance", "sites"])
def test_without_its_input_file_a_problem_is_still_tied_to_the_settings(d2d, source):
    changes = [{"r_min": 1.0}, {"radio.full_duplex": True}, {"sbs_access": "any"}]
    if source == "instance":
        (file := Path("instance.json")).write_text(OFFLOAD.read_text())
        arguments = ["instance=instance.json"]
    else:
        (file := Path("sites.csv")).write_text("cell,x_m,y_m\na,0,0\nb,25,0\n")
        arguments = ["topology=file", "topology.path=sites.csv"]
        changes += [{"radio.path_loss_exponent": 3.0}, {"users_per_cell": 9}, {"range_m": 5.0}]
    assert d2d("study=routing", *arguments, "method=no_lb", "out=out").status == 0
    file.unlink()
    assert d2d("verify", "out", plain=True).status == 0
    for change in changes:
        assert "the problem" in d2d("verify", stored_under("out", change), plain=True).out, change


def test_another_numpy_excuses_only_the_draws(d2d):
    assert d2d(*SMALL, "method=no_lb", "out=out").status == 0
    (folder,) = Path("out/points").iterdir()
    files = {file.name: file.read_bytes() for file in folder.iterdir()}
    record = json.loads(files["point.json"])
    record["versions"]["numpy"] = "2.0.0"
    forge(folder, files | {"point.json": json.dumps(record).encode()})
    for change, status in (
        ({"radio.path_loss_exponent": 3.0}, 0),
        ({"range_m": 1.0}, 1),
        ({"radio.noise_figure_db": 6.0}, 1),
    ):
        assert d2d("verify", stored_under("out", change), plain=True).status == status, change


@pytest.mark.parametrize(
    "axis",
    [
        "users_per_cell=6,8",
        "range_m=0,20",
        "topology=uniform,clustered",
        "topology.cells=1,4",
        "flows_per_cell=2,[5,2,1]",
        "subchannels=1,3",
        "radio.power_dbm=-40,0",
        "radio.full_duplex=false,true",
        "sbs_access=home,any",
        "r_min=0,4",
    ],
)
def test_each_axis_changes_the_answer(d2d, axis):
    assert d2d(*QUICK, axis).status == 0
    table = results("results/routing")
    assert table[axis.partition("=")[0]].nunique() == table.sum_rate.nunique() == 2


def test_on_ray_with_the_rounds_as_a_series(d2d):
    sweep = ("study=routing", "method=iradr,anneal", "flows_per_cell=[5,1,1]", "iradr.rounds=2")
    assert run(*sweep, "out=ray").status == 0
    d2d(*sweep, "out=inline")
    pd.testing.assert_frame_equal(numbers("ray"), numbers("inline"))
    client, _, children = mlflow_runs()
    (iradr,) = (child for child in children if child.data.params["method"] == "iradr")
    series = client.get_metric_history(iradr.info.run_id, "round_sum_rate")
    assert [metric.step for metric in series] == list(range(int(iradr.data.metrics["rounds"]) + 1))
    assert series[-1].value == iradr.data.metrics["sum_rate"]
    files = {file.path for file in client.list_artifacts(iradr.info.run_id)}
    assert {"routes.png", "powers.png", "rates.png", "flows.csv"} <= files


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("delay=2", "delay does not apply to study=routing"),
        ("traffic=file", "traffic does not apply to study=routing"),
        ("topology=ring", "topology=ring: must be"),
        ("method=exact", "method=exact is for tiny problems"),
        ("users_per_cell=3", "too few for the 6 flows"),
        ("iradr.eta=1", "it is for method=iradr"),
        ("topology.cells=5000", "the limit is"),
    ],
)
def test_bad_setting(d2d, argument, message):
    ran = d2d("study=routing", argument)
    assert ran.status == 2
    assert message in ran.err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"users": 5}, "gain must have the shape [2, 5, 7]"),
        ({"noise": "low"}, "noise: Input should be a valid number"),
        ({"noise": 0}, "noise and power must be finite and positive"),
        ({"home": [4, 4, 4, 1]}, "home must give each user a station from 4 to 5"),
        ({"sources": [0, 0]}, "sources must be different users"),
        ({"neighbours": [[3], [9], [4], [5]]}, "neighbours[1] must hold other nodes"),
    ],
)
def test_bad_instance(d2d, change, message):
    Path("bad.json").write_text(json.dumps(json.loads(OFFLOAD.read_text()) | change))
    ran = d2d("study=routing", "instance=bad.json")
    assert ran.status == 2
    assert f"bad.json: {message}" in ran.err
