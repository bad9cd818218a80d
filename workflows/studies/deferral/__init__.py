"""Least capacity when flows may wait or move to a neighbouring station."""

from .. import Study
from .settings import DeferralSettings

STUDY = Study(
    DeferralSettings,
    model_version=2,
    metrics=("capacity", "lower_bound", "dropped"),
    headline={
        "dropped_share": ".2%",
        "capacity_reduction": ".1%",
        "capacity": ".5g",
        "lower_bound": ".5g",
    },
    instance_parts=("stations", "flows"),
    labels={
        "capacity": "Capacity (channels)",
        "lower_bound": "Lower bound (channels)",
        "capacity_reduction": "Capacity saved",
        "dropped_share": "Flows dropped",
        "delay": "delay (deadline over size)",
    },
)
