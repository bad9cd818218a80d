"""`study=auction` through the command."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.workflows.altering import stored_under
from tests.workflows.running import CASES, results

pytestmark = pytest.mark.slow

OUT = "results/auction"
CASE = CASES / "auction" / "payment_rule.json"
ONLINE_KEYS = ("online.quota_prices", "online.alpha", "online.over_quota")


def test_every_method_is_stored_and_verifies(d2d):
    methods = "method=vcg,primal_dual,offline,greedy,random"
    ran = d2d("study=auction", methods, "devices=8", "slots=1,2", "draw.demand_mb=[200,300]")
    assert ran.status == 0, ran.err
    table = results(OUT).set_index(["method", "slots"])
    assert table.truthful[table.truthful == 1].index.tolist() == [("vcg", 1)]
    assert (table.cost_ratio >= 1).all()
    assert d2d("verify", OUT, plain=True).out == "10 points verified, 0 wrong\n"


def test_tables_give_the_same_as_json(d2d):
    Path("tables").mkdir()
    for name, rows in json.loads(CASE.read_text()).items():
        if isinstance(rows, list):
            frame = pd.DataFrame(rows[::-1])
            if "device" in frame:
                frame["device"] = "=phone" + frame.device.astype(str)
            frame.to_csv(f"tables/{name}.csv", sep=";", decimal=",", index=False)
    assert d2d("study=auction", f"instance={CASE},tables").status == 0
    assert results(OUT).payments.tolist() == pytest.approx([3, 3])
    assert "'=phone0" in Path(OUT, "points", results(OUT).point[1], "winners.csv").read_text()
    assert "auction" in d2d("inspect", "tables", plain=True).out


def test_the_price_of_a_peak_reduction(d2d):
    Path("s.csv").write_text("cell,x_m,y_m\nhot,0,0\nnear,100,0\nfar,900,0\n")
    Path("t.csv").write_text(
        "time,hot,near,far\n0:00,1000,700,0\n1:00,900,950,0\n2:00,0,1000,999\n"
    )
    files = ("topology=file", "topology.path=s.csv", "traffic=file", "traffic.path=t.csv")
    more = ("cell=hot", "neighbours=1", "traffic.mb_per_unit=1", "devices=10")
    assert d2d("study=auction", *files, *more, "target_reduction=0.05,0.2").status == 0
    table = results(OUT)
    # At 1:00 the neighbour has room for 50 of the 100 above the target.
    assert table.peak_reduction.tolist() == pytest.approx([0.05, 0.15])
    assert table.unmet.tolist() == table.unmeetable.round(6).tolist() == pytest.approx([0, 50])
    assert d2d("verify", OUT, plain=True).status == 0
    assert "cell=cold: no such cell" in d2d("study=auction", *files, "cell=cold").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("delay=2", "delay does not apply to study=auction"),
        ("topology=hex", "topology has no effect here"),
        ("reading=printed", "it is for method=primal_dual"),
        ("method=offline payment=paper", "offline pays by bid or vcg"),
        ("draw.cost=[2,1]", "must be [least, most]"),
        ("devices=10000000", "the limit is 5,000,000"),
        ("instance=bad.json", "bad.json: bids[0]: device '7' is not in devices"),
    ],
)
def test_bad_input(d2d, arguments, message):
    Path("bad.json").write_text(CASE.read_text().replace('"device": 0', '"device": 7', 1))
    ran = d2d("study=auction", *arguments.split())
    assert ran.status == 2
    assert message in ran.err


@pytest.mark.parametrize(
    ("arguments", "changes"),
    [
        ("method=vcg", {"method": "offline", "gap": 0.001} | dict.fromkeys(ONLINE_KEYS)),
        ("method=vcg", {"unmet_price": 20.0}),
        ("method=vcg", {"online.alpha": 2.0}),
        ("method=random", {"seed": 1}),
        ("method=primal_dual", {"price_cap": 100.0}),
        ("method=primal_dual", {"reading": "printed"}),
    ],
    ids=str,
)
@pytest.mark.parametrize("has_file", [True, False])
def test_a_result_under_another_config_is_rejected(d2d, arguments, changes, has_file):
    Path("case.json").write_text((CASES / "auction" / "mixed_single_slot.json").read_text())
    assert d2d("study=auction", "instance=case.json", arguments).status == 0
    if not has_file:
        Path("case.json").unlink()
    assert d2d("verify", stored_under(OUT, {}), plain=True).status == 0
    ran = d2d("verify", stored_under(OUT, changes), plain=True)
    assert ran.status == 1
    assert ("greedy's winners" if "seed" in changes else "does not follow from") in ran.out


@pytest.mark.parametrize("has_file", [True, False])
def test_a_relief_under_another_config_is_rejected(d2d, has_file):
    Path("s.csv").write_text((CASES / "auction" / "sites.csv").read_text())
    files = ("topology=file", "topology.path=s.csv")
    assert d2d("study=auction", *files, "method=greedy", "devices=4").status == 0
    if not has_file:
        Path("s.csv").unlink()
    assert d2d("verify", stored_under(OUT, {}), plain=True).status == 0
    for changes in ({"target_reduction": 0.3}, {"quota_mb": 600.0}, {"draw.cost": "[1,2]"}):
        assert "does not follow" in d2d("verify", stored_under(OUT, changes), plain=True).out


def test_a_gap_is_held_to_the_config_and_listed_as_unchecked(d2d):
    small = ("devices=6", "slots=3", "draw.bids_per_device=[1,2]", "draw.demand_mb=[200,300]")
    assert d2d("study=auction", "method=offline", "gap=0.5", *small).status == 0
    ran = d2d("verify", OUT, plain=True)
    assert (ran.status, "Not checked in 1 point: solver_gap" in ran.err) == (0, True)
    assert "short of" in d2d("verify", stored_under(OUT, {"gap": 1e-6}), plain=True).out


def test_the_user_is_told_of_slots_paid_as_bid(d2d):
    assert d2d("study=auction", "slots=2", "time_limit_s=1e-9").status == 0
    assert "the winners of 2 slots are paid their bids" in results(OUT).error[0]
    assert d2d("verify", OUT, plain=True).status == 0


def test_ours_as_a_users_method_with_and_without_the_later_slots(d2d):
    methods = "method=offline,d2dcore.auction.offline:propose"
    instance = f"instance={CASES / 'auction' / 'shade_the_price.json'}"
    ran = d2d("study=auction", methods, instance, "knows_all_slots=false,true", "report=true")
    assert ran.status == 0, ran.err
    assert results(OUT).status.tolist() == ["optimal"] * 3
    assert d2d("verify", OUT, plain=True).out == "3 points verified, 0 wrong\n"
    row = "propose knows_all_slots=true</td><td>1 of 1</td><td>0.00%</td>"
    assert row in Path(OUT, "report.html").read_text().replace("=True", "=true")
