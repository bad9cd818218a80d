"""Output that cannot end a sweep by failing."""

import errno
import io
import sys
from typing import Any, TextIO


class _Lenient(io.FileIO):
    """Drops what a closed terminal or a full disk will not take."""

    holds_the_answer = False

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            is_refused = error.errno in (errno.EPIPE, errno.ENOSPC, errno.EDQUOT)
            if is_refused and self.holds_the_answer:
                raise
            return len(data)


def lenient(descriptor: int, encoding: str, *, holds_the_answer: bool = False) -> TextIO:
    """A stream that `holds_the_answer` still fails if a pipe or a file does not take it."""
    raw = _Lenient(descriptor, "w", closefd=False)
    raw.holds_the_answer = holds_the_answer
    # A cell's name must not crash a terminal that lacks its script.
    return io.TextIOWrapper(
        io.BufferedWriter(raw), encoding, errors="backslashreplace", line_buffering=True
    )


def outlive_the_terminal() -> None:
    """Streams that a caller has replaced are left alone."""
    if (out := sys.__stdout__) and out is sys.stdout:
        sys.stdout = lenient(1, out.encoding, holds_the_answer=True)
    if (err := sys.__stderr__) and err is sys.stderr:
        sys.stderr = lenient(2, err.encoding)
