"""From traffic samples to single demands."""

import math
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.limits import FEWER_CELLS, MAX_DEMANDS, require_within
from d2dcore.seeds import stream
from d2dcore.traffic.trace import Traffic


@dataclass(frozen=True, eq=False)
class Arrivals(Columns):
    cell: Ints
    pick: Floats
    """Uniform on [0, 1): chooses among the cell's users, however many there are."""
    slot: Ints
    volume: Floats

    whole = ("cell", "slot")


def demands_per_sample(step_s: float, demands_per_minute: float) -> int:
    return max(1, math.floor(demands_per_minute * step_s / 60 + 0.5))


def require_few_enough(samples: int, step_s: float, demands_per_minute: float) -> int:
    """The number of demands that so many samples give, if that is within the limit."""
    count = samples * demands_per_sample(step_s, demands_per_minute)
    advice = f"lower traffic.demands_per_minute, pick a day, or {FEWER_CELLS}"
    require_within(count, MAX_DEMANDS, "demands", advice)
    return count


def split_traffic(
    traffic: Traffic,
    *,
    slot_s: float,
    demands_per_minute: float,
    day: int | range | None,
    seed: int,
) -> Arrivals:
    """Equal demands at random slots of each sample. A day has the same ones alone as in a week."""
    each = demands_per_sample(traffic.step_s, demands_per_minute)
    day_of_sample = traffic.day_of_sample
    days = traffic.days(day)
    samples = len(traffic.cells) * int(np.isin(day_of_sample, days).sum())
    require_few_enough(samples, traffic.step_s, demands_per_minute)
    parts = []
    for number in days:
        columns = np.flatnonzero(day_of_sample == number)
        draws = stream(seed, "demands", number).random((len(columns), len(traffic.cells), each, 2))
        sample, cell = np.nonzero(traffic.volume[:, columns].T)
        pick, moment = draws[sample, cell].reshape(-1, 2).T
        time_s = (np.repeat(columns[sample], each) + moment) * traffic.step_s
        volume = np.repeat(traffic.volume[cell, columns[sample]] / each, each)
        arrivals = Arrivals(np.repeat(cell, each), pick, (time_s // slot_s).astype(int), volume)
        parts.append(arrivals.take(np.argsort(arrivals.slot, kind="stable")))
    return Arrivals.join(parts)
