"""Ctrl-C and SIGTERM both raise KeyboardInterrupt, the one exception that Ray lets through."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_received: list[int] = []


def exit_status() -> int:
    return 128 + (_received[0] if _received else signal.SIGINT)


def stop_on_signals() -> None:
    def stop(number: int, _: object) -> None:
        _received.append(number)
        raise KeyboardInterrupt

    for number in STOP_SIGNALS:
        signal.signal(number, stop)


@contextmanager
def shielded() -> Iterator[None]:
    """Put off a signal until a short step is complete. Also undoes Ray's own handlers."""
    before = len(_received)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda number, _: _received.append(number))
    try:
        yield
    finally:
        stop_on_signals()
    if len(_received) > before:
        raise KeyboardInterrupt
