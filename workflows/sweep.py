"""One sweep from start to end: what to solve, solving it, storing it and saying so."""

import warnings
from collections.abc import Iterator
from typing import Any

from d2dcore.errors import InputWarning
from d2dcore.status import Status

from . import display
from .executors import open_executor
from .interrupts import shielded
from .output import Summary
from .points import Point, Sweep
from .scheduler import Scheduler, Work
from .store import Store
from .studies import adapter_for, study_named
from .tracking.tracker import Tracker

NOT_SOLVED = "not solved: the sweep was stopped"


def run_sweep(sweep: Sweep) -> list[Summary]:
    """A summary for each point, in order; none for a dry run."""
    store, inputs = Store(sweep.out), _Inputs()
    done, reasons = _take_stock(sweep, store)
    work = [inputs.work_for(point) for point in _among(sweep, reasons)]
    if sweep.run.dry_run:
        display.dry_run(sweep, reasons)
        return []
    stock_of = store.read_sweep()
    with (
        Tracker(sweep.run.tracking, sweep.out) as tracker,
        store.locked(lambda: display.waiting_for_folder(sweep.out)) as waited,
    ):
        if waited or store.read_sweep() != stock_of:
            done, reasons = _take_stock(sweep, store)
            work = [inputs.work_for(point) for point in _among(sweep, reasons)]
        store.write_sweep(sweep.command, sweep.points)
        tracker.begin()
        ending = "KILLED"
        try:
            _solve(sweep, work, store, tracker, done)
            failed = any(summary.status == Status.FAILED for summary in done.values())
            ending = "FAILED" if failed else "FINISHED"
        finally:
            with shielded():
                summaries = _write_results(sweep, store, done)
            tracker.end(ending)
    display.closing(sweep, summaries, logged=tracker.succeeded)
    return summaries


def _take_stock(sweep: Sweep, store: Store) -> tuple[dict[str, Summary], dict[str, str]]:
    """The points that can be reused, and for each other one the reason why not."""
    done, reasons = {}, {}
    for point in sweep.points:
        record = store.read_point(point.id)
        if not record:
            reasons[point.id] = "damaged" if store.point_folder(point.id).exists() else "new"
        elif record["status"] == Status.FAILED:
            reasons[point.id] = "failed before"
        elif not store.is_whole(record):
            reasons[point.id] = "damaged"
        elif sweep.run.force:
            reasons[point.id] = "forced"
        else:
            done[point.id] = Summary.of(record, reused=True)
    return done, reasons


def _among(sweep: Sweep, ids: dict[str, str]) -> list[Point]:
    return list({point.id: point for point in sweep.points if point.id in ids}.values())


class _Inputs:
    """Reads each set of input files once, and refuses bad ones before any work starts."""

    def __init__(self) -> None:
        self._read: dict[Any, Any] = {}

    def work_for(self, point: Point) -> Work:
        adapter = adapter_for(point.settings.study)
        key = (point.settings.study, *point.inputs.items())
        if key not in self._read:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                self._read[key] = adapter.read_inputs(point.settings)
            for warning in caught:
                display.warn(str(warning.message))
        return Work(point, self._read[key], adapter.effort(point.settings, self._read[key]))


def _solve(
    sweep: Sweep, work: list[Work], store: Store, tracker: Tracker, done: dict[str, Summary]
) -> None:
    if not work:
        return
    with (
        display.Progress(len(work), len(done)) as progress,
        open_executor(sweep.run.executor) as executor,
    ):
        for point, output in Scheduler(executor, work, sweep.run.executor.retries).run():
            with shielded():
                record = store.write_point(point, sweep.label(point), output)
                done[point.id] = Summary.of(record, reused=False)
                tracker.log(point.id)
            progress.advance(failed=output.status == Status.FAILED)
            if output.status == Status.FAILED and sweep.run.fail_fast:
                break


def _write_results(sweep: Sweep, store: Store, done: dict[str, Summary]) -> list[Summary]:
    missing = Summary(Status.FAILED, False, None, NOT_SOLVED, {})
    summaries = [done.get(point.id, missing) for point in sweep.points]
    studies = dict.fromkeys(point.settings.study for point in sweep.points)
    metrics = dict.fromkeys(name for study in studies for name in study_named(study).metrics)
    for summary in summaries:
        metrics.update(dict.fromkeys(summary.metrics))

    def rows() -> Iterator[dict[str, Any]]:
        for point, s in zip(sweep.points, summaries, strict=True):
            outcome = {"status": s.status, "reused": s.reused, "solve_seconds": s.solve_seconds}
            yield {"point": point.id, **point.axes, **outcome, "error": s.error, **s.metrics}

    axes = sweep.points[0].axes
    store.write_results(
        ["point", *axes, "status", "reused", "solve_seconds", "error", *metrics], rows()
    )
    return summaries
