"""Reading the points' input files on the driver."""

import warnings
from typing import Any

from d2dcore.errors import CheckError, InputWarning

from . import display
from .points import Point, inputs_key
from .rebuilding import had_earlier_reader
from .scheduler import Work
from .store import Record, Store
from .studies import study_named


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
        for assumption in assumptions:
            if assumption not in self._told:
                self._told.add(assumption)
                display.note(f"note: {assumption}")
        return Work(point, content, effort, {"doubts": doubts, "assumptions": assumptions})

    def still_give(self, point: Point, record: Record, store: Store) -> bool:
        """Whether a stored point's files give its problem under today's rules of reading."""
        if not had_earlier_reader(record):
            return True
        from .adapter import StoredPoint
        from .layout import Files

        adapter = study_named(point.settings.study).adapter(point.settings)
        whole = adapter.plan(self._content(point)[0]).whole
        try:
            solved = adapter.load(StoredPoint(record, Files(store.point_folder(point.id))))
            adapter.require_configured(solved, whole)
        except (CheckError, OSError, ValueError, LookupError):
            return False
        return True

    def _content(self, point: Point) -> tuple[Any, list[str]]:
        key = inputs_key(point.config, point.inputs)
        if key not in self._read:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                content = study_named(point.settings.study).adapter(point.settings).read_inputs()
            doubts = list(dict.fromkeys(str(warning.message) for warning in caught))
            told = {doubt for _, earlier in self._read.values() for doubt in earlier}
            for doubt in doubts:
                if doubt not in told:
                    display.warn(doubt)
            self._read[key] = content, doubts
        return self._read[key]
