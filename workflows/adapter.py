"""How a study's points become tasks, and its answers files."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from typing_extensions import override

from d2dcore.contract.monitor import Listener
from d2dcore.contract.settings import ProblemT, ResultT, SettingsT, Solved, SolvedT
from d2dcore.contract.stopping import Outcome
from d2dcore.errors import InputError

from .output import Plan, outcome_of
from .storage.layout import Files, Layout
from .storage.upgrade import upgrade_file
from .verification.comparison import require_same
from .views.listing import Listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .views.cell_view import CellView

Inputs = TypeVar("Inputs")
Whole = TypeVar("Whole")
ENDING = ("status", "stopped_by", "solve_seconds")
"""The fields of a result that `point.json` holds."""


@dataclass(frozen=True)
class StoredPoint:
    record: dict[str, Any]
    """The content of `point.json`."""
    files: Files

    @classmethod
    def at(cls, folder: Path, record: dict[str, Any]) -> "StoredPoint":
        """Whichever release stored it."""
        return cls(record, Files(folder, partial(upgrade_file, record)))

    @property
    def states_its_stop(self) -> bool:
        """If not, its `stopped_by` is a guess."""
        return "stopped_by" not in self.record.get("lacked", ())

    @property
    def ending(self) -> dict[str, Any]:
        """The values of the fields in `ENDING`."""
        outcome = outcome_of(self.record)
        values = outcome.status, outcome.stopped_by, self.record["solve_seconds"]
        return dict(zip(ENDING, values, strict=True))


class Chart(NamedTuple):
    name: str
    caption: str
    figure: "Figure"


class Adapter(ABC, Generic[SettingsT, Inputs, Whole, SolvedT]):
    """One point of a study. The methods stand in the order in which they are called."""

    def __init__(self, settings: SettingsT) -> None:
        self.settings = settings

    @abstractmethod
    def read_inputs(self) -> Inputs:
        """On the driver: the input files' content. It may depend only on them and their keys."""

    def as_inputs(self, solved: SolvedT) -> Inputs:
        """The same for an `instance` that is a stored point."""
        raise InputError(f"instance: study={self.settings.study} cannot solve a stored point again")

    def effort(self, inputs: Inputs) -> float:
        """On the driver: a rough size, to order points by. It refuses what cannot be solved."""
        return 1.0

    def assumptions(self, inputs: Inputs) -> list[str]:
        """On the driver: what stands in for things that the input files lack, each in words."""
        return []

    @abstractmethod
    def plan(self, inputs: Inputs) -> Plan[Whole]:
        """Build the problem, and the parts of it that can be solved apart."""

    @abstractmethod
    def solve_part(self, part: Any, listener: Listener) -> Any:
        """One task, under its own time limit."""

    @abstractmethod
    def finish(self, whole: Whole, answers: list[Any]) -> SolvedT:
        """Join the answers of the parts."""

    @abstractmethod
    def check(self, solved: SolvedT) -> tuple[str, ...]:
        """Raise `CheckError` unless the answer holds, and return the claims left unchecked."""

    @abstractmethod
    def store(self, solved: SolvedT, files: Files) -> None:
        """Put the problem, the answer and any tables for people into `files`."""

    def outcome(self, solved: SolvedT) -> Outcome:
        return solved.result.outcome

    def solve_seconds(self, solved: SolvedT) -> float:
        return solved.result.solve_seconds

    def series(self, solved: SolvedT) -> dict[str, list[float]]:
        """Metrics that have a value for each step, for MLflow."""
        return {}

    def note(self, solved: SolvedT) -> str:
        """For the column `error`: why a point is infeasible or incomplete."""
        return ""

    def cautions(self, solved: SolvedT) -> dict[str, str]:
        """By their topics: sentences without which the point's numbers would mislead."""
        return {}

    def figures(self, solved: SolvedT) -> Mapping[str, "Figure | bytes"]:
        """By the names of their PNG files; each to be drawn, or its finished file."""
        return {}

    @abstractmethod
    def load(self, stored: StoredPoint) -> SolvedT:
        """The reverse of `store`, for every released format."""

    @abstractmethod
    def require_configured(self, solved: SolvedT, whole: Whole | None) -> None:
        """Raise `CheckError` unless a loaded point's problem and method are those of the settings.

        `whole` is built again from them, or None if the input files are gone.
        """

    def describe(self, instance: Path) -> dict[str, int]:
        """For `d2d inspect`: read an instance and count its parts."""
        return {}

    def charts(self, stored: StoredPoint) -> list[Chart]:
        """For the report: figures of the one point that it shows."""
        return []

    def listings(self, stored: StoredPoint) -> list[Listing]:
        """For the report: tables of that point."""
        return []

    def cell_view(self, stored: StoredPoint) -> "CellView | None":
        """For the report's map, list and exports: a point cell by cell."""
        return None


class SingleTask(Adapter[SettingsT, Inputs, ProblemT, Solved[SettingsT, ProblemT, ResultT]]):
    """For a study whose point is one problem with one result."""

    problem_layout: Layout[ProblemT]
    result_layout: Layout[ResultT]

    @abstractmethod
    def build(self, inputs: Inputs) -> ProblemT:
        """The point's problem."""

    @override
    def plan(self, inputs: Inputs) -> Plan[ProblemT]:
        problem = self.build(inputs)
        return Plan(problem, [problem], [1.0])

    @override
    def finish(self, whole: ProblemT, answers: list[Any]) -> Solved[SettingsT, ProblemT, ResultT]:
        return Solved(self.settings, whole, *answers)

    @override
    def store(self, solved: Solved[SettingsT, ProblemT, ResultT], files: Files) -> None:
        self.problem_layout.store(solved.problem, files)
        self.result_layout.store(solved.result, files)

    @override
    def load(self, stored: StoredPoint) -> Solved[SettingsT, ProblemT, ResultT]:
        problem = self.problem_layout.load(stored.files)
        return Solved(
            self.settings, problem, self.result_layout.load(stored.files, **stored.ending)
        )

    @override
    def require_configured(
        self, solved: Solved[SettingsT, ProblemT, ResultT], whole: ProblemT | None
    ) -> None:
        if whole is not None:
            require_same(solved.problem, whole, "the problem")
