"""`study=hetnet` through the command."""

from pathlib import Path

import pytest

from tests.workflows.running import results

pytestmark = pytest.mark.slow

OUT = "results/hetnet"
SMALL = ("study=hetnet", "users_per_cell=6", "steps=200", "delay=0.1")


def test_each_mode_is_stored_and_verifies(d2d):
    ran = d2d(*SMALL, "method=adp,pf", "adp.d2d=downlink,uplink,off", "users_per_cell=15")
    assert ran.status == 0, ran.err
    table = results(OUT)
    assert (table.bits_d2d > 0).tolist() == [True, True, False, False]
    assert table.requests.nunique() == 1
    assert d2d("verify", OUT, plain=True).out == "4 points verified, 0 wrong\n"


def test_a_site_file_and_no_micro_cells(d2d):
    Path("s.csv").write_text("cell,x_m,y_m\na,0,0\nb,500,0\n")
    assert (
        d2d(*SMALL, "topology=file", "topology.path=s.csv", "micros_per_cell=0", "load=0,1").status
        == 0
    )
    assert results(OUT).bits_micro.tolist() == [0, 0]
    assert d2d("verify", OUT, plain=True).status == 0


def test_the_user_is_told_if_the_loss_between_phones_is_extrapolated(d2d):
    bands = "method=pf,deadline", "radio.uplink_ghz=2.5,28", "radio.downlink_ghz=39"
    ran = d2d(*SMALL, "steps=20", *bands)
    assert ran.status == 0, ran.err
    told = " ".join((ran.out + ran.err).split())
    assert "holds from 0.45 to 6 GHz, and is extrapolated to radio.uplink_ghz=28" in told
    records = (Path(OUT, "points", point, "point.json") for point in results(OUT).point)
    assert ["extrapolated" in each.read_text() for each in records] == [False, False, False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("instance=x", "instance does not apply"),
        ("day=1", "day does not apply to study=hetnet"),
        ("method=pf adp.urgent=true", "it is for method=adp"),
        ("micros_per_cell=5", "at most hotspots_per_cell"),
        ("topology.cells=500", "the limit is 15,000"),
        ("topology.spacing_m=100", "hotspots_per_cell=4: so many do not fit"),
    ],
)
def test_bad_input(d2d, arguments, message):
    ran = d2d("study=hetnet", *arguments.split())
    assert ran.status == 2
    assert message in ran.err
