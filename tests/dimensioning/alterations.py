"""The points of tests/workflows/test_alterations.py."""

TINY = ("topology.cells=1", "users_per_cell=6", "range_m=200", "indoor_share=0.3")
ROUNDING = {"point.json:metrics.moved_gap": "it is below 1e-9 here, so any share of it is rounding"}

POINTS = {
    "peaks": ((*TINY, "levers=handover+relay+delay", "delay=15"), ROUNDING),
    "upgrades": ((*TINY, "minimise=upgrades", "growth=2", "method=plain"), ROUNDING),
}
