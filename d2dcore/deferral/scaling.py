"""Bringing a problem to one origin and scale, with the precision that its times have."""

import math
from typing import Any

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.workload import Workload, most_work
from d2dcore.tolerances.deferral import (
    ARITHMETIC_ULPS,
    FINEST_GRID,
    INPUT_ULPS,
    SIZE_ROUNDING,
    Resolution,
)
from d2dcore.units import binary_unit

MILLISECOND = 1e-3


def ulps_of(problem: Problem, times: Floats) -> Floats:
    """The spacing of floating-point numbers at these times, before any origin was taken off."""
    return np.spacing(np.abs(times) + abs(problem.origin_s))


def largest_ulp(problem: Problem) -> float:
    """That of the problem's farthest time."""
    times = np.concatenate([problem.flows.arrival, problem.flows.deadline])
    return float(ulps_of(problem, np.abs(times).max(keepdims=True))[0]) if len(times) else 0.0


def resolution_of(durations: Floats, ulp: float, resolution: Resolution) -> float:
    """The distance below which two times are one, in the unit of `durations` and `ulp`."""
    if not len(durations):
        return resolution.ulps * ulp
    share = min(
        resolution.of_median * np.median(durations), resolution.of_shortest * durations.min()
    )
    return float(max(resolution.ulps * ulp, share))


def shifted(problem: Problem, work: Workload, resolution: Resolution) -> Workload:
    """The same numbers, exactly, with a median duration near 1 and far times brought near 0."""
    first, last = work.arrival[0], work.deadline.max()
    # Numbers within a factor of 2 subtract exactly; others would gain at most a bit.
    origin = float(first) if abs(last - first) <= min(abs(first), abs(last)) else 0.0
    unit = binary_unit(np.median(work.size) / work.cover_rate.max())
    ulp = largest_ulp(problem) / unit
    work = work._replace(
        size=work.size / unit,
        origin=origin,
        unit=unit,
        **{name: (times - origin) / unit for name, times in _times(work).items()},
    )
    return _with_precision(work, resolution, ulp, padding=2 * ulp if origin else 0.0)


def standardised(problem: Problem, work: Workload, resolution: Resolution) -> Workload:
    """In whole steps if all times and sizes lie on one grid within their rounding; else `shifted`.

    On a grid the solvers see the same numbers in any unit and from any origin, and their sums are
    exact. The fastest rate must be 1. A size that overruns its window by rounding is cut to fit.
    """
    origin = float(work.arrival[0])
    step = _grid_step(problem, work, origin)
    if step is None:
        work = shifted(problem, work, resolution)
    else:
        size = np.round(work.size / step)
        steps_per_unit = binary_unit(np.median(size))
        unit, given = step * steps_per_unit, _times(work)
        times = {name: np.round((t - origin) / step) / steps_per_unit for name, t in given.items()}
        moved = max(np.abs(origin + times[name] * unit - t).max() for name, t in given.items())
        work = work._replace(size=size / steps_per_unit, origin=origin, unit=unit, **times)
        ulp = largest_ulp(problem) / unit
        work = _with_precision(work, resolution._replace(ulps=0), ulp, moved / unit + 2 * ulp)
    return work._replace(size=np.minimum(work.size, most_work(work)))


def _times(work: Workload) -> dict[str, Any]:
    return {name: getattr(work, name) for name in ("arrival", "deadline", "stay_start", "stay_end")}


def _with_precision(work: Workload, resolution: Resolution, ulp: float, padding: float) -> Workload:
    farthest = max(abs(work.arrival[0]), abs(work.deadline.max()))
    tolerance = max(
        resolution_of(work.size / work.cover_rate.max(), ulp, resolution),
        ARITHMETIC_ULPS * np.spacing(farthest),
    )
    return work._replace(
        tolerance=float(tolerance),
        padding=float(padding),
        rounding=float(padding + (INPUT_ULPS + 1) * ulp),
    )


def _grid_step(problem: Problem, work: Workload, origin: float) -> float | None:
    """The greatest common divisor of the sizes and the times since `origin`, within rounding."""
    times = np.concatenate([work.stay_start, work.deadline])
    values = np.concatenate([work.size, times - origin])
    noise = SIZE_ROUNDING * values
    noise[len(work.size) :] += INPUT_ULPS * ulps_of(problem, np.maximum(abs(times), abs(origin)))
    finest = FINEST_GRID * noise.max()
    # Times of few digits cannot show a step that is far below the sizes, so the usual one is tried.
    for start in (MILLISECOND, float(work.size.min())):
        parts = 1
        while (step := start / parts) >= finest:
            counts = np.round(values / step)
            off_grid = np.flatnonzero(np.abs(values - counts * step) > noise)
            if not len(off_grid):
                return step * int(np.gcd.reduce(counts.astype(np.int64)))
            surest = off_grid[noise[off_grid].argmin()]
            parts *= _denominator(values[surest] / step, noise[surest] / step)
    return None


def _denominator(ratio: float, noise: float) -> int:
    """That of the first convergent of `ratio`'s continued fraction within `noise`; at least 2."""
    rest, before, denominator = ratio % 1, 0, 1
    while rest and abs(math.remainder(ratio * denominator, 1)) > noise * denominator:
        whole, rest = divmod(1 / rest, 1)
        before, denominator = denominator, int(whole) * denominator + before
    return max(2, denominator)
