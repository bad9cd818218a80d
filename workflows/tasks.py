"""What runs on a worker. A task returns its failure as a value, and writes nothing."""

import platform
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any

from d2dcore.errors import CheckError, InputError
from d2dcore.status import Status

from .output import Output
from .settings import StudySettings
from .studies import Plan, adapter_for
from .text import without_secrets

PACKAGES = ("d2d", "numpy", "scipy", "numba", "highspy", "cvxpy", "ecos", "clarabel", "ray")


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


def run_task(task: Callable[..., Any], settings: StudySettings, *arguments: Any) -> Any:
    try:
        return task(settings, *arguments)
    except InputError as error:
        return Failure(str(error))
    except CheckError as error:
        return Failure(f"the checker rejected the result: {error}", traceback.format_exc())
    except MemoryError:
        return Failure("out of memory", traceback.format_exc(), may_pass=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())


def start(settings: StudySettings, inputs: Any) -> Plan | Output:
    """Build the problem and its parts. A single part is solved here, to save two round trips."""
    plan = adapter_for(settings.study).plan(settings, inputs)
    if len(plan.parts) > 1:
        return plan
    return finish(settings, plan.whole, [solve_part(settings, part) for part in plan.parts])


def solve_part(settings: StudySettings, part: Any) -> Any:
    return adapter_for(settings.study).solve_part(settings, part)


def finish(settings: StudySettings, whole: Any, answers: list[Any]) -> Output:
    output = adapter_for(settings.study).finish(settings, whole, answers)
    return replace(output, versions=versions())


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in PACKAGES:
        if installed := next(iter(metadata.distributions(name=package)), None):
            found[package] = installed.version
    return found
