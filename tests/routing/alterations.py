from tests.routing.instances import CASES
from tests.workflows.altering import Listed

OFFLOAD = f"instance={CASES / 'offload.json'}"
SMALL = ("topology.cells=2", "users_per_cell=4", "flows_per_cell=[3,1]", "subchannels=2")
QUICK = ("anneal.runs=2", "anneal.moves_per_flow=500")

COUNTS = (
    "admission_steps",
    "gp_solves",
    "gp_inaccurate",
    "gp_retries",
    "gp_failures",
)
STEPS = tuple(f"power_steps.{name}" for name in ("sum_rate", "bound", "subchannel_gap"))
# Only a run of iradr would tell.
ROUNDS = Listed("iradr's earlier rounds and its counts of steps")
BOUNDS = Listed("the bounds of iradr's power steps")

POINTS = {
    "exact": (
        (OFFLOAD, "method=exact"),
        {"proof.parquet:split": "a tree that cuts elsewhere can be a proof too"},
    ),
    "exact-cut-short": (
        (OFFLOAD, "method=exact", "time_limit_s=1e-9"),
        {"point.json:stopped_by": "the search can also end unproven at its limit on boxes"},
    ),
    "iradr": (
        (OFFLOAD, "method=iradr"),
        {
            "solution.json:history": ROUNDS,
            **{f"solution.json:counts.{count}": ROUNDS for count in COUNTS},
            **{f"solution.json:{key}": BOUNDS for key in STEPS},
        },
    ),
    "anneal": ((*SMALL, *QUICK, "method=anneal"), {}),
    "greedy": ((*SMALL, *QUICK, "method=greedy", "r_min=0"), {}),
    "no_lb": ((*SMALL, "method=no_lb", "time_limit_s=100"), {}),
    "no_lb_pc": ((*SMALL, "method=no_lb_pc"), {}),
}
