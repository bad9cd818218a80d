"""A study's headline and tables."""

from collections import defaultdict
from typing import Any

from ..output import is_cut_off, outcome_of
from ..text import counted
from ..views.listing import Listing
from .design import Design
from .statistics import Row

MOST_ROWS = 60


def _settings(design: Design) -> dict[tuple[str, ...], list[Row]]:
    """The rows of each combination of all but the seed."""
    groups = defaultdict(list)
    for row in design.rows:
        values = ("" if row.axes[axis] is None else str(row.axes[axis]) for axis in design.axes)
        groups[row.variant, *values].append(row)
    return groups


def headline(design: Design) -> str:
    if not any(row.metrics for row in design.rows):
        return "No point finished within its time limit, so there is no mean to show."
    if not design.metrics:
        return "No point has a value of this study's main metrics."
    metric = design.metrics[0]
    settings = _settings(design)
    means = {key: mean for key, rows in settings.items() if (mean := design.mean(rows, metric))}
    low, high = (pick(means, key=lambda key: means[key].mean) for pick in (min, max))

    def at(key: tuple[str, ...]) -> str:
        named = (
            f"{axis}={value}" for axis, value in zip(design.axes, key[1:], strict=True) if value
        )
        return f"{design.shown(metric, means[key])} ({' '.join(filter(None, [key[0], *named]))})"

    name, seeds = (
        design.study.headline[metric].label,
        max(mean.seeds for mean in means.values()),
    )
    over = f"over {counted(seeds, 'seed')}" if seeds > 1 else "on one seed"
    if len(means) == 1 < len(settings):
        return f"{name} is {at(low)}, {over}."
    if means[low].mean == means[high].mean:
        everywhere = " at every setting" * (len(means) > 1) + " shown" * (
            len(means) < len(settings)
        )
        return f"{name} is {design.shown(metric, means[low])}{everywhere}, {over}."
    return f"{name} ranges from {at(low)} to {at(high)}, {over}."


def cut_off_warning(design: Design) -> str:
    """To stand beside the headline; empty if every point ran to its end."""
    count = sum(not row.metrics for row in design.rows)
    if not count:
        return ""
    return (
        f"{count:,} of {counted(len(design.rows), 'point')} reached time_limit_s and "
        f"{'is' if count == 1 else 'are'} left out of every mean, difference and figure. "
        + "Slow points are often unlike the others, so the rest may be biased. "
        * (count < len(design.rows))
        + "Raise time_limit_s to include them."
    )


def cut_off_listing(design: Design) -> Listing:
    """What each such point reached, and the interval in which its optimum is proved to lie."""
    study, rows = design.study, []
    cut_off = [(axes, record) for axes, record in design.points if is_cut_off(outcome_of(record))]
    shown = [name for name in study.headline if any(name in r["metrics"] for _, r in cut_off)][:2]
    for axes, record in cut_off[:MOST_ROWS]:
        metrics, outcome = record["metrics"], outcome_of(record)
        ends = [end for end in (outcome.objective, outcome.bound) if end is not None]
        rows.append(
            [
                settings_label(axes),
                *(
                    format(metrics[m], study.headline[m].form) if m in metrics else ""
                    for m in shown
                ),
                "{:.5g} to {:.5g}".format(*sorted(ends)) if len(ends) == 2 else "not bounded",
            ]
        )
    more = f" (the first {MOST_ROWS}; results.csv has all)" * (len(cut_off) > MOST_ROWS)
    return Listing(
        f"Stopped at the time limit{more}",
        [
            "settings",
            *(f"{study.headline[name].label} when stopped" for name in shown),
            f"Proven range of the best {study.objective}",
        ],
        rows,
    )


def settings_label(axes: dict[str, Any]) -> str:
    return " ".join(f"{key}={value}" for key, value in axes.items() if value is not None)


def listings(design: Design) -> list[Listing]:
    labels, several = (
        [design.study.headline[m].label for m in design.metrics],
        len(design.variants) > 1,
    )
    settings = _settings(design)
    rows = [
        [
            *key[not several :],
            str(sum(bool(row.metrics) for row in own)),
            *(design.shown(m, design.mean(own, m)) for m in design.metrics),
        ]
        for key, own in list(settings.items())[:MOST_ROWS]
    ]
    more = f": the first {MOST_ROWS} of {len(settings):,}; results.csv has every point" * (
        len(settings) > MOST_ROWS
    )
    found = [
        Listing(f"Means{more}", [*["method"] * several, *design.axes, "points", *labels], rows)
    ]
    if several:
        (base, *others), by_metric = design.variants, design.differences()
        rows = [
            [name, *(design.shown(m, by_metric[m][at], "+") for m in design.metrics)]
            for at, name in enumerate(others)
        ]
        found.append(Listing(f"Paired differences from {base}", ["method", *labels], rows))
    return found
