"""Ending work that does not look at the clock, such as building a problem."""

import faulthandler
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from d2dcore.contract.settings import StudySettings

GRACE_S, OWN_GRACE_S = 120.0, 10.0


class Limit(NamedTuple):
    seconds: float
    cause: str
    """Why the point has failed, if the work takes longer."""


Alarm = Callable[[Limit | None], None]
"""An executor's way to end the task that calls it, so many seconds from now; None for never."""


class OverrunError(Exception):
    """Work ended after its limit, where no alarm could stop it."""


def building_limit(time_limit_s: float | None, build_s: float) -> Limit | None:
    if not time_limit_s:
        return None
    seconds = max(time_limit_s, build_s)
    return Limit(
        seconds,
        f"out of time: the problem was not built within {seconds:g} s; make it smaller, or raise "
        "time_limit_s or executor.build_s",
    )


def solving_limit(settings: StudySettings, grace_s: float | None) -> Limit | None:
    """Our methods heed the limit, if late. A user's own may never look at the clock."""
    if not (limit_s := settings.time_limit_s):
        return None
    if settings.has_own_method:
        cause = "out of time: the method had not returned at time_limit_s plus executor.grace_s"
        return Limit(limit_s + (OWN_GRACE_S if grace_s is None else grace_s), cause)
    cause = "out of time: killed at twice time_limit_s plus executor.grace_s"
    return Limit(2 * limit_s + (GRACE_S if grace_s is None else grace_s), cause)


def checking_limit(time_limit_s: float | None, grace_s: float | None) -> Limit | None:
    """Generous, since a checker may take a few times as long as the method."""
    cause = (
        "out of time: the answer was not checked within ten times time_limit_s plus "
        "executor.grace_s"
    )
    grace_s = GRACE_S if grace_s is None else grace_s
    return Limit(10 * time_limit_s + grace_s, cause) if time_limit_s else None


@contextmanager
def within(limit: Limit | None, alarm: Alarm) -> Iterator[None]:
    """Keep the alarm set for what is left of the limit, except while kernels are compiled."""
    if limit is None:
        yield
        return
    # Numba is slow to load, and the driver may never need it.
    from numba.core import event

    from d2dcore.clock import Clock

    clock, cause = Clock(limit.seconds), limit.cause

    class Pauses(event.Listener):
        depth = 0

        def on_start(self, _: event.Event) -> None:
            self.depth += 1
            if self.depth == 1:
                alarm(None)

        def on_end(self, _: event.Event) -> None:
            self.depth -= 1
            if self.depth == 0:
                alarm(Limit(clock.left_s, cause))

    alarm(limit)
    try:
        with event.install_listener("numba:compiler_lock", Pauses()):
            yield
    finally:
        alarm(None)
    if clock.expired:
        raise OverrunError(cause)


def end_process_at(post: Callable[[str], None], limit: Limit | None) -> None:
    """The alarm of a worker. It posts its last words beforehand, for `cause_of_death` to read."""
    if limit is None:
        faulthandler.cancel_dump_traceback_later()
        post("")
        return
    # The driver cannot work this time out, since it does not know how long the task has queued.
    post(f"{time.time() + limit.seconds} {limit.cause}")
    # This timer runs outside Python, so it fires inside any solver. It refuses a time of 0.
    faulthandler.dump_traceback_later(max(limit.seconds, 0.001), file=2, exit=True)


def cause_of_death(last_words: str | None) -> str | None:
    """None unless the time that a dead worker had posted has come."""
    due_at, _, cause = (last_words or "inf").partition(" ")
    return cause if time.time() >= float(due_at) else None
