"""The metrics of `study=hetnet`. Most are added up during the run, and confirmed by the checker."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from d2dcore.contract.metrics import SHARE, Headline, Metric

if TYPE_CHECKING:
    from d2dcore.contract.settings import Solved
    from d2dcore.hetnet.keys import Settings
    from d2dcore.hetnet.problem import Problem
    from d2dcore.hetnet.result import Result

    Run = Solved[Settings, Problem, Result]

MEMBERS = {"TIER": "macro|micro|d2d", "CLASS": "ebook|video|viral", "WAY": "down|up"}


def _tallied(
    name: str, unit: str, meaning: str, headline: Headline | None = None, always: bool = False
) -> Metric[Run]:
    return Metric(name, unit, meaning, _members(name), headline, always)


def _members(family: str) -> Callable[[Run], dict[str, float]]:
    pattern = re.sub("[A-Z]+", lambda word: f"({MEMBERS[word[0]]})", family)
    return lambda run: {
        name: value for name, value in run.result.metrics.items() if re.fullmatch(pattern, name)
    }


METRICS: tuple[Metric[Run], ...] = (
    _tallied("bits", "bit", "Moved in all.", Headline(1, "Data moved (bit)", ".4g"), True),
    _tallied("joules", "J", "With base and sleep power.", Headline(2, "Energy (J)", ".0f"), True),
    _tallied(
        "failure_share",
        SHARE,
        "Of the requests, those that missed their deadline.",
        Headline(3, "Failed requests", ".1%"),
        True,
    ),
    _tallied("bits_completed", "bit", "Moved for requests that were completed."),
    _tallied("requests", "", "The number made."),
    _tallied("undecided", "", "Requests that the run's end cut short. They are in no share."),
    _tallied("steps_run", "ms", "Fewer than `steps` if the time limit ended the run."),
    _tallied("cost", "bit/ms", "The paper's objective: bits left over steps left, summed."),
    _tallied("joules_by_load", "J", "Only the part that grows with radiated power."),
    _tallied("joules_uplink", "J", "What users radiate to stations."),
    _tallied("joules_TIER", "J", "`TIER` is `macro`, `micro` or `d2d`."),
    _tallied("bits_TIER", "bit", "Moved by that tier."),
    _tallied("block_bits_TIER_WAY", "bit", "On a used block. `WAY` is the band, `down` or `up`."),
    _tallied("bits_CLASS", "bit", "`CLASS` is `ebook`, `video` or `viral`."),
    _tallied("failure_share_CLASS_WAY", SHARE, "Of that class's downloads or uploads."),
    _tallied(
        "failure_share_viral_down",
        SHARE,
        "The class that D2D is meant for.",
        Headline(4, "Failed viral requests", ".1%"),
    ),
    _tallied("median_ms_CLASS_WAY", "ms", "The time to complete, of the requests that did."),
    Metric(
        "schedules_per_search",
        "",
        "The mean number of weights that a search of `adp` tried.",
        lambda run: (
            run.result.searches.schedules_built.mean() if len(run.result.triplets) else None
        ),
    ),
)
