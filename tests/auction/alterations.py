"""For `tests/workflows/test_alterations.py`."""

from pathlib import Path

from tests.workflows.altering import Listed

SMALL = ("devices=6", "draw.bids_per_device=[1,2]", "draw.demand_mb=[200,300]")
SHORT = ("devices=4", "draw.bids_per_device=[1,2]", "draw.demand_mb=[600,700]")
CASES = Path(__file__).parents[1] / "cases" / "auction"
CUT_SHORT = {
    "point.json:stopped_by": "to say that time ran out only takes back that the bounds are the LP's"
}

POINTS = {
    "vcg_with_unmet_demand": ((*SHORT, "unmet_price=1e6"), CUT_SHORT),
    "vcg_out_of_time": (
        (*SMALL, "time_limit_s=1e-9"),
        {
            "outcome.json:lower_bound": "a bound cut short is true anywhere below the LP's",
        },
    ),
    "primal_dual": ((*SMALL, "method=primal_dual", "slots=3", "quota_mb=200"), CUT_SHORT),
    "random_on_a_network": (
        ("method=random", "devices=4", "topology=file", f"topology.path={CASES / 'sites.csv'}"),
        CUT_SHORT,
    ),
    "offline_vcg": (
        ("method=offline", "payment=vcg", f"instance={CASES / 'shade_the_price.json'}"),
        {},
    ),
    "offline_within_a_gap": (
        (*SMALL, "method=offline", "slots=3", "gap=0.5"),
        {
            "outcome.json:solver_gap": Listed("solver_gap, which rests on the solver's own bound"),
            "point.json:stopped_by": "each other reason claims less than the gap that was reached",
        },
    ),
}
