"""The points of tests/workflows/test_alterations.py."""

TINY = ("topology.cells=2", "users_per_cell=2", "range_m=600", "traffic.demands_per_minute=0.01")
RING = ("topology=ring", "topology.cells=4", "delay=2")

ROUNDING = "it is below 1e-9 here, so any share of it is rounding"
OTHER_PRICES = "other prices that prove the same bound are as good a proof"

POINTS = {
    "later_day": (
        (*TINY, "max_hops=1", "causal.history_days=1", "causal.headroom=-0.3", "gap=0.2"),
        {
            "schedule.parquet:slot": "another schedule with the same peaks and relaying is as good",
        },
    ),
    "plain_budget": (
        (*RING, "method=plain", "relay_budget=0.1", "capacity.costly_share=0.5"),
        {"point.json:metrics.proven_gap": ROUNDING},
    ),
    "infeasible": (
        (*RING, "capacity.limited_share=1", "capacity.limit_factor=0.3"),
        {"point.json:metrics.proven_gap": ROUNDING, "prices.parquet:slot": OTHER_PRICES},
    ),
    "regions_out_of_time": ((*RING, "region_size=2", "time_limit_s=1e-9"), {}),
}
