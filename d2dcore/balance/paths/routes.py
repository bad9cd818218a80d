"""The paths on which the jobs travel now, and the loads that they cause.

All is held in linked lists, so that a change costs only as much as the paths that it touches. A
*row* is the capacity constraint of one cell in one slot, and exists once a path has used it. The
search reads dense weights, which a ring keeps for the slots that were looked at last.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.timeline import Flows, Graph, Jobs, Loads
from d2dcore.kernels import in_place, inlined, kernel, leaf
from d2dcore.tolerances.balance import SLACK

NONE = -1
"""The end of a list. As a `position`: a path that is not basic, or a row that is not tight."""
UNLOADED = -2
"""As a `position`: basic or tight, but not in the factors at present."""

PRICE, SCARCITY, GUIDE = range(3)
"""The kinds of weight: q; 1 / what is free; and q with its many ties at 0 broken by scarcity."""
TIE_BREAK, MOST_TIE_BREAK = 1e-11, 1e-3
RING_SLOTS = 256


def record(whole: str, real: str = "", flags: str = "") -> np.dtype:
    """A record with these fields, each given as names between spaces."""
    kinds = (real, np.float64), (whole, np.int32), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


JOB = record(
    "user start end first_path key others loaded_in paid_in", "unserved priced_at", "queued"
)
"""`key` is the basic path that makes up the job's volume, and `others` counts its other basic ones.
`loaded_in`, `paid_in` and `priced_at` say when it was last in the factors, in a cut, and priced."""
PATH = record("job first_hop next position", "volume cost rate")
"""`cost` is its D2D resource for a unit, and `rate` how fast its volume grows in this pivot."""
HOP = record("path row arc next next_in_row previous_in_row", "cost")
ROW = record("slot cell next first_hop position", "load price rate", "listed")
"""`listed` marks one that is among the rows that this pivot changes."""
COUNTS = record("paths hops rows free_path free_hop longest")


class Routes(NamedTuple):
    """Tables of the records above, which refer to each other by row number."""

    jobs: np.ndarray
    paths: np.ndarray
    hops: np.ndarray
    rows: np.ndarray
    counts: np.ndarray
    """One record: how much of each table has been used."""
    first_row: np.ndarray
    """[slot]"""
    peaks: Floats
    """[cell]"""
    unused_weight: Floats
    """[kind, cell]: the weights of a row that does not exist."""
    ring_slot: np.ndarray
    """[place]: the slot that is held there. A slot's place is its lowest bits."""
    ring_row: np.ndarray
    """[place, cell]"""
    ring_weight: Floats
    """[kind, place, cell], with the first places repeated at the end so that no lifetime wraps."""


def make_routes(graph: Graph, jobs: Jobs, spare_rows: int = 0) -> Routes:
    """No paths, and peaks of 0."""
    count, cells = len(jobs.user), graph.num_cells
    longest = int((jobs.end - jobs.start).max(initial=1))
    table = np.zeros(count, JOB)
    table["user"], table["start"], table["end"], table["unserved"] = jobs
    table["first_path"] = table["key"] = NONE
    places = max(RING_SLOTS, 1 << longest.bit_length())
    return Routes(
        table,
        np.empty(2 * count + 100 * longest, PATH),
        np.empty(4 * count + 100 * longest, HOP),
        np.empty(3 * count + 100 * longest + spare_rows, ROW),
        np.array([(0, 0, 0, NONE, NONE, longest)], COUNTS),
        np.full(jobs.end.max(initial=0), NONE, np.int32),
        np.zeros(cells),
        np.zeros((3, cells)),
        np.full(places, NONE, np.int32),
        np.empty((places, cells), np.int32),
        np.empty((3, places + longest, cells)),
    )


def set_peaks(routes: Routes, peaks: Floats, price_without_capacity: float = 0.0) -> None:
    """The paths stay as they are, even if they no longer fit."""
    routes.peaks[:], is_open = peaks, peaks > SLACK
    scarcity = np.divide(1, peaks, out=np.full(len(peaks), np.inf), where=is_open)
    routes.unused_weight[PRICE] = np.where(peaks > 0, 0.0, price_without_capacity)
    routes.unused_weight[SCARCITY] = scarcity
    routes.unused_weight[GUIDE] = np.minimum(TIE_BREAK * scarcity, MOST_TIE_BREAK)
    routes.unused_weight[GUIDE, ~is_open] = np.inf
    routes.ring_slot[:] = NONE


def with_room(routes: Routes) -> Routes:
    """The same routes, with each table that is over half full made larger."""
    grown = {}
    for name in ("paths", "hops", "rows"):
        table, used = getattr(routes, name), routes.counts[name][0]
        if 2 * used > len(table):
            grown[name] = np.empty(2 * len(table), table.dtype)
            grown[name][:used] = table[:used]
    return routes._replace(**grown)


