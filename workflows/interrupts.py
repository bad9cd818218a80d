"""Ctrl-C and SIGTERM."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stopped(KeyboardInterrupt):
    """Libraries let a KeyboardInterrupt pass where they would swallow other exceptions."""

    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


def stop_on_signals() -> None:
    """Raise `Stopped` on either signal. Ray replaces the handlers, so call it again after Ray."""

    def stop(number: int, _: object) -> None:
        raise Stopped(number)

    for number in STOP_SIGNALS:
        signal.signal(number, stop)


@contextmanager
def shielded() -> Iterator[None]:
    """Put off a signal until a short step is complete."""
    received: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda number, _: received.append(number))
    try:
        yield
    finally:
        stop_on_signals()
    if received:
        raise Stopped(received[0])
