"""What a worker hands back for a point, and what the driver keeps of it."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from d2dcore.status import Status, StoppedBy


@dataclass(frozen=True)
class Output:
    status: Status
    solve_seconds: float | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    """Tables and figures, ready to be written."""
    series: dict[str, list[float]] = field(default_factory=dict)
    """Metrics that have a value for each step."""
    error: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    stopped_by: StoppedBy = StoppedBy.FINISHED
    unchecked: tuple[str, ...] = ()
    """The claims that the checker cannot confirm, each in words."""


@dataclass(frozen=True, slots=True)
class Summary:
    status: str
    reused: bool
    solve_seconds: float | None
    error: str
    metrics: dict[str, float]
    stopped_by: str = ""
    unchecked: str = ""

    @classmethod
    def of_output(cls, output: Output) -> "Summary":
        return cls(
            output.status,
            False,
            output.solve_seconds,
            output.error,
            _lean(output.metrics),
            "" if output.status == Status.FAILED else output.stopped_by,
            listed(output.unchecked),
        )

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> "Summary":
        return cls(
            record["status"],
            True,
            record["solve_seconds"],
            record["error"],
            _lean(record["metrics"]),
            stopped_by(record),
            listed(record.get("unchecked", ())),
        )


def stopped_by(record: dict[str, Any]) -> str:
    """Empty for a failed point. A record that does not say is judged by its CPU time."""
    if record["status"] == Status.FAILED:
        return ""
    if "stopped_by" in record:
        return record["stopped_by"]
    config, unproven = record["config"], record["status"] == Status.FEASIBLE
    # The limit is on the wall clock, which runs ahead of the CPU time on a busy machine.
    near_limit = record["solve_seconds"] >= config.get("time_limit_s", math.inf) / 2
    if unproven and (near_limit or record["error"].startswith("time_limit_s")):
        return StoppedBy.TIME_LIMIT
    return StoppedBy.GAP if unproven and config.get("gap") else StoppedBy.FINISHED


def is_cut_off(record: dict[str, Any]) -> bool:
    """Such a point's numbers depend on the machine's speed, so no mean may hold them."""
    return stopped_by(record) == StoppedBy.TIME_LIMIT


def listed(claims: Iterable[str]) -> str:
    return sys.intern("; ".join(claims))


def _lean(metrics: dict[str, float]) -> dict[str, float]:
    """The names would otherwise be separate strings for every point."""
    return {sys.intern(name): value for name, value in metrics.items()}