@inlined
def has_room(routes: Routes) -> bool:
    """For the largest single step: a path of the most hops, or an upload in each slot."""
    used = routes.counts[0]
    step = 2 * used.longest
    return (
        used.paths + step < len(routes.paths)
        and used.hops + step < len(routes.hops)
        and used.rows + step < len(routes.rows)
    )


@leaf
def open_slots(routes: Routes, start: int, end: int) -> None:
    """Bring these slots into the ring."""
    ring_slot, ring_row, weight = routes.ring_slot, routes.ring_row, routes.ring_weight
    for slot in range(start, end):
        place = slot & (len(ring_slot) - 1)
        if ring_slot[place] != slot:
            ring_slot[place] = slot
            for cell in range(ring_row.shape[1]):
                ring_row[place, cell] = NONE
            for copy in range(place, weight.shape[1], len(ring_slot)):
                for kind in range(3):
                    for cell in range(ring_row.shape[1]):
                        weight[kind, copy, cell] = routes.unused_weight[kind, cell]
            row = routes.first_row[slot]
            while row != NONE:
                ring_row[place, routes.rows[row].cell] = row
                reweigh(routes, row)
                row = routes.rows[row].next


@inlined
def ring_range(routes: Routes, job: int) -> slice:
    """Where the ring has the lifetime of a job whose slots are open."""
    start, end = routes.jobs[job].start, routes.jobs[job].end
    place = start & (len(routes.ring_slot) - 1)
    return slice(place, place + end - start)


@inlined
def reweigh(routes: Routes, index: int) -> None:
    """Tell the ring of a row's new load or price."""
    row, weight, places = routes.rows[index], routes.ring_weight, len(routes.ring_slot)
    place, cell = row.slot & (places - 1), row.cell
    if routes.ring_slot[place] == row.slot:
        free, price = routes.peaks[cell] - row.load, max(0.0, row.price)
        scarcity = 1 / free if free > SLACK else np.inf
        guide = price + min(TIE_BREAK * scarcity, MOST_TIE_BREAK) * (row.position == NONE)
        for copy in range(place, weight.shape[1], places):
            weight[PRICE, copy, cell] = price + routes.unused_weight[PRICE, cell]
            weight[SCARCITY, copy, cell] = scarcity
            weight[GUIDE, copy, cell] = guide if routes.peaks[cell] > SLACK else np.inf


@inlined
def free_in(routes: Routes, slot: int, cell: int) -> float:
    """The resource that is left in an open slot."""
    row = routes.ring_row[slot & (len(routes.ring_slot) - 1), cell]
    return routes.peaks[cell] - (0.0 if row == NONE else routes.rows[row].load)


@inlined
def row_at(routes: Routes, slot: int, cell: int) -> int:
    """The row of an open slot, which is made if it is missing."""
    place = slot & (len(routes.ring_slot) - 1)
    if routes.ring_row[place, cell] == NONE:
        index = routes.counts[0].rows
        routes.counts[0].rows += 1
        row = routes.rows[index]
        row.slot, row.cell, row.next = slot, cell, routes.first_row[slot]
        row.first_hop, row.position, row.listed = NONE, NONE, False
        row.load = row.price = row.rate = 0.0
        routes.first_row[slot] = routes.ring_row[place, cell] = index
    return routes.ring_row[place, cell]


@leaf
def path_along(routes: Routes, graph: Graph, job: int, found: np.ndarray) -> int:
    """The job's path over the hops of a search, upload first. A new one has no volume."""
    jobs, paths, hops, rows, counts = routes[:5]
    start, used = jobs[job].start, counts[0]
    index = jobs[job].first_path
    while index != NONE:
        hop, same = paths[index].first_hop, 0
        while hop != NONE and same < len(found) and hops[hop].arc == found[same].arc:
            if rows[hops[hop].row].slot != start + found[same].step:
                break
            hop, same = hops[hop].next, same + 1
        if hop == NONE and same == len(found):
            return index
        index = paths[index].next

    index = used.free_path
    if index == NONE:
        index, used.paths = used.paths, used.paths + 1
    else:
        used.free_path = paths[index].next
    path = paths[index]
    path.job, path.first_hop, path.next, path.position = job, NONE, jobs[job].first_path, NONE
    path.volume = path.cost = path.rate = 0.0
    jobs[job].first_path = index
    for place in range(len(found) - 1, -1, -1):
        new, arc = used.free_hop, found[place].arc
        if new == NONE:
            new, used.hops = used.hops, used.hops + 1
        else:
            used.free_hop = hops[new].next
        row = row_at(routes, start + found[place].step, graph.cell[arc])
        hop = hops[new]
        hop.path, hop.row, hop.arc, hop.cost = index, row, arc, graph.cost[arc]
        hop.next, hop.next_in_row, hop.previous_in_row = path.first_hop, rows[row].first_hop, NONE
        if rows[row].first_hop != NONE:
            hops[rows[row].first_hop].previous_in_row = new
        path.first_hop = rows[row].first_hop = new
        path.cost += hop.cost if place else 0.0
    return index


