"""Peak capacity with and without D2D load balancing."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from d2dcore.balance.keys import Settings
from d2dcore.balance.methods import METHODS
from d2dcore.balance.metrics import METRICS
from d2dcore.files import BALANCE_TABLES

from ...study import Study

if TYPE_CHECKING:
    from .adapter import BalanceAdapter


def _adapter(settings: Settings) -> "BalanceAdapter":
    from .adapter import BalanceAdapter

    return BalanceAdapter(settings)


def _miscalculated(record: Mapping[str, Any]) -> list[str]:
    """The first two releases divided cluster sizes as if they were shares of the spectrum."""
    config = record["config"]
    reuse, with_d2d = config["radio.reuse"], config.get("radio.reuse_with_d2d")
    is_wrong = "study_version" in record.get("lacked", ()) and with_d2d not in (None, reuse)
    return ["spectrum_reduction"] * is_wrong


STUDY = Study(
    Settings,
    METHODS,
    METRICS,
    _adapter,
    objective="cost of the peaks (cost x volume / rate)",
    model_version=2,
    instance_parts=BALANCE_TABLES,
    instance_may_be_folder=True,
    before_keys={"most_uncut_cells": 0},
    miscalculated=_miscalculated,
    problem_keys=("max_hops", "radio.reuse", "radio.reuse_with_d2d"),
    method_keys=("solver", "region_size", "most_uncut_cells"),
    replaced_by={"peak_without_d2d": "peak_without_d2d_mhz", "peak_with_d2d": "peak_with_d2d_mhz"},
)
