"""Time limits and CPU time that leave numba's compilation out."""

import math
import time

from numba.core import event


class _CompileTime(event.Listener):
    """Adds up the time spent compiling kernels or loading them from the cache."""

    def __init__(self) -> None:
        self.cpu_s = 0.0
        self.wall_s = 0.0
        self._depth = 0

    def on_start(self, _: object) -> None:
        if self._depth == 0:
            self._cpu_start_s, self._wall_start_s = time.process_time(), time.monotonic()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.cpu_s += time.process_time() - self._cpu_start_s
            self.wall_s += time.monotonic() - self._wall_start_s


_compiling = _CompileTime()
event.register("numba:compiler_lock", _compiling)


class Clock:
    """Starts when it is made."""

    def __init__(self, limit_s: float | None = None) -> None:
        self._limit_s = math.inf if limit_s is None else limit_s
        self._cpu_start_s = time.process_time() - _compiling.cpu_s
        self._wall_start_s = time.monotonic() - _compiling.wall_s

    @property
    def cpu_s(self) -> float:
        return time.process_time() - _compiling.cpu_s - self._cpu_start_s

    @property
    def left_s(self) -> float:
        elapsed_s = time.monotonic() - _compiling.wall_s - self._wall_start_s
        return max(0.0, self._limit_s - elapsed_s)

    @property
    def expired(self) -> bool:
        return self.left_s == 0
