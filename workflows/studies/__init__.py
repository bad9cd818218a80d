"""One package for each study. Its `STUDY` loads quickly; its `adapter` module does the work."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from d2dcore.errors import InputError

from ..output import Output
from ..settings import StudySettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Report = Callable[[str], None]
"""Shows the user how a long task is getting on. It may be called often."""


@dataclass(frozen=True)
class Study:
    settings: type[StudySettings]
    model_version: int
    """Raise it when the same settings would give other numbers: stored points are then redone."""
    metrics: tuple[str, ...]
    headline: dict[str, str]
    """The metrics in the closing table, with their formats."""
    labels: dict[str, str]
    """For the report: the headline metrics and any axes that need it, in words and with units."""
    objective: str = ""
    """The metric that the methods optimise."""
    bound: str = ""
    """The metric that holds a proven bound on it, where a point has one."""
    has_point_charts: bool = False
    instance_parts: tuple[str, ...] = ()
    """The tables or JSON keys by which `d2d inspect` knows an instance of this study."""
    method_versions: dict[str, int] = field(default_factory=dict)
    """The model version of each method that has changed since `model_version`."""
    same_problems_since: int = 1
    """The first model version that built the same problems from the same settings."""

    def version_of(self, method: str) -> int:
        return max(self.model_version, self.method_versions.get(method, 0))


@dataclass(frozen=True)
class Plan:
    """A point's problem, and its parts that can be solved apart."""

    whole: Any
    parts: list[Any]
    efforts: list[float]


@dataclass(frozen=True)
class StoredPoint:
    record: dict[str, Any]
    folder: Path
    settings: Any
    """As its config states them."""
    whole: Any
    """`Plan.whole`, built again from the settings; None if the input files are gone."""


class Chart(NamedTuple):
    name: str
    caption: str
    figure: "Figure"


class Adapter(Protocol):
    def read_inputs(self, settings: Any) -> Any:
        """On the driver: the input files' content. It may depend only on them and their keys."""

    def describe(self, instance: Path) -> dict[str, int]:
        """With `instance_parts`: read an instance and count its parts."""

    def effort(self, settings: Any, inputs: Any) -> float:
        """On the driver: a rough size, to order points by. Refuses what cannot be solved."""

    def plan(self, settings: Any, inputs: Any) -> Plan: ...

    def solve_part(self, settings: Any, part: Any, report: Report) -> Any: ...

    def finish(self, settings: Any, whole: Any, answers: list[Any]) -> Output:
        """Join the answers, check the result, and make its tables and figures."""

    def verify(self, stored: StoredPoint) -> Output:
        """Check a stored solution, and that its problem and method are those of the settings.

        It returns what `finish` makes of that solution, without the figures, for the caller to
        compare with what is stored.
        """

    def point_charts(self, record: dict[str, Any], folder: Path) -> list[Chart]:
        """With `has_point_charts`: figures of one stored point, for the report."""


def study_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)


@cache
def study_named(name: str) -> Study:
    try:
        return importlib.import_module(f"{__name__}.{name}").STUDY
    except (ModuleNotFoundError, AttributeError):
        raise InputError(f"study={name}: this version of d2d has no such study") from None


@cache
def adapter_for(name: str) -> Adapter:
    study_named(name)
    return importlib.import_module(f"{__name__}.{name}.adapter")
