"""What a worker hands back for a point, and what the driver keeps of it."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from d2dcore.contract.stopping import Outcome
from d2dcore.status import Status, StoppedBy

Whole = TypeVar("Whole")
FAILED = Outcome(Status.FAILED)
OUTCOME_COLUMNS = ("objective", "bound", "relative_gap", "stopped_by")


@dataclass(frozen=True)
class Plan(Generic[Whole]):
    """A point's problem, and its parts that can be solved apart."""

    whole: Whole
    parts: list[Any]
    efforts: list[float]
    """A rough size for each part; the largest starts first."""
    task_s: float | None = None
    """How long the task ran that made this."""


@dataclass(frozen=True)
class Output:
    outcome: Outcome
    solve_seconds: float | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    """Tables and figures, ready to be written."""
    series: dict[str, list[float]] = field(default_factory=dict)
    """Metrics that have a value for each step."""
    error: str = ""
    unchecked: tuple[str, ...] = ()
    """The claims that the checker cannot confirm, each in words."""
    versions: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    """Of the metrics."""
    task_s: float | None = None
    """How long the task ran that made this."""
    cautions: dict[str, str] = field(default_factory=dict)
    span_s: tuple[float, float] | None = None
    """When work on the point began and ended, in Unix time on the driver's clock."""

    def claims(self) -> dict[str, Any]:
        """As `point.json` holds them."""
        return {
            "status": str(self.outcome.status),
            **outcome_columns(self.outcome),
            "unchecked": self.unchecked,
            "cautions": self.cautions,
            "error": self.error,
            "solve_seconds": self.solve_seconds,
            "metrics": self.metrics,
            "series": self.series,
        }


@dataclass(frozen=True, slots=True)
class Summary:
    """A row of `results.csv`, without the point's keys."""

    outcome: Outcome
    reused: bool
    solve_seconds: float | None
    error: str
    metrics: dict[str, float]
    unchecked: str = ""
    cautions: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_record(cls, record: dict[str, Any], *, reused: bool) -> "Summary":
        """`record` is a `point.json`, or its claims."""
        return cls(
            outcome_of(record),
            reused,
            record["solve_seconds"],
            record["error"],
            # The names would otherwise be separate strings for every point.
            {sys.intern(name): value for name, value in record["metrics"].items()},
            listed(record["unchecked"]),
            {topic: sys.intern(text) for topic, text in record["cautions"].items()},
        )

    @property
    def status(self) -> Status:
        return self.outcome.status

    def row(self) -> dict[str, Any]:
        return {
            "status": str(self.status),
            "reused": self.reused,
            "solve_seconds": self.solve_seconds,
            "error": self.error,
            **self.metrics,
            **outcome_columns(self.outcome),
            "unchecked": self.unchecked,
            "caution": " ".join(self.cautions.values()),
        }


NOT_SOLVED = Summary(FAILED, False, None, "not solved: the sweep was stopped", {})


def outcome_of(record: dict[str, Any]) -> Outcome:
    """Of a stored point."""
    if record["status"] == Status.FAILED:
        return FAILED
    status, reason = Status(record["status"]), StoppedBy(record["stopped_by"])
    return Outcome(status, record["objective"], record["bound"], reason)


def outcome_columns(outcome: Outcome) -> dict[str, Any]:
    numbers = (outcome.objective, outcome.bound, outcome.relative_gap)
    plain = [None if number is None else float(number) for number in numbers]
    reason = "" if outcome.status == Status.FAILED else str(outcome.stopped_by)
    return dict(zip(OUTCOME_COLUMNS, [*plain, reason], strict=True))


def is_cut_off(outcome: Outcome) -> bool:
    """Such a point's numbers depend on the machine's speed, so no mean may hold them."""
    return outcome.stopped_by == StoppedBy.TIME_LIMIT


def cautions_among(points: Sequence[tuple[str, Mapping[str, str]]]) -> dict[str, str]:
    """From each point's label and cautions, a sentence on each topic: that of its first point."""
    found = {}
    for topic in dict.fromkeys(topic for _, cautions in points for topic in cautions):
        own = [(label, cautions[topic]) for label, cautions in points if topic in cautions]
        label, text = own[0]
        if len(own) < len(points) or any(other != text for _, other in own):
            text += f" That is at {label}"
            text += f"; {len(own):,} of the {len(points):,} points have such a caution" * (
                len(own) > 1
            )
            text += "."
        found[topic] = text
    return found


def listed(claims: Iterable[str]) -> str:
    return sys.intern("; ".join(claims))
