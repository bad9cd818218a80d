"""The inner steps of `multipliers`: moving each job's volume from its dear paths to its cheap ones.

A row's price is stiffness * max(0, level - peak), where its level is its load plus a bias. Volume
moves between two paths of a job by a Newton step, as in the gradient projection of traffic
assignment. The schedule is whole after every step.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.routes import record
from d2dcore.balance.search import Search, cheapest_path
from d2dcore.balance.timeline import Graph, Jobs
from d2dcore.kernels import in_place, inlined, leaf

PATH = record("first end", "volume")
"""Its hops run from `first` to `end`, upload first."""
HOP = record("slot cell arc", "cost")
OVER_RELAXATION = 1.5
MOST_SEARCHES = 3
"""For a job in one renewal. Another follows only one that saved at least `LARGE_SAVING`."""
LARGE_SAVING = 0.2
COPY_SHARE = 0.2
"""Of a peak: what each copy of a path would fill, if the copies carried the whole job."""
TIE_BREAK = 1e-4
"""Of what a job pays now: added to the prices, to favour paths with few and empty rows."""


class Spread(NamedTuple):
    """A schedule in flat arrays, with room to spare at their ends."""

    first_path: Ints
    """[jobs + 1]"""
    paths: np.ndarray
    hops: np.ndarray


class Field(NamedTuple):
    """What sets the cost of a path."""

    level: Floats
    """[slot, cell]"""
    peaks: Floats
    """[cell]; likewise `stiffness`."""
    stiffness: Floats


class Renewal(NamedTuple):
    """What the search for new paths needs."""

    graph: Graph
    jobs: Jobs
    search: Search
    weight: Floats
    """[step, cell]: scratch space."""
    seen: Ints
    """A hash table of the present job's paths. One that is overwritten only comes in twice."""
    enough: float
    """A job that pays no more in all is not searched."""


@inlined
def _cost(spread: Spread, field: Field, index: int) -> tuple[float, float, float]:
    """A path's cost, and its curvature on the priced rows and on all."""
    path = spread.paths[index]
    cost, priced, whole = 0.0, 0.0, 0.0
    for at in range(np.uint32(path.first), np.uint32(path.end)):
        hop = spread.hops[at]
        cell = np.uint32(hop.cell)
        excess = field.level[np.uint32(hop.slot), cell] - field.peaks[cell]
        slope = field.stiffness[cell] * hop.cost
        cost += slope * max(0.0, excess)
        priced += slope * hop.cost * (excess > 0)
        whole += slope * hop.cost
    return cost, priced, whole


@inlined
def _add(spread: Spread, field: Field, index: int, volume: float) -> None:
    path = spread.paths[index]
    path.volume += volume
    for at in range(np.uint32(path.first), np.uint32(path.end)):
        hop = spread.hops[at]
        field.level[np.uint32(hop.slot), np.uint32(hop.cell)] += volume * hop.cost


@leaf
def _exchange(spread: Spread, field: Field, first: int, end: int, turn: int) -> bool:
    """Pair each of these paths with one that `turn` picks; returns whether any volume moved."""
    count, moved = end - first, False
    offset = 1 + turn * 2654435761 % 1000003 % max(1, count - 1)
    for one in range(first, end if count > 2 else end - 1):
        source, target = one, one + offset - count * (one + offset >= end)
        if spread.paths[source].volume > 0 or spread.paths[target].volume > 0:
            dear, cheap = _cost(spread, field, source), _cost(spread, field, target)
            if dear[0] < cheap[0]:
                dear, cheap, source, target = cheap, dear, target, source
            step = OVER_RELAXATION * (dear[0] - cheap[0]) / (dear[1] + cheap[2])
            volume = min(spread.paths[source].volume, step)
            if volume > 0:
                _add(spread, field, source, -volume)
                _add(spread, field, target, volume)
                moved = True
    return moved


@in_place
def exchange(spread: Spread, field: Field, chosen: Ints, turn: int, sweeps: int) -> None:
    """Sweep over the chosen jobs, on the paths that they have. `chosen` is overwritten."""
    count = len(chosen)
    for sweep in range(sweeps):
        moving = 0
        for job in chosen[:count]:
            first, end = spread.first_path[job], spread.first_path[job + 1]
            if _exchange(spread, field, first, end, turn * sweeps + sweep):
                chosen[moving], moving = job, moving + 1
        count = moving


@in_place
def renew(renewal: Renewal, old: Spread, new: Spread, field: Field, turn: int, first: int) -> int:
    """Copy the paths in use to `new`, and add cheaper ones, from job `first` on.

    Returns the job for which `new` has no room, or else the number of jobs.
    """
    jobs = renewal.jobs
    count = new.first_path[first]
    used = new.paths[count - 1].end if count else 0
    for job in range(first, len(jobs.user)):
        own = range(old.first_path[job], old.first_path[job + 1])
        delay = jobs.end[job] - jobs.start[job]
        most_paths = len(own) + MOST_SEARCHES * (delay + 1)
        if count + most_paths > len(new.paths) or used + most_paths * delay > len(new.hops):
            return job
        for index in own:
            path = old.paths[index]
            if path.volume > 0:
                copy = new.paths[count]
                copy.volume, copy.first = path.volume, used
                for at in range(path.first, path.end):
                    new.hops[used] = old.hops[at]
                    used += 1
                copy.end, count = used, count + 1
        new.first_path[job + 1] = count = _add_cheaper(renewal, new, field, job, count, turn)
        used = new.paths[count - 1].end
    return len(jobs.user)


