"""What a sweep shows in the terminal. Users' text is never read as markup."""

import math
import shlex
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean
from typing import Any, Self, TextIO

from rich import box, progress
from rich.console import Console
from rich.table import Table

from d2dcore.status import Status

from .output import NOT_SOLVED, Summary, cautions_among, is_cut_off
from .points import Sweep
from .report import PAGE
from .settings import TrackingSettings
from .studies import study_named
from .text import counted, without_secrets

MOST_ROWS = 24
MOST_FAILURES, MOST_CAUSES = 100, 20
LOG_EVERY_S = 30
NEWS_EVERY_S = 10


def _console(*, stderr: bool) -> Console:
    """In a notebook it writes plain lines, as to a log. Rich would make each an HTML block."""
    return Console(
        markup=False,
        highlight=False,
        emoji=False,
        soft_wrap=True,
        stderr=stderr,
        force_jupyter=False,
        force_terminal=False if Console().is_jupyter else None,
    )


_out, _err = _console(stderr=False), _console(stderr=True)


def say(message: str) -> None:
    _out.print(without_secrets(message))


def note(message: str) -> None:
    _err.print(without_secrets(message))


def warn(message: str) -> None:
    note(f"warning: {message}")


@contextmanager
def notes_to(stream: TextIO) -> Iterator[None]:
    _err.file = stream
    try:
        yield
    finally:
        _err.file = None  # type: ignore[assignment]


def waiting_for_folder(out: Path) -> None:
    note(f"Another d2d is writing to {out}; waiting for it. Set out= to run beside it.")


@contextmanager
def waiting() -> Iterator[Callable[[str], None]]:
    """A spinner, and a function that sets its text."""
    if _err.is_terminal:
        with _err.status("") as status:
            yield status.update
    else:
        yield lambda _: None


class Progress:
    """A bar in a terminal; in a log, a line now and then."""

    def __init__(self, total: int) -> None:
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.BarColumn(bar_width=12),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=_err,
            transient=True,
            disable=not _err.is_terminal,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", total=total)
        self._total, self._done, self._failed = total, 0, 0
        self._logged_at, self._news_at = time.monotonic(), -math.inf

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if _err.is_terminal:
            self._bar.stop()

    def show(self, news: str) -> None:
        self._bar.update(self._task, description=news)
        if not _err.is_terminal and time.monotonic() - self._news_at > NEWS_EVERY_S:
            self._news_at = time.monotonic()
            note(news)

    def advance(self, failure: str | None) -> None:
        self._done += 1
        self._failed += bool(failure)
        if failure and self._failed <= MOST_FAILURES:
            note(f"failed: {failure}")
        failures = f"{self._failed:,} failed" if self._failed else ""
        self._bar.update(self._task, advance=1, description=failures)
        if not _err.is_terminal and time.monotonic() - self._logged_at > LOG_EVERY_S:
            self._logged_at = time.monotonic()
            note(f"{self._done:,}/{self._total:,} points {failures}".rstrip())


def dry_run(sweep: Sweep, reasons: dict[str, str]) -> None:
    for point in sweep.points:
        action = f"solve ({reasons[point.id]})" if point.id in reasons else "reuse"
        say(f"{point.id}  {action}  {sweep.label(point)}")
    say(forecast(sweep, reasons))


def forecast(sweep: Sweep, reasons: dict[str, str]) -> str:
    reused = len({point.id for point in sweep.points}) - len(reasons)
    return f"Would solve {counted(len(reasons), 'point')} and reuse {reused:,} in {sweep.out}"


def closing(sweep: Sweep, summaries: list[Summary], *, logged: bool, reported: bool) -> None:
    print_cautions(sweep, summaries, say)
    _print_table(sweep, summaries)
    _print_errors(sweep, summaries)
    for line in last_lines(sweep, summaries, logged=logged, reported=reported):
        say(line)
    if any(summary.status == Status.FAILED for summary in summaries):
        say("The same command again tries the failed points only.")


def print_cautions(sweep: Sweep, summaries: list[Summary], show: Callable[[str], None]) -> None:
    pairs = zip(sweep.points, summaries, strict=True)
    solved = [(sweep.label(point), summary.cautions) for point, summary in pairs if summary.metrics]
    for caution in cautions_among(solved).values():
        show(caution)


