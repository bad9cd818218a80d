"""The samples into which a traffic file's times fall, and its clock."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.errors import InputError
from d2dcore.tables.columns.column import Column, clean
from d2dcore.tables.columns.times import Times, as_iso
from d2dcore.traffic.timekeeping import ClockChanges, moment_of, written


@dataclass(frozen=True)
class Timeline:
    sample: Ints
    """For each different time, its sample."""
    rank: Ints
    """For each different time, its place among them."""
    step_s: float
    start: str
    clock_changes: ClockChanges
    as_written: dict[int, str]
    """By sample, if the file has no dates; any date would be made up."""

    def time_of(self, sample: int) -> str:
        moment = moment_of(self.start, self.clock_changes, float(sample * self.step_s))
        return self.as_written.get(sample) or written(moment, self.step_s)


def timeline_of(times: Times, keep: Bools, column: Column) -> Timeline:
    """Of the rows to `keep`. `column` is the one that gave the times."""
    reading, used = column.reading, np.zeros(len(times.utc_s), bool)
    used[times.code if keep.all() else times.code[keep]] = True
    first = int(np.where(used, times.utc_s, np.inf).argmin())

    def elapsed_ms(seconds: Floats) -> Ints:
        return np.round(np.where(used, seconds - seconds[first], 0) * 1000).astype(np.int64)

    elapsed, lead_ms = elapsed_ms(times.utc_s), 0
    moments, rank = np.unique(elapsed, return_inverse=True)
    if reading.options.step_s:
        step_ms = round(reading.options.step_s * 1000)
        lead_ms = round(times.wall_s[first] * 1000) % min(step_ms, 86_400_000)
    elif len(moments) < 2:
        raise InputError(
            f"{reading.path}: needs samples at two or more times, to tell how long a sample "
            f"lasts{reading.advice('step_s')}"
        )
    else:
        steps, counts = np.unique(np.diff(moments), return_counts=True)
        step_ms = int(steps[counts.argmax()])
        if (elapsed % step_ms).any() and not (elapsed_ms(times.wall_s) % step_ms).any():
            reading.doubt("samples follow the local clock across a change of offset")
            elapsed = np.maximum(0, elapsed_ms(times.wall_s))
        advice = reading.advice("step_s to add samples up into periods of that length")
        on_step = (elapsed % step_ms == 0)[times.code] | ~keep
        column.require(on_step, f"is off the usual step of {step_ms / 1000:g} s{advice}")
    slot = (elapsed + lead_ms) // step_ms
    in_order = np.flatnonzero(used)[np.lexsort((times.wall_s[used], times.utc_s[used]))]
    firsts = in_order[np.unique(slot[in_order], return_index=True)[1]]
    began_s = times.wall_s[firsts] - (elapsed[firsts] + lead_ms) % step_ms / 1000
    start, changes = _clock(
        began_s, times.wall_s[firsts] - times.utc_s[firsts], slot[firsts] * step_ms
    )
    for name, steps_on in (("start", 0), ("last_sample", slot.max()), ("end", slot.max() + 1)):
        moment = moment_of(start, changes, float(steps_on * step_ms / 1000))
        reading.facts[name] = moment.isoformat(timespec="seconds")
    texts = [] if times.dated else column.distinct[1].take(firsts).to_pylist()
    as_written = dict(zip(slot[firsts].tolist(), map(clean, texts), strict=False))
    return Timeline(slot, rank, step_ms / 1000, start, changes, as_written)


def _clock(wall_s: Floats, offset_s: Floats, since_ms: Ints) -> tuple[str, ClockChanges]:
    """From what the clock showed at the start of each sample that has a row."""
    offset_s = offset_s.round()

    def shown(at: int) -> str:
        zone = f"{'-' if offset_s[at] < 0 else '+'}{as_iso(abs(offset_s[at]))[11:16]}"
        return as_iso(wall_s[at]) + zone * bool(offset_s.any())

    changed = np.flatnonzero(np.diff(offset_s)) + 1
    return shown(0), tuple((float(since_ms[at] / 1000), shown(at)) for at in changed.tolist())
