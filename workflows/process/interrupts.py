"""Ctrl-C, SIGTERM and SIGHUP raise KeyboardInterrupt, the one exception that Ray lets through."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = tuple(
    each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")
)
_received: list[int] = []


def exit_status() -> int:
    return 128 + (_received[0] if _received else signal.SIGINT)


def stop_on_signals() -> None:
    def stop(number: int, _: object) -> None:
        # A closing terminal hangs up twice, and the second time must not cut the clean-up short.
        is_echo = number == signal.SIGHUP and bool(_received)
        _received.append(number)
        if not is_echo:
            raise KeyboardInterrupt

    for number in _heeded():
        signal.signal(number, stop)


@contextmanager
def shielded() -> Iterator[None]:
    """Put off a signal until a short step is complete, and then give it to the handler that was
    there before. So this also undoes Ray's own handlers."""
    if threading.current_thread() is not threading.main_thread():
        # No signal interrupts such a thread.
        yield
        return
    # A handler that was not set from Python could not be put back.
    before = {
        each: handler for each in _heeded() if (handler := signal.getsignal(each)) is not None
    }
    put_off: list[int] = []
    for number in before:
        signal.signal(number, lambda number, _: put_off.append(number))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for received in put_off:
            signal.raise_signal(received)


@contextmanager
def children_deaf_to_hangups() -> Iterator[None]:
    """Processes that are started meanwhile outlive the terminal, until we stop them."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _heeded() -> list[signal.Signals]:
    """All, unless `nohup` has asked us to ignore a hang-up."""
    is_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [number for number in STOP_SIGNALS if not (is_nohup and number == signal.SIGHUP)]
