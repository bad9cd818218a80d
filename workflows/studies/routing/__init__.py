"""Joint power allocation and D2D routing."""

from typing import TYPE_CHECKING

from d2dcore.routing.keys import Settings
from d2dcore.routing.methods import METHODS
from d2dcore.routing.metrics import METRICS

from ...study import Study
from .story import RoutingStory

if TYPE_CHECKING:
    from .adapter import RoutingAdapter


def _adapter(settings: Settings) -> "RoutingAdapter":
    from .adapter import RoutingAdapter

    return RoutingAdapter(settings)


STUDY = Study(
    Settings,
    METHODS,
    METRICS,
    _adapter,
    objective="sum rate (bit/s/Hz), for the number of flows served",
    instance_parts=("gain", "sources"),
    before_keys={"iradr.power_step": "hybrid"},
    problem_keys=("r_min", "radio.full_duplex"),
    story=RoutingStory(),
)
