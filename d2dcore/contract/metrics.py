"""Declaring a metric once: its value, its column, its label and its line in the manual."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

Source = TypeVar("Source")
SHARE, RATIO = "share", "ratio"
"""The units of numbers that have none. A share is shown in percent."""


class Headline(NamedTuple):
    """How a metric appears in the closing table and the report."""

    rank: int
    """The study's lead metric has 1."""
    label: str
    form: str
    """For `format`."""


@dataclass(frozen=True)
class Metric(Generic[Source]):
    name: str
    """Capitals stand for the members of a family, as in `bits_TIER`."""
    unit: str
    meaning: str
    value: Callable[[Source], float | Mapping[str, float] | None]
    """None where a point has no such number; for a family, its members by name."""
    headline: Headline | None = None
    always: bool = False
    """Whether `results.csv` has its column even if no point has a value."""


def measured(metrics: Iterable[Metric[Source]], source: Source) -> dict[str, tuple[float, str]]:
    """The value, as a plain `int` or `float`, and the unit of each metric that has one."""
    found = {}
    for metric in metrics:
        value = metric.value(source)
        for name, number in (value if isinstance(value, Mapping) else {metric.name: value}).items():
            if number is not None:
                plain = number.item() if hasattr(number, "item") else number
                found[name] = int(plain) if isinstance(plain, int) else plain, metric.unit
    return found
