"""What a worker hands back for a point, and what the driver keeps of it."""

import sys
from dataclasses import dataclass, field
from typing import Any

from d2dcore.status import Status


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


@dataclass(frozen=True, slots=True)
class Summary:
    status: str
    reused: bool
    solve_seconds: float | None
    error: str
    metrics: dict[str, float]

    @classmethod
    def of_output(cls, output: Output) -> "Summary":
        return cls(output.status, False, output.solve_seconds, output.error, _lean(output.metrics))

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> "Summary":
        return cls(
            record["status"],
            True,
            record["solve_seconds"],
            record["error"],
            _lean(record["metrics"]),
        )


def _lean(metrics: dict[str, float]) -> dict[str, float]:
    """The names would otherwise be separate strings for every point."""
    return {sys.intern(name): value for name, value in metrics.items()}
