"""Small points that between them hold every stored file and claim of `deferral`."""

SMALL = ("topology.cells=3", "traffic.flows_per_cell_day=80", "mobile_share=0.3", "delay=1")
HOME = (*SMALL, "coverage=home")
WEAKER = "an optimum is also feasible"
SMALLER = "a smaller bound is still true"
CLOCK = "the limit may have cut short an LP without changing the optimum"
OF_AN_LP = {"point.json:status": WEAKER, "claims.json:stopped_by": CLOCK}
POINTS = {
    "muc": ((*HOME, "method=muc", "width=2"), OF_AN_LP | {"claims.json:lp_bound": SMALLER}),
    "divisible": (
        (*HOME, "method=muc", "divisible=true"),
        OF_AN_LP | {"point.json:metrics.proven_gap": "a twentieth of a gap of 1e-8 is rounding"},
    ),
    "plain": (
        (*HOME, "method=mtc_rounded", "solver=plain"),
        OF_AN_LP | {"claims.json:lp_bound": SMALLER},
    ),
    "sog": (
        (*HOME, "method=sog", "online.history_days=1", "online.provision=g"),
        {f"{prefix}_claims.json:status": WEAKER for prefix in ("offline", "g", "past1")},
    ),
    "po": ((*SMALL, "method=po", "online.capacity=1"), {}),
}