def last_lines(
    sweep: Sweep, summaries: list[Summary], *, logged: bool, reported: bool
) -> Iterator[str]:
    """How the points ended, and where to look next."""
    statuses = Counter(summary.status for summary in summaries)
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.items())
    reused = sum(summary.reused for summary in summaries)
    yield f"{counted(len(summaries), 'point')}: {counts}" + (
        f" ({reused:,} reused)" if reused else ""
    )
    yield f"Results: {sweep.out / 'results.csv'}"
    if reported:
        yield f"Report:  {sweep.out / PAGE}"
    tracking = sweep.run.tracking
    if logged:
        yield f"Browse:  {'d2d ui' if tracking.kind == 'local' else tracking.server_uri}"
    elif tracking.kind != "none":
        yield f"MLflow lacks some runs. To log them: {_sync_command(sweep)}"


def _sync_command(sweep: Sweep) -> str:
    tracking, words = sweep.run.tracking, ["d2d", "sync", str(sweep.out)]
    if tracking.kind == "server":
        words += ["--uri", tracking.uri] if tracking.uri else ["--server"]
    if tracking.experiment != TrackingSettings().experiment:
        words.append(f"--experiment={tracking.experiment}")
    return shlex.join(words)


def _print_errors(sweep: Sweep, summaries: list[Summary]) -> None:
    """Each once, with the first point that had it."""
    labels: dict[tuple[str, str], list[str]] = {}
    for point, summary in zip(sweep.points, summaries, strict=True):
        if summary.error:
            labels.setdefault((summary.status, summary.error), []).append(sweep.label(point))
    causes = sorted(
        labels, key=lambda cause: (cause[0] != Status.FAILED, cause[1] == NOT_SOLVED.error)
    )
    for status, error in causes[:MOST_CAUSES]:
        first, *others = labels[status, error]
        more = f" (and {counted(len(others), 'more point')})" if others else ""
        note(f"{status}: {first}: {error}{more}")
    if len(causes) > MOST_CAUSES:
        note(f"results.csv has {counted(len(causes) - MOST_CAUSES, 'more message')}")


def _print_table(sweep: Sweep, summaries: list[Summary]) -> None:
    points = sweep.points
    axes = list(sweep.varying)
    averaged = "seed" in axes and len(points) > MOST_ROWS
    if averaged:
        axes.remove("seed")
    groups: dict[tuple[Any, ...], list[Summary]] = {}
    for point, summary in zip(points, summaries, strict=True):
        groups.setdefault(tuple(point.axes[key] for key in axes), []).append(summary)
    studies = dict.fromkeys(point.settings.study for point in points)
    headline = {name: h.form for s in studies for name, h in study_named(s).headline.items()}
    headline = {
        name: form for name, form in headline.items() if any(name in s.metrics for s in summaries)
    }

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in (*axes, "status", *headline):
        table.add_column(name, justify="right", overflow="fold")
    for values, group in list(groups.items())[:MOST_ROWS]:
        cells = ["" if value is None else str(value) for value in values]
        endings = {
            "time limit" if is_cut_off(summary.outcome) else summary.status for summary in group
        }
        cells.append("/".join(sorted(endings)))
        whole = [summary for summary in group if not (averaged and is_cut_off(summary.outcome))]
        for name, form in headline.items():
            known = [summary.metrics[name] for summary in whole if name in summary.metrics]
            cells.append(format(fmean(known), form) if known else "")
        table.add_row(*cells)
    Console(markup=False, emoji=False, width=None if _out.is_terminal else 200).print(table)
    if averaged:
        say("Rows are means over seeds.")
    if len(groups) > MOST_ROWS:
        say(f"... and {counted(len(groups) - MOST_ROWS, 'more row')}")
    if cut_off := sum(is_cut_off(summary.outcome) for summary in summaries):
        say(
            f"{counted(cut_off, 'point')} reached time_limit_s. Such a point is in no mean, "
            "and its numbers must not be compared with those of a whole run."
        )
