"""One sweep from start to end: what to solve, solving it, storing it and saying so."""

import time
import warnings
from typing import Any

from d2dcore.errors import InputWarning
from d2dcore.status import Status

from . import display
from .executors import check_executor, open_executor
from .interrupts import shielded
from .output import Summary
from .points import Point, Sweep
from .reading import reading_keys
from .report import PAGE
from .report.page import write_report
from .results import NOT_SOLVED
from .scheduler import Scheduler, Work
from .store import SOLVED, Store
from .studies import adapter_for, study_named
from .tracking.tracker import Tracker

REWRITE_RESULTS_S = 60


def run_sweep(sweep: Sweep) -> list[Summary]:
    """A summary for each point, in order; none for a dry run."""
    store, inputs = Store(sweep.out), _Inputs()
    done, reasons = _take_stock(sweep, store)
    work = [inputs.work_for(point) for point in _among(sweep, reasons)]
    if sweep.run.dry_run:
        display.dry_run(sweep, reasons)
        return []
    if work:
        check_executor(sweep.run.executor)
    stock_of = store.read_sweep()
    with (
        Tracker(sweep.run.tracking, sweep.out) as tracker,
        store.locked(lambda: display.waiting_for_folder(sweep.out)) as waited,
    ):
        if waited or store.read_sweep() != stock_of:
            done, reasons = _take_stock(sweep, store)
            work = [inputs.work_for(point) for point in _among(sweep, reasons)]
        store.write_sweep(sweep.command, sweep.points)
        if work or store.read_sweep() != stock_of:
            # It would describe other results.
            (store.folder / PAGE).unlink(missing_ok=True)
        _write_results(sweep, store, done)
        tracker.begin()
        ending, reported = "KILLED", False
        try:
            _solve(sweep, work, store, tracker, done)
            reported = sweep.run.report and _report(store)
            failed = any(summary.status == Status.FAILED for summary in done.values())
            ending = "FAILED" if failed else "FINISHED"
        finally:
            missing = Summary(Status.FAILED, False, None, NOT_SOLVED, {})
            final = {point.id: done.get(point.id, missing) for point in sweep.points}
            with shielded():
                _write_results(sweep, store, final)
            tracker.end(ending)
    summaries = [final[point.id] for point in sweep.points]
    display.closing(sweep, summaries, logged=tracker.succeeded, reported=reported)
    return summaries


def _report(store: Store) -> bool:
    """The results are safe by now, so a report that cannot be made only gets a warning."""
    try:
        with display.waiting() as show:
            show("Writing the report")
            write_report(store)
    except Exception as error:
        display.warn(f"no report: {error}")
        return False
    return True


def _take_stock(sweep: Sweep, store: Store) -> tuple[dict[str, Summary], dict[str, str]]:
    """The points that can be reused, and for each other one the reason why not."""
    done, reasons = {}, {}
    for point in sweep.points:
        record, standing = store.standing(point.id)
        if record and standing == SOLVED and not sweep.run.force:
            done[point.id] = Summary.of_record(record)
        else:
            reasons[point.id] = "forced" if standing == SOLVED else standing
    if sweep.run.dry_run:
        reasons |= _changed(sweep, store, reasons)
    return done, reasons


def _changed(sweep: Sweep, store: Store, reasons: dict[str, str]) -> dict[str, str]:
    """New points whose settings have been solved before, on other input or by another model."""
    wanted = {point.id for point in sweep.points}
    others = (
        store.read_point(point_id) for point_id in store.point_ids() if point_id not in wanted
    )
    inputs_of = {frozenset(r["config"].items()): r["inputs"] for r in others if r}
    changed = {}
    for point in sweep.points:
        before = inputs_of.get(frozenset(point.settings.flat().items()))
        if reasons.get(point.id) == "new" and before is not None:
            files = [key for key, digest in point.inputs.items() if before.get(key) != digest]
            changed[point.id] = f"{' and '.join(files) or 'the model'} changed"
    return changed


def _among(sweep: Sweep, ids: dict[str, str]) -> list[Point]:
    return list({point.id: point for point in sweep.points if point.id in ids}.values())


class _Inputs:
    """Reads each set of input files once, and refuses bad ones before any work starts."""

    def __init__(self) -> None:
        self._read: dict[Any, Any] = {}

    def work_for(self, point: Point) -> Work:
        adapter = adapter_for(point.settings.study)
        key = (point.settings.study, *point.inputs.items(), *reading_keys(point.settings.flat()))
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
        written_at = time.monotonic()
        scheduler = Scheduler(executor, work, sweep.run.executor.retries)
        for point, output in scheduler.run(
            lambda p, news: progress.show(f"{sweep.label(p)}, {news}")
        ):
            failed = output.status == Status.FAILED
            with shielded():
                # A forced rerun that fails must not cost the result that it was to replace.
                if not (failed and store.standing(point.id)[1] == SOLVED):
                    store.write_point(point, sweep.label(point), output)
                    tracker.log(point.id)
                done[point.id] = Summary.of_output(output)
            progress.advance(failed=failed)
            if failed and sweep.run.fail_fast:
                break
            if time.monotonic() - written_at > REWRITE_RESULTS_S:
                _write_results(sweep, store, done)
                written_at = time.monotonic()


def _write_results(sweep: Sweep, store: Store, done: dict[str, Summary]) -> None:
    studies = dict.fromkeys(point.settings.study for point in sweep.points)
    metrics = dict.fromkeys(name for study in studies for name in study_named(study).metrics)
    listed = [(point, done[point.id]) for point in sweep.points if point.id in done]
    for _, summary in listed:
        metrics.update(dict.fromkeys(summary.metrics))
    outcome = ("status", "reused", "solve_seconds", "error")
    # Last, so that the columns before them stay in their places.
    caveats = ("stopped_by", "unchecked")
    rows = (
        {
            "point": point.id,
            **point.axes,
            **{name: getattr(s, name) for name in (*outcome, *caveats)},
            **s.metrics,
        }
        for point, s in listed
    )
    store.write_results(["point", *sweep.points[0].axes, *outcome, *metrics, *caveats], rows)
