"""Joint power allocation and D2D routing."""

from .. import Study
from .settings import RoutingSettings

STUDY = Study(
    RoutingSettings,
    model_version=1,
    method_versions=dict.fromkeys(
        ("anneal", "iradr", "exact", "greedy", "no_lb_pc", "direct", "reassociate"), 2
    ),
    metrics=("served", "sum_rate", "d2d_links"),
    headline={"sum_rate": ".2f", "served": ".3g", "flows": ".0f", "d2d_links": ".3g"},
    instance_parts=("gain", "sources"),
    labels={
        "sum_rate": "Sum rate (bit/s/Hz)",
        "served": "Flows served",
        "flows": "Flows",
        "d2d_links": "D2D links",
        "r_min": "r_min (bit/s/Hz)",
    },
)
