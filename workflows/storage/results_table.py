"""Keeping `results.csv` up to date while a sweep runs."""

import time

from ..output import NOT_SOLVED, Summary
from ..points import Sweep
from ..studies import study_named
from .loading import LAST_COLUMNS
from .store import Store

LEAST_PAUSE_S, PAUSE_OVER_WRITING = 1.0, 100
BYTES_PER_ROW = 1000


class ResultsTable:
    def __init__(self, sweep: Sweep, store: Store, done: dict[str, Summary]) -> None:
        self._sweep, self._store, self.done = sweep, store, done
        self._due_at, self._is_final = 0.0, False

    def update(self) -> None:
        """With the points that are done, unless that would take much of the driver's time."""
        if (start := time.monotonic()) >= self._due_at:
            self._write(self.done)
            # So that the last writing succeeds on a disk that has filled up.
            self._store.reserve("results.csv", BYTES_PER_ROW * (1 + len(self._sweep.points)))
            spent_s = time.monotonic() - start
            self._due_at = start + max(LEAST_PAUSE_S, PAUSE_OVER_WRITING * spent_s)

    def finish(self) -> None:
        """With the others too, as not solved."""
        if not self._is_final:
            self._write({point.id: NOT_SOLVED for point in self._sweep.points} | self.done)
            self._is_final = True

    def _write(self, summaries: dict[str, Summary]) -> None:
        points = self._sweep.points
        studies = dict.fromkeys(point.settings.study for point in points)
        declared = (metric for study in studies for metric in study_named(study).metrics)
        metrics = dict.fromkeys(metric.name for metric in declared if metric.always)
        listed = [(point, summaries[point.id]) for point in points if point.id in summaries]
        for _, summary in listed:
            metrics.update(dict.fromkeys(summary.metrics))
        first = ("point", *points[0].axes, "status", "reused", "solve_seconds", "error")
        rows = ({"point": point.id, **point.axes, **summary.row()} for point, summary in listed)
        self._store.write_results([*first, *metrics, *LAST_COLUMNS], rows)
