"""The answer of `dimensioning` in plain words."""

from collections.abc import Iterator
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from typing_extensions import override

from d2dcore.dimensioning.keys import levers_in

from ...output import cautions_among
from ...report.statistics import Row
from ...story import Finding, Ground, Source, Story, network_grounds, span
from ...text import in_words
from .levers import Levers, in_plain_words, ladder

if TYPE_CHECKING:
    from ...report.design import Design

NO_UNIT = "the traffic has no unit"
"""How the stored assumption begins that says so."""
SAVED = {"peaks": "the sum of the cells' peak loads", "upgrades": "the bandwidth that is lacking"}
MISFIT, HIDDEN = "misfit", "hidden"
"""The topics of a point's cautions."""
MOST_LEVER_SETS = 3
GROUNDS = (
    Ground(
        "Phones",
        Source.INVENTED,
        "Each cell has {users_per_cell}, placed at random and standing still, and "
        "{indoor_share:.0%} are indoors.",
    ),
    Ground(
        "Radio links",
        Source.ASSUMED,
        "They follow the {radio.model} model of 3GPP TR 38.901 for the {direction}, and no "
        "measurement.",
    ),
    Ground(
        "Capacity",
        Source.ASSUMED,
        "A cell is full at {max_utilisation:.0%} of its bandwidth, and an upgrade adds carriers "
        "of {carrier_mhz} MHz.",
    ),
    Ground(
        "Handover",
        Source.ASSUMED,
        "A phone may use any cell that it receives within {handover.window_db} dB of the best.",
    ),
    Ground(
        "Relaying",
        Source.ASSUMED,
        "Of the phones, {relay_share:.0%} relay for others, over at most {range_m} m.",
    ),
    Ground(
        "Delay",
        Source.ASSUMED,
        "Of the traffic, {deferrable_share:.0%} may wait for up to {delay} minutes.",
    ),
)


class Case(NamedTuple):
    """The points that ask one question of one amount of traffic."""

    minimise: str
    growth: float
    by_levers: dict[Levers, list[Row]]
    records: list[dict[str, Any]]

    @property
    def traffic(self) -> str:
        return "the given traffic" if self.growth == 1 else f"{self.growth:g} times the traffic"


def cases_of(design: "Design") -> list[Case]:
    """By what they minimise, and then by rising growth."""
    found: dict[tuple[str, float], Case] = {}
    for (_, record), row in zip(design.points, design.rows, strict=True):
        if row.metrics:
            config = record["config"]
            key = config["minimise"], config["growth"]
            case = found.setdefault(key, Case(*key, {}, []))
            case.by_levers.setdefault(levers_in(config["levers"]), []).append(row)
            case.records.append(record)
    return [found[key] for key in sorted(found)]


class DimensioningStory(Story):
    caveat = (
        "Read the savings as upper limits: the plan knows all traffic in advance, and phones "
        "stand still."
    )
    base_case = MappingProxyType({"vary": "none"})

    @override
    def answer(self, design: "Design") -> list[str]:
        cases, paragraphs = cases_of(design), _caution([r for _, r in design.points], MISFIT)
        for minimise in SAVED:
            own = [case for case in cases if case.minimise == minimise]
            paragraphs += [" ".join(_told(case, design)) for case in own[:1] + own[1:][-1:]]
        if any(_lacks_unit(record) for _, record in design.points):
            paragraphs.append(
                "The traffic has no unit, so d2d had to invent its scale: do not buy by these "
                "counts of cells and carriers until you set traffic.unit."
            )
        return paragraphs

    @override
    def grounds(self, record: dict[str, Any]) -> Iterator[Ground]:
        yield from network_grounds(record["config"])
        if _lacks_unit(record):
            detail = "The file names no unit, and traffic.unit is not set."
            yield Ground("Scale of the traffic", Source.INVENTED, detail)
        if "growth" in record["axes"] or record["config"]["growth"] != 1:
            yield Ground("Growth", Source.ASSUMED, "All traffic is multiplied by {growth}.")
        yield from GROUNDS

    @override
    def findings(self, design: "Design") -> Iterator[Finding]:
        from .findings import findings

        return findings(design)


def _lacks_unit(record: dict[str, Any]) -> bool:
    return any(each.startswith(NO_UNIT) for each in record.get("assumptions", ()))


def _caution(records: list[dict[str, Any]], topic: str) -> list[str]:
    found = cautions_among([(record["label"], record.get("cautions", {})) for record in records])
    return [found[topic]] if topic in found else []


def _hides_sectors(row: Row) -> bool:
    return (row.metrics.get("sectors_over") or 0) > row.metrics["cells_over_before"]


def _told(case: Case, design: "Design") -> Iterator[str]:
    def count(rows: list[Row], metric: str) -> str:
        return span(rows, design.axes, metric, "count")

    def need(rows: list[Row], cells: str, carriers: str, among: str = "") -> str:
        over, to_add = count(rows, cells), count(rows, carriers)
        if over == "0":
            return f"none{among} is over capacity"
        are, needs = ("is", "needs") if over == "1" else ("are", "need")
        return (
            f"{over}{among} {are} over capacity and {needs} {to_add} more "
            f"carrier{'s' * (to_add != '1')}"
        )

    every = [row for rows in case.by_levers.values() for row in rows]
    among = f" of the {count(every, 'cells')} cells"
    before = need(every, "cells_over_before", "carriers_without_levers", among)
    yield f"At {case.traffic}, {before}."
    if named := _caution(case.records, HIDDEN):
        yield from named
    elif any(_hides_sectors(row) for row in every):
        yield (
            "A cell here pools the sectors and carriers of one place; of those, "
            f"{count(every, 'sectors_over')} would be over capacity if counted one by one."
        )
    any_is_over = any(row.metrics["cells_over_before"] for row in every)
    if case.minimise == "upgrades" and not any_is_over:
        return
    fullest = [own for own in case.by_levers if own and not any(own < x for x in case.by_levers)]
    for levers in fullest[:MOST_LEVER_SETS]:
        rows = case.by_levers[levers]
        saved = f"{SAVED[case.minimise]} falls by {span(rows, design.axes, 'saving', '.0%')}"
        if any_is_over or any(row.metrics["cells_over_after"] for row in rows):
            saved = f"{need(rows, 'cells_over_after', 'carriers_to_add')}, and {saved}"
        yield f"With {in_plain_words(levers)}, {saved}."
    steps = ladder(case.by_levers, design.axes)
    gains = [
        (in_plain_words(step.added), 100 * gain.mean)
        for step in steps
        if (gain := step.changes["saving"])
    ]
    if len(gains) > 1:
        (first, alone), *later = gains
        added = in_words([f"{points:z.0f} more from {name}" for name, points in later])
        if any(round(points) for _, points in later):
            yield f"Of that saving, {alone:z.0f} percentage points come from {first}, then {added}."
        else:
            yield f"That much is saved by {first} alone."