@leaf
def remove_path(routes: Routes, index: int) -> None:
    """Forget a path that is not basic, with any load that it still causes."""
    jobs, paths, hops, rows, counts = routes[:5]
    path, used = paths[index], counts[0]
    if path.volume:
        shift(routes, index, -path.volume)
    while path.first_hop != NONE:
        gone = path.first_hop
        before, after = hops[gone].previous_in_row, hops[gone].next_in_row
        if before == NONE:
            rows[hops[gone].row].first_hop = after
        else:
            hops[before].next_in_row = after
        if after != NONE:
            hops[after].previous_in_row = before
        path.first_hop, hops[gone].next, used.free_hop = hops[gone].next, used.free_hop, gone
    earlier = jobs[path.job].first_path
    if earlier == index:
        jobs[path.job].first_path = path.next
    else:
        while paths[earlier].next != index:
            earlier = paths[earlier].next
        paths[earlier].next = path.next
    path.next, used.free_path = used.free_path, index


@leaf
def shift(routes: Routes, path: int, volume: float) -> None:
    """Add volume to a path, and its resource to the rows."""
    routes.paths[path].volume += volume
    index = routes.paths[path].first_hop
    while index != NONE:
        hop = routes.hops[index]
        routes.rows[hop.row].load += volume * hop.cost
        reweigh(routes, hop.row)
        index = hop.next


@inlined
def path_price(routes: Routes, path: int) -> float:
    """What a unit of volume pays on it at the rows' prices."""
    index, total = routes.paths[path].first_hop, 0.0
    while index != NONE:
        hop = routes.hops[index]
        total += routes.rows[hop.row].price * hop.cost
        index = hop.next
    return total


@in_place
def reserve(routes: Routes, taken: Loads) -> None:
    """Add loads that belong to no job. There must be room for their rows."""
    for index in range(len(taken.slot)):
        if taken.slot[index] >= len(routes.first_row):
            break
        open_slots(routes, taken.slot[index], taken.slot[index] + 1)
        row = row_at(routes, taken.slot[index], taken.cell[index])
        routes.rows[row].load += taken.value[index]
        reweigh(routes, row)


@in_place
def adopt(routes: Routes, graph: Graph, found: np.ndarray, flows: Flows, first: int) -> int:
    """Give jobs these paths in place of their own, from flow `first` on.

    The flows stand as `flows_of` gives them, and `found` is scratch space for a path. Returns the
    flow for which there is no room, or else their number.
    """
    while first < len(flows.job) and has_room(routes):
        index, hops = flows.job[first], 0
        job = routes.jobs[index]
        if first == 0 or index != flows.job[first - 1]:
            job.unserved, job.key, job.paid_in = 0.0, NONE, 1
            while job.first_path != NONE:
                remove_path(routes, job.first_path)
        for flow in range(first, len(flows.job)):
            if hops and flows.arc[flow] >= graph.first_arc[-1]:
                break
            found[hops].step, found[hops].arc = flows.slot[flow] - job.start, flows.arc[flow]
            hops += 1
        open_slots(routes, job.start, job.end)
        shift(routes, path_along(routes, graph, index, found[:hops]), flows.volume[first])
        first += hops
    return first


@kernel
def flows_of(routes: Routes, volumes: Floats) -> Flows:
    """A flow for each hop. To undo rounding, each job's paths are scaled to its volume."""
    jobs, paths, hops, rows, counts = routes[:5]
    size, count = counts[0].hops, 0
    job_of, slot, arc = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    volume = np.empty(size)
    for job in range(len(jobs)):
        first, carried, path = count, 0.0, jobs[job].first_path
        while path != NONE:
            hop = paths[path].first_hop
            if paths[path].volume > 0 and hop != NONE:
                carried += paths[path].volume
                while hop != NONE:
                    job_of[count], slot[count] = job, rows[hops[hop].row].slot
                    arc[count], volume[count] = hops[hop].arc, paths[path].volume
                    hop, count = hops[hop].next, count + 1
            path = paths[path].next
        for flow in range(first, count):
            volume[flow] = volume[flow] / carried * volumes[job]
    return Flows(job_of[:count], slot[:count], arc[:count], volume[:count])


def prices_of(routes: Routes) -> Loads:
    """The rows' positive prices."""
    rows = routes.rows[: routes.counts["rows"][0]]
    priced = rows[rows["price"] > 0]
    priced = priced[np.argsort(priced["slot"], kind="stable")]
    slot, cell = priced["slot"].astype(np.int64), priced["cell"].astype(np.int64)
    return Loads(slot, cell, priced["price"].copy())
