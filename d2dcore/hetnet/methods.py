"""The schedulers."""

from d2dcore.contract.methods import Method, Methods

METHODS = Methods(
    Method(
        "adp",
        "d2dcore.hetnet.adp.scheduler:propose",
        "Approximate dynamic programming, the paper's method. One controller schedules the whole "
        "network, and looks ahead to decide how much to favour macro, micro and D2D links.",
        slowness=6,
        model_version=1,
    ),
    Method(
        "pf",
        "d2dcore.hetnet.pf:propose",
        "Proportional fair, the baseline without D2D. Each cell gives each block to the user whose "
        "rate on it is highest compared with that user's average rate.",
    ),
    Method(
        "deadline",
        "d2dcore.hetnet.deadline:propose",
        "d2d's own rule, which is not in the paper. One controller schedules the whole network, "
        "and serves first the requests that are nearly done or nearly due.",
        model_version=1,
    ),
)
