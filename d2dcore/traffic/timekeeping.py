"""A trace's own clock, which may be put forward or back while the trace runs."""

from datetime import datetime, timedelta

ClockChanges = tuple[tuple[float, str], ...]
"""For each change of the offset from UTC: the seconds since the trace began, and what the clock
showed then, in ISO 8601."""


def moment_of(start: str, changes: ClockChanges, since_s: float) -> datetime:
    """What the clock shows so long after `start`, with the offset that holds then."""
    set_s, shown = [(0.0, start), *(change for change in changes if change[0] <= since_s)][-1]
    return datetime.fromisoformat(shown) + timedelta(seconds=since_s - set_s)


def written(moment: datetime, step_s: float) -> str:
    """With seconds only where samples of this length need them."""
    return moment.isoformat(" ", "seconds" if step_s % 60 else "minutes")