@leaf
def _add_cheaper(
    renewal: Renewal, spread: Spread, field: Field, job: int, end: int, turn: int
) -> int:
    """Append the job's shortest path, and the same links in other slots; returns the new `end`."""
    graph, jobs, search, window, seen, enough = renewal
    first, start, salt = spread.first_path[job], jobs.start[job], turn * len(jobs.user) + job
    weight = window[: jobs.end[job] - start]
    for attempt in range(MOST_SEARCHES):
        paid = 0.0
        for index in range(first, end):
            paid += spread.paths[index].volume * _cost(spread, field, index)[0]
        if paid <= enough:
            break
        for index in range(first, first if attempt else end):
            _is_new(spread, seen, index, salt)
        dual, before = paid / jobs.volume[job], end
        _weigh(weight, field, start, TIE_BREAK * dual)
        best, hops = cheapest_path(
            graph, search, jobs.user[job], weight, 0.0, TIE_BREAK * dual, dual
        )
        stride = _stride(graph, search, field, hops, jobs.volume[job] / len(weight))
        for shift in range(
            turn % stride - stride, len(weight) - hops + 1 if hops else -stride, stride
        ):
            path = spread.paths[end]
            path.volume, path.first = 0.0, spread.paths[end - 1].end
            path.end = path.first + hops
            for place in range(hops):
                hop, found = spread.hops[path.first + place], search.path[place]
                hop.slot = start + (found.step if shift < 0 else shift + hops - 1 - place)
                hop.arc, hop.cell, hop.cost = (
                    found.arc,
                    graph.cell[found.arc],
                    graph.cost[found.arc],
                )
            if _cost(spread, field, end)[0] < dual and _is_new(spread, seen, end, salt):
                end += 1
        _exchange(spread, field, first, end, turn + attempt)
        if end == before or best > (1 - LARGE_SAVING) * dual:
            break
    return end


@inlined
def _stride(graph: Graph, search: Search, field: Field, hops: int, volume_per_slot: float) -> int:
    """The slots between copies of a path. A light job needs few, and each slows every sweep."""
    room = np.inf
    for hop in search.path[:hops]:
        room = min(room, field.peaks[graph.cell[hop.arc]] / graph.cost[hop.arc])
    return int(min(max(1.0, COPY_SHARE * room / volume_per_slot), len(search.path)))


@inlined
def _weigh(weight: Floats, field: Field, start: int, tie_break: float) -> None:
    for step in range(len(weight)):
        for cell in range(weight.shape[1]):
            level, peak = field.level[start + step, cell], field.peaks[cell]
            fullness = level / (level + peak + 1e-300)
            price = field.stiffness[cell] * max(0.0, level - peak)
            weight[step, cell] = price + tie_break * (1 + max(0.0, fullness))


@inlined
def _is_new(spread: Spread, seen: Ints, index: int, salt: int) -> bool:
    code = salt
    for hop in spread.hops[spread.paths[index].first : spread.paths[index].end]:
        code = (code ^ (code >> 29)) * 6364136223846793005 + (hop.slot * 1000003 + hop.arc + 1)
    code *= 6364136223846793005
    place = (code >> 40) & (len(seen) - 1)
    known, seen[place] = seen[place], code
    return known != code


@in_place
def fit_peaks(field: Field, costs: Floats, limits: Floats, scratch: Floats) -> None:
    """Set each peak so that its cell's prices add up to its cost, by Newton's method."""
    level, peaks, (total, count) = field.level, field.peaks, (scratch[0], scratch[1])
    for _ in range(50):
        scratch[:] = 0.0
        for slot in range(len(level)):
            for cell in range(len(peaks)):
                excess = level[slot, cell] - peaks[cell]
                total[cell] += max(0.0, excess)
                count[cell] += excess > 0
        settled = True
        for cell in range(len(peaks)):
            wanted, rows = costs[cell] / field.stiffness[cell], max(1.0, count[cell])
            new = min(limits[cell], max(0.0, peaks[cell] + (total[cell] - wanted) / rows))
            settled &= abs(new - peaks[cell]) * rows <= 1e-2 * wanted
            peaks[cell] = new
        if settled:
            return


@in_place
def raise_biases(field: Field, bias: Floats, mean: Floats, share: float, highest: Floats) -> None:
    """The multipliers' step. `mean` moves this share of the way to the prices.

    `highest` gets each cell's largest load.
    """
    level, peaks, stiffness = field.level, field.peaks, field.stiffness
    highest[:] = 0.0
    for slot in range(len(level)):
        for cell in range(len(peaks)):
            load, new = (
                level[slot, cell] - bias[slot, cell],
                max(0.0, level[slot, cell] - peaks[cell]),
            )
            highest[cell] = max(highest[cell], load)
            bias[slot, cell], level[slot, cell] = new, load + new
            mean[slot, cell] += share * (new * stiffness[cell] - mean[slot, cell])
