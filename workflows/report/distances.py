"""How far each method is from the best bound that any method proved on the same problem."""

from collections import defaultdict
from statistics import fmean
from typing import Any

from d2dcore.contract.stopping import relative_gap

from ..output import outcome_of
from ..storage.records import Record
from ..views.listing import Listing
from .design import Design
from .wording import MOST_ROWS


def distances(design: Design) -> list[Listing]:
    """Nothing unless the sweep has several methods, and one of them proved a bound."""
    study, bounds = design.study, defaultdict(list)
    for _, record in design.points:
        if (bound := outcome_of(record).bound) is not None:
            bounds[_problem(design, record)].append(bound)
    gaps: dict[str, list[float | None]] = defaultdict(list)
    for axes, record in design.points:
        objective, proved = outcome_of(record).objective, bounds.get(_problem(design, record))
        keys = {key: axes[key] for key in axes if key != "method" and study.is_method_key(key)}
        label = f"{record['config']['method']} {design.label_of(keys)}".strip()
        if objective is None or not proved:
            gaps[label].append(None)
        else:
            gaps[label].append(relative_gap(objective, (min if study.maximises else max)(proved)))
    if len(gaps) < 2 or not bounds:
        return []
    rows = []
    for label, own in list(gaps.items())[:MOST_ROWS]:
        known = [gap for gap in own if gap is not None]
        shown = [f"{pick(known):.2%}" if known else "" for pick in (fmean, max)]
        rows.append([label, f"{len(known):,} of {len(own):,}", *shown])
    caption = (
        "Distance from the best bound that any method proved on the same problem: the difference "
        f"in the {study.objective}, over the larger of the two"
    )
    return [Listing(caption, ["method", "points with such a bound", "mean", "largest"], rows)]


def _problem(design: Design, record: Record) -> tuple[Any, ...]:
    study = design.study
    keys = sorted(item for item in record["config"].items() if not study.is_method_key(item[0]))
    return *keys, study.question_of(record)
