"""Benders optimality cuts, for a relay budget.

The least D2D resource within the peaks p is convex in p. Take any set of jobs and any prices q,
with d[j] a job's cheapest path when all D2D resource costs 1 more. Those jobs then relay at least

    sum of v[j] * d[j] - sum over c of (sum over t of q[c, t]) * p[c]

The master has a variable z[c] for the relaying of cell c's jobs, and holds their sum to the budget.
"""

import numpy as np

from d2dcore.arrays import rows_by_label
from d2dcore.balance.paths.cuts import Cuts, Duals
from d2dcore.balance.search import make_search, total_cost
from d2dcore.balance.timeline import Flows, Loads, Timeline


def optimality_cuts(timeline: Timeline, flows: Flows, prices: Loads) -> Cuts:
    """From a schedule that relays least at some peaks, and its prices.

    There is one cut for each cell, from the rows that its jobs alone use, and one for all jobs.
    The last is exact at those peaks; the others spare most of the rounds that it would need alone.
    """
    graph, jobs, home = timeline.graph, timeline.jobs, timeline.home_cell
    cells, search = graph.num_cells, make_search(graph, jobs)
    owner, needed = _owners(timeline, flows, prices), np.zeros(cells + 1)
    for cell, own in enumerate(rows_by_label(home, cells)):
        own_prices = Loads(*(column[owner == cell] for column in prices))
        needed[cell] = total_cost(graph, jobs.take(own), search, own_prices, 1.0, np.zeros(cells))
    needed[cells] = total_cost(graph, jobs, search, prices, 1.0, np.zeros(cells))
    parts = [Duals(owner, *prices).take(owner < cells), Duals(np.full(len(owner), cells), *prices)]
    return Cuts(Duals.join(parts), needed, relaying=np.vstack([np.eye(cells), np.ones(cells)]))


def _owners(timeline: Timeline, flows: Flows, prices: Loads) -> np.ndarray:
    """[price]: the one cell whose jobs use that row, or else the number of cells."""
    cells = timeline.graph.num_cells
    priced = prices.slot * cells + prices.cell
    order = np.argsort(priced)
    used = flows.slot * cells + timeline.graph.cell[flows.arc]
    place = np.searchsorted(priced, used, sorter=order)
    is_priced = np.append(priced[order], -1)[place] == used
    row, home = order[place[is_priced]], timeline.home_cell[flows.job[is_priced]]
    lowest, highest = np.full(len(priced), cells), np.full(len(priced), -1)
    np.minimum.at(lowest, row, home)
    np.maximum.at(highest, row, home)
    return np.where(lowest == highest, lowest, np.where(highest < 0, prices.cell, cells))
