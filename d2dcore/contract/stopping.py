"""When a solve stops, and how it ended."""

from dataclasses import dataclass

from d2dcore.contract.keys import Keys, key
from d2dcore.contract.values import NOT_NEGATIVE
from d2dcore.status import Status, StoppedBy


def relative_gap(objective: float, bound: float) -> float:
    """Their difference over the larger, whichever way the study optimises; 0 if both are 0."""
    larger = max(abs(objective), abs(bound))
    return abs(objective - bound) / larger if larger else 0.0


class StopRule(Keys, kw_only=True):
    """For methods that stop by themselves or at a time limit."""

    time_limit_s: float | None = key(
        None,
        "The time that each task may take, by the wall clock. When it is over, the best answer so"
        " far is kept, with its bound.",
        unit="s",
        gt=0,
        le=1e7,
        tolerated=NOT_NEGATIVE,
    )

    @property
    def wanted_gap(self) -> float:
        """The `relative_gap` at which to stop."""
        return 0.0


class GapRule(StopRule, kw_only=True):
    """For methods that also stop once they are close enough to their bound."""

    gap: float = key(0, "The `relative_gap` at which to stop.", unit="share", ge=0, lt=1)

    @property
    def wanted_gap(self) -> float:
        return self.gap


@dataclass(frozen=True)
class Progress:
    """How far a running solve has come. A method fills in what it knows."""

    objective: float | None = None
    """The objective of the best answer so far."""
    bound: float | None = None
    """The best bound so far."""
    step: int | None = None
    """The steps that are done."""
    steps: int | None = None
    """The steps in all, for a method that runs a known number."""

    def __str__(self) -> str:
        among = "" if self.steps is None else f" of {self.steps:,}"
        parts = [] if self.step is None else [f"step {self.step:,}{among}"]
        parts += [] if self.objective is None else [f"best {self.objective:.6g}"]
        parts += [] if self.bound is None else [f"bound {self.bound:.6g}"]
        if self.objective is not None and self.bound is not None:
            parts.append(f"gap {relative_gap(self.objective, self.bound):.2%}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Outcome:
    """What the results of all studies have in common."""

    status: Status
    objective: float | None = None
    """What the study optimises, in its own unit; None if the answer has no such value."""
    bound: float | None = None
    """No answer has a better objective than this; None if the method proves nothing."""
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def relative_gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)
