"""A sweep as a guest in its caller's process."""

import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from d2dcore.errors import InputError
from d2dcore.status import Status

from .. import display
from ..command.arguments import as_typed
from ..executors.containment import ExecutorError
from ..executors.helper_process import open_apart
from ..grid import build_sweep, destination
from ..output import NOT_SOLVED, Summary
from ..points import Sweep
from ..process import environment
from ..storage.loading import frame_of
from ..storage.store import StoreError
from ..sweep import Ending, carry_out
from ..text import counted, without_secrets
from .call import Call
from .frames import Frames

RESUME = "Finished points are kept, and the same call resumes."

_turn = threading.RLock()
"""The environment and the filters of warnings are one for all threads."""


def run_call(call: Call) -> pd.DataFrame:
    frames = Frames()
    with (
        _turn,
        environment.as_a_guest(),
        _plain_figures(),
        _as_exceptions(frames),
        _prepared(call, frames) as sweep,
    ):
        ending = carry_out(sweep, open_apart)
    if sweep.run.dry_run:
        display.note(display.forecast(sweep, ending.reasons))
        return _with_origin(_plan(sweep, ending, frames), sweep)
    summaries = ending.summaries
    display.print_cautions(sweep, summaries, display.note)
    for line in display.last_lines(
        sweep, summaries, logged=ending.logged, reported=ending.reported
    ):
        display.note(line)
    if failures := _failures(sweep, summaries):
        warnings.warn(frames.in_callers_terms(failures), RuntimeWarning, stacklevel=3)
    return _with_origin(_results(sweep, summaries), sweep)


@contextmanager
def _prepared(call: Call, frames: Frames) -> Iterator[Sweep]:
    """The call's sweep, with its frames in files."""
    with ExitStack() as stack:
        recorded = axes = call.axes(frames.place)
        if frames:
            grid = call.grid(axes)
            run, out = destination(grid, next(iter(grid.jobs)))
            spare = stack.enter_context(tempfile.TemporaryDirectory()) if run.dry_run else None
            frames.keep(out, Path(spare) if spare else None)
            axes = call.axes(frames.place)
            recorded = call.axes(lambda *frame: frames.as_if_kept(frames.place(*frame), out))
        sweep, _ = build_sweep(call.grid(axes), as_typed(call.words(recorded)))
        yield sweep


@contextmanager
def _as_exceptions(frames: Frames) -> Iterator[None]:
    """Where the command prints a message and exits."""
    try:
        yield
    except InputError as error:
        frames.take_back()
        raise InputError(without_secrets(frames.in_callers_terms(str(error)))) from None
    except StoreError as error:
        raise OSError(without_secrets(f"{error}. {RESUME}")) from None
    except ExecutorError as error:
        raise RuntimeError(without_secrets(f"{error} {RESUME}")) from None
    except KeyboardInterrupt:
        display.note(f"Stopped. {RESUME}")
        raise


def _plain_figures() -> AbstractContextManager[Any]:
    """The caller's style is set aside, unless its main thread might be drawing meanwhile."""
    if "matplotlib" not in sys.modules or threading.current_thread() is not threading.main_thread():
        return nullcontext()
    from matplotlib import style

    return style.context("default")


def _failures(sweep: Sweep, summaries: list[Summary]) -> str:
    pairs = zip(sweep.points, summaries, strict=True)
    failed = [(point, summary) for point, summary in pairs if summary.status == Status.FAILED]
    if not failed:
        return ""
    # With fail_fast, the points that were never begun count as failed too.
    point, summary = min(failed, key=lambda pair: pair[1] is NOT_SOLVED)
    return (
        f"{len(failed):,} of {counted(len(summaries), 'point')} failed; the column 'error' says "
        f"why, and the same call tries them again. {sweep.label(point)}: {summary.error}"
    )


def _results(sweep: Sweep, summaries: list[Summary]) -> pd.DataFrame:
    """From this call's own summaries, since another command may be writing to the folder by now."""
    return frame_of(
        {"point": point.id, **point.axes, **summary.row()}
        for point, summary in zip(sweep.points, summaries, strict=True)
    )


def _plan(sweep: Sweep, ending: Ending, frames: Frames) -> pd.DataFrame:
    def shown(value: Any) -> Any:
        return frames.as_if_kept(value, sweep.out) if isinstance(value, str) else value

    return pd.DataFrame(
        {
            "point": point.id,
            **{key: shown(value) for key, value in point.axes.items()},
            "action": "solve" if point.id in ending.reasons else "reuse",
            "reason": ending.reasons.get(point.id, ""),
        }
        for point in sweep.points
    )


def _with_origin(frame: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    frame.attrs = {"out": str(sweep.out), "command": sweep.command}
    return frame
