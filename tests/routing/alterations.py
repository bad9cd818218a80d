from tests.routing.instances import CASES

OFFLOAD = f"instance={CASES / 'offload.json'}"
SMALL = ("topology.cells=2", "users_per_cell=4", "flows_per_cell=[3,1]", "subchannels=2")
QUICK = ("anneal.runs=2", "anneal.moves_per_flow=500")

POINTS = {
    "exact": ((OFFLOAD, "method=exact"), {}),
    "exact-cut-short": ((OFFLOAD, "method=exact", "time_limit_s=1e-9"), {}),
    "iradr": ((OFFLOAD, "method=iradr"), {}),
    "anneal": ((*SMALL, *QUICK, "method=anneal"), {}),
    "greedy": ((*SMALL, *QUICK, "method=greedy", "r_min=0"), {}),
    "no_lb": ((*SMALL, "method=no_lb", "time_limit_s=100"), {}),
    "no_lb_pc": ((*SMALL, "method=no_lb_pc"), {}),
}
