"""Doubts about files that read without a fault, but may not mean what a study takes them for."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from d2dcore.arrays import Bools, Floats
from d2dcore.messages import first_few
from d2dcore.tables.columns import names
from d2dcore.tables.columns.table import Table
from d2dcore.tables.reading import Reading

LONGEST_STEP_S = 4 * 3600
"""Longer samples average the busy hour with quiet ones."""
FEWEST_FOR_A_PERIOD = 8
MOST_NAMED = 6
MIXTURES = {
    "operator": "operators, whose capacity is pooled though rivals do not share it",
    "technology": "technologies, whose capacity is pooled",
}


def doubt_mixtures(tables: Sequence[Table]) -> None:
    """Of several operators or technologies in one file."""
    reading = tables[0].reading
    for role, what in MIXTURES.items():
        columns = [column for table in tables if (column := table.optional(role)) is not None]
        values = sorted({label for column in columns for label in column.labels[1] if label})
        if values:
            reading.facts[f"{role}_column"] = columns[0].name
            reading.facts["operators" if role == "operator" else "technologies"] = values[:20]
        if len(values) > 1:
            listed = first_few([repr(value) for value in values], MOST_NAMED)
            conditions = filter(None, [reading.options.where, f"{columns[0].name}={values[0]}"])
            advice = f"; set 'select.where={';'.join(conditions)}' to use one"
            reading.doubt(f"{columns[0].name} holds {len(values):,} {what}: {listed}{advice}")


def doubt_spellings(labels: Sequence[str], reading: Reading) -> None:
    """Of ids that differ only in letter case or spaces."""
    alike = defaultdict(list)
    for label in labels:
        alike["".join(label.casefold().split())].append(label)
    if groups := [group for group in alike.values() if len(group) > 1]:
        one, other = sorted(groups[0])[:2]
        reading.doubt(
            f"{one!r} and {other!r} differ only in case or spaces, but count as two cells "
            f"({len(groups):,} such); spell them alike if they are one"
        )


def doubt_totals(cells: Sequence[str], reading: Reading) -> None:
    for name in (name for name in cells if names.key(name) in (*names.TOTALS, "all")):
        reading.doubt(f"{name!r} is taken as a cell; if it is a sum, leave it out by select.cells")


def doubt_long_samples(step_s: float, reading: Reading) -> None:
    if step_s > LONGEST_STEP_S:
        length = "a day" if step_s == 86_400 else f"{step_s / 3600:g} hours"
        reading.doubt(
            f"a sample lasts {length}, and such totals hide the busy hours: a peak or a saving "
            "from them is not the network's; export samples of an hour or less"
        )


def doubt_periods(known: Bools, cells: Sequence[str], reading: Reading) -> None:
    """Of cells measured at different times. `known` is by cell and sample."""
    if len(cells) < 2 or known.all():
        return
    first, end = known.argmax(axis=1), known.shape[1] - known[:, ::-1].argmax(axis=1)
    is_short = (2 * (end - first) <= known.shape[1]) & (known.shape[1] >= FEWEST_FOR_A_PERIOD)
    effect = "count as idle while others are busy, which makes up a saving"
    if known.sum(axis=0).max() < 2:
        reading.doubt(f"no two cells were measured at the same time: they {effect}")
    elif short := int(is_short.sum()) or int(first.max() >= end.min()):
        advice = "set select.since and select.before to a common period, or select.cells"
        reading.doubt(
            "cells were not measured over the same period, such as "
            f"{cells[int(np.argmin(end - first))]!r} ({short:,} such): outside their own they "
            f"{effect}; {advice}"
        )


def doubt_idle_days(
    volume: Floats, known: Bools, step_s: float, cells: Sequence[str], reading: Reading
) -> None:
    """Of zeros that stand for days without a measurement. Missing days are `doubt_periods`'."""
    samples, day = volume.shape[1], max(1, round(86_400 / step_s))
    if samples < max(1.25 * day, FEWEST_FOR_A_PERIOD):
        return
    busy, measured = (
        table[:, : samples // day * day].reshape(len(cells), -1, day).any(axis=2)
        for table in (volume, known)
    )
    idle = 2 * (measured & ~busy).sum(axis=1) >= busy.shape[1]
    if len(cells) > 1 and idle.any() and busy.any(axis=0).all():
        reading.doubt(
            "cells carry nothing on half of the days or more, such as "
            f"{cells[int(idle.argmax())]!r} ({idle.sum():,} such): if they were not measured in "
            "that period, the saving is made up"
        )
