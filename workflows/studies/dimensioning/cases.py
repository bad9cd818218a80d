"""A sweep's points, grouped by the question that they ask."""

from typing import TYPE_CHECKING, Any, NamedTuple

from d2dcore.dimensioning.keys import levers_in

from ...report.statistics import Row
from .levers import Levers

if TYPE_CHECKING:
    from ...report.design import Design

SAVED = {"peaks": "the sum of the cells' peak loads", "upgrades": "the bandwidth that is lacking"}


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
