"""From each station's time for each flow in a cell to a timetable (Birkhoff and von Neumann).

Amounts are whole numbers of their cell's ulp here, so that every matching that should exist does.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.deferral.offline.maxflow import Residual
from d2dcore.deferral.workload import Pieces
from d2dcore.kernels import kernel, leaf


@kernel
def share_out(graph: Residual, middle: Ints, carried: Floats) -> tuple[Ints, Ints, Floats]:
    """Pair what comes into each middle node with what leaves it: the row, end node and amount."""
    rows, ends, amounts = [0][:0], [0][:0], [0.0][:0]
    arc, rest = 0, 0.0
    for row, node in enumerate(middle):
        if row == 0 or node != middle[row - 1]:
            arc, rest = graph.first[node] - 1, 0.0
        wanted = carried[row]
        while wanted > 0:
            if rest <= 0:
                if arc + 1 == graph.first[node + 1] or graph.free[arc + 1] < np.inf:
                    break
                arc += 1
                rest = graph.free[graph.reverse[arc]]
                continue
            amount = min(wanted, rest)
            rows.append(row)
            ends.append(graph.head[arc] + 0)
            amounts.append(amount)
            wanted, rest = wanted - amount, rest - amount
    return np.array(rows), np.array(ends), np.array(amounts)


def timetable_of(
    edges: Floats, cell: Ints, stay: Ints, station: Ints, amount: Floats, channels: Ints
) -> Pieces:
    """Each row gives a stay an `amount` of time at a station, in the cell between two `edges`."""
    low, high = edges[cell], edges[cell + 1]
    ulp = np.spacing(np.maximum(abs(low), abs(high)))
    whole = np.maximum(1, np.round((high - low) / ulp)).astype(np.int64)
    units = np.minimum(whole, np.round(amount / ulp).astype(np.int64))
    # Whole cells first, so that each has a channel to itself.
    order = np.lexsort((-units, station, cell))
    row, begin, finish = _arrange(
        cell[order], stay[order], station[order], units[order], whole[order], channels
    )
    row = order[row]
    start, end = (
        np.where(at == whole[row], high[row], np.minimum(high[row], low[row] + at * ulp[row]))
        for at in (begin, finish)
    )
    return Pieces(stay[row], station[row], start, end).take(end > start).merged()


@kernel
def _arrange(
    cell: Ints, stay: Ints, station: Ints, units: Ints, cell_units: Ints, channels: Ints
) -> tuple[Ints, Ints, Ints]:
    """For each piece, its row, and its start and end within the cell."""
    out_row, out_start, out_end = [0][:0], [0][:0], [0][:0]
    number = np.full(stay.max() + 1 if len(stay) else 0, -1)
    first = 0
    while first < len(cell):
        last, whole = first, cell_units[first]
        while last < len(cell) and cell[last] == cell[first]:
            last += 1
        # Lay each station's amounts end to end, and cut them into channels.
        rows, flows, lanes, sizes = [0][:0], [0][:0], [0][:0], [0][:0]
        flow_total, lane_total, opened = [0][:0], [0][:0], 0
        for row in range(first, last):
            if row == first or station[row] != station[row - 1]:
                # A full lane in place of none, so that a station without channels opens none.
                lane_total.append(whole)
                opened = 0
            if number[stay[row]] < 0:
                number[stay[row]] = len(flow_total)
                flow_total.append(0)
            flow = number[stay[row]]
            rest = min(units[row], whole - flow_total[flow])
            while rest and (lane_total[-1] < whole or opened < channels[station[row]]):
                if lane_total[-1] == whole:
                    lane_total.append(0)
                    opened += 1
                size = min(rest, whole - lane_total[-1])
                if size == whole:
                    out_row.append(row)
                    out_start.append(0)
                    out_end.append(whole)
                else:
                    rows.append(row)
                    flows.append(flow)
                    lanes.append(len(lane_total) - 1)
                    sizes.append(size)
                rest -= size
                flow_total[flow] += size
                lane_total[-1] += size
        for row in range(first, last):
            number[stay[row]] = -1
        if len(rows):
            entries = np.array(flows), np.array(lanes), np.array(sizes)
            for entry, start, end in _decompose(*entries, whole):
                out_row.append(rows[entry])
                out_start.append(start)
                out_end.append(end)
        first = last
    return np.array(out_row), np.array(out_start), np.array(out_end)


@kernel
def _decompose(flow: Ints, lane: Ints, size: Ints, whole: int) -> list[tuple[int, int, int]]:
    """Run perfect matchings of [[Y, slack of flows], [slack of lanes, Y transposed]] in turn."""
    flows, entries = flow.max() + 1, len(size)
    nodes = flows + lane.max() + 1
    edges = 2 * entries + nodes
    left, right, rest = np.empty(edges, np.int64), np.empty(edges, np.int64), np.full(edges, whole)
    for node in range(nodes):
        left[2 * entries + node] = right[2 * entries + node] = node
    for entry in range(entries):
        one, other = flow[entry], flows + lane[entry]
        left[entry], right[entry], left[entries + entry], right[entries + entry] = (
            one,
            other,
            other,
            one,
        )
        rest[entry] = rest[entries + entry] = size[entry]
        rest[2 * entries + one] -= size[entry]
        rest[2 * entries + other] -= size[entry]
    state = np.full((7, max(nodes, edges)), -1)
    first_edge, next_edge, of_left, of_right, since = (
        state[0],
        state[1],
        state[2],
        state[3],
        state[4],
    )
    for edge in range(edges - 1, -1, -1):
        next_edge[edge], first_edge[left[edge]] = first_edge[left[edge]], edge
    pieces, now, running = [(0, 0, 0)][:0], 0, np.full(nodes, -1)
    while now < whole:
        for node in range(nodes):
            if of_left[node] < 0:
                _augment(node, left, right, rest, state)
        step = whole - now
        for node in range(nodes):
            step = min(step, rest[of_left[node]])
        for node in range(nodes):
            edge = of_left[node]
            if edge != running[node]:
                if 0 <= running[node] < entries:
                    pieces.append((running[node], since[node], now))
                running[node], since[node] = edge, now
            rest[edge] -= step
            if not rest[edge]:
                of_left[node] = of_right[right[edge]] = -1
        now += step
    for node in range(flows):
        if 0 <= running[node] < entries:
            pieces.append((running[node], since[node], whole))
    return pieces


@leaf
def _augment(start: int, left: Ints, right: Ints, rest: Ints, state: Ints) -> None:
    first_edge, next_edge, of_left, of_right, via, queue = (
        state[0],
        state[1],
        state[2],
        state[3],
        state[5],
        state[6],
    )
    queue[0], found, done, end = start, 1, 0, -1
    while done < found and end < 0:
        edge = first_edge[queue[done]]
        while edge >= 0 and end < 0:
            if rest[edge] and via[right[edge]] < 0:
                via[right[edge]] = edge
                if of_right[right[edge]] < 0:
                    end = right[edge]
                else:
                    queue[found] = left[of_right[right[edge]]]
                    found += 1
            edge = next_edge[edge]
        done += 1
    node = end
    while node >= 0:
        edge, before = via[node], of_left[left[via[node]]]
        of_left[left[edge]] = of_right[node] = edge
        node = right[before] if before >= 0 else -1
    for node in queue[:found]:
        via[right[of_left[node]]] = -1
