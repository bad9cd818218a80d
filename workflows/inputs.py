"""Reading the points' input files on the driver."""

import warnings
from typing import Any

from d2dcore.contract.own_methods import OPTIONS
from d2dcore.errors import CheckError, InputWarning

from . import display
from .executors.scheduler import Work
from .points import Point, inputs_key, sources_of
from .storage.records import Record
from .storage.store import Store
from .studies import study_named
from .verification.rebuilding import had_earlier_reader, inputs_of


class Inputs:
    """Reads each set of input files once, and refuses bad ones before any work starts."""

    def __init__(self) -> None:
        self._read: dict[Any, tuple[Any, list[str]]] = {}
        self._told: set[str] = set()

    def work_for(self, point: Point) -> Work:
        study, (content, doubts) = study_named(point.settings.study), self._content(point)
        adapter = study.adapter(point.settings)
        effort = adapter.effort(content) * study.methods[point.config["method"]].slowness
        assumptions = adapter.assumptions(content)
        self.tell(assumptions, "note")
        self.tell(_unread_options(point))
        return Work(point, content, effort, {"doubts": doubts, "assumptions": assumptions})

    def tell(self, texts: list[str], kind: str = "warning") -> None:
        """Each once in a sweep."""
        for text in texts:
            if text not in self._told:
                self._told.add(text)
                display.note(f"{kind}: {text}")

    def still_give(self, point: Point, record: Record, store: Store) -> bool:
        """Whether a stored point's files give its problem under today's rules of reading, and
        nothing is said of them today that the point lacks."""
        if not had_earlier_reader(record):
            return True
        from .adapter import StoredPoint

        adapter = study_named(point.settings.study).adapter(point.settings)
        content, doubts = self._content(point)
        if not _without_paths(doubts) <= _without_paths(record["doubts"]):
            return False
        whole = adapter.plan(content).whole
        try:
            solved = adapter.load(StoredPoint.at(store.point_folder(point.id), record))
            adapter.require_configured(solved, whole)
        except (CheckError, OSError, ValueError, LookupError):
            return False
        return adapter.cautions(solved) == record["cautions"]

    def _content(self, point: Point) -> tuple[Any, list[str]]:
        key = inputs_key(point.config, point.inputs)
        if key not in self._read:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                content = inputs_of(point.settings)
            doubts = list(dict.fromkeys(str(warning.message) for warning in caught))
            self.tell(doubts)
            self._read[key] = content, doubts
        return self._read[key]


def _unread_options(point: Point) -> list[str]:
    """A misspelt one would give a sweep of equal results."""
    source = b"".join(sources_of(point.settings).values())
    return [
        f"{key} may have no effect, since the source of {point.config['method']} does not name it"
        for key in point.config
        if key.startswith(OPTIONS) and key.removeprefix(OPTIONS).encode() not in source
    ]


def _without_paths(doubts: list[str]) -> set[str]:
    """A file that has moved keeps its points."""
    return {doubt.partition(": ")[2] for doubt in doubts}
