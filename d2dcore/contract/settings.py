"""What the settings and the solved points of all studies have in common."""

from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from d2dcore.contract.keys import Keys, key
from d2dcore.contract.own_methods import is_own
from d2dcore.contract.stopping import Outcome, StopRule
from d2dcore.contract.values import NOT_NEGATIVE


class Seeded(Keys, kw_only=True):
    seed: int = key(
        0,
        "Selects the random draws. The same settings and seed give the same numbers, on any "
        "executor.",
        ge=0,
        lt=2**63,
        tolerated=NOT_NEGATIVE,
    )


class StudySettings(StopRule, Seeded, kw_only=True):
    """All that decides the numbers of a point.

    A study's settings also inherit the keys of its `build_problem` and `solve`, so they can be
    passed to the code behind those as they are.
    """

    study: ClassVar[str]
    instance: str | None = key(
        None,
        "A file or folder with a problem that is written out in full, or the folder of a stored "
        "point, to solve in place of a generated one.",
    )

    @property
    def has_own_method(self) -> bool:
        """Whether its method is a user's."""
        return is_own(vars(self).get("method"))

    @property
    def cores(self) -> int:
        """How many a task can keep busy."""
        return 1


class Answer(Protocol):
    """Every study's `Result`."""

    @property
    def outcome(self) -> Outcome: ...

    @property
    def solve_seconds(self) -> float: ...


SettingsT = TypeVar("SettingsT", bound=StudySettings)
ProblemT = TypeVar("ProblemT")
ResultT = TypeVar("ResultT", bound=Answer)


@dataclass(frozen=True, eq=False)
class Solved(Generic[SettingsT, ProblemT, ResultT]):
    """A point with its answer: what is checked, measured and stored. A study may add fields."""

    settings: SettingsT
    problem: ProblemT
    result: ResultT


SolvedT = TypeVar("SolvedT", bound=Solved[Any, Any, Any])
