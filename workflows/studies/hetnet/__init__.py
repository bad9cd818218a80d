"""Interference-aware scheduling with D2D against proportional fair."""

from .. import Study
from .settings import HetnetSettings

STUDY = Study(
    HetnetSettings,
    model_version=1,
    metrics=("bits", "joules", "failure_share"),
    headline={
        "bits": ".4g",
        "joules": ".0f",
        "failure_share": ".1%",
        "failure_share_viral_down": ".1%",
    },
    objective="bits",
    labels={
        "bits": "Data moved (bit)",
        "joules": "Energy (J)",
        "failure_share": "Failed requests",
        "failure_share_viral_down": "Failed viral requests",
        "delay": "delay (factor on deadlines)",
    },
)
