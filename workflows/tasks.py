"""What runs on a worker. A task returns its failure as a value, and writes nothing."""

import faulthandler
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from d2dcore.errors import CheckError, InputError, SolverError
from d2dcore.status import Status

from .output import Output
from .settings import StudySettings
from .studies import Plan, Report, adapter_for
from .text import without_secrets
from .versions import build_id, versions

NEWS_EVERY_S = 2.0


@dataclass(frozen=True)
class Terms:
    """What the driver asks of a worker."""

    build: str
    kill_after_s: float | None = None
    """For a method that does not stop at its time limit."""
    post: Report | None = None
    """Takes news to the driver."""


@dataclass(frozen=True)
class Failure:
    cause: str
    details: str = ""
    may_pass: bool = False
    """Whether trying again can help."""

    def as_output(self) -> Output:
        files = {"traceback.txt": without_secrets(self.details).encode()} if self.details else {}
        cause = without_secrets(self.cause)
        return Output(Status.FAILED, files=files, error=cause, versions=versions())


def run_task(
    task: Callable[..., Any], terms: Terms, settings: StudySettings, *arguments: Any
) -> Any:
    if terms.build != build_id():
        return Failure(f"the worker has {build_id()}, but the driver {terms.build}", may_pass=True)
    try:
        return task(terms, settings, *arguments)
    except InputError as error:
        return Failure(str(error))
    except CheckError as error:
        return Failure(f"the checker rejected the result: {error}", traceback.format_exc())
    except SolverError as error:
        return Failure(f"the solver failed: {error}", traceback.format_exc())
    except MemoryError:
        return Failure("out of memory", traceback.format_exc(), may_pass=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())


def start(terms: Terms, settings: StudySettings, inputs: Any) -> Plan | Output:
    """Build the problem and its parts. A single part is solved here, to save two round trips."""
    plan = adapter_for(settings.study).plan(settings, inputs)
    if len(plan.parts) > 1:
        return plan
    answers = [solve_part(terms, settings, part) for part in plan.parts]
    return finish(terms, settings, plan.whole, answers)


def solve_part(terms: Terms, settings: StudySettings, part: Any) -> Any:
    adapter = adapter_for(settings.study)
    posted_at = time.monotonic()

    def report(news: str) -> None:
        nonlocal posted_at
        if terms.post and time.monotonic() - posted_at > NEWS_EVERY_S:
            posted_at = time.monotonic()
            terms.post(news)

    if terms.kill_after_s is None:
        return adapter.solve_part(settings, part, report)
    # This timer runs outside Python, so it fires inside any solver.
    faulthandler.dump_traceback_later(terms.kill_after_s, file=2, exit=True)
    try:
        return adapter.solve_part(settings, part, report)
    finally:
        faulthandler.cancel_dump_traceback_later()


def finish(_: Terms, settings: StudySettings, whole: Any, answers: list[Any]) -> Output:
    output = adapter_for(settings.study).finish(settings, whole, answers)
    return replace(output, versions=versions())
