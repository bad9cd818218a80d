"""The optimum of a tiny problem in exact fractions, over all of its paths."""

from collections import defaultdict
from fractions import Fraction

import numpy as np


def exact_optimum(problem):
    """("optimal", the least cost) or ("infeasible", the least total shortfall)."""
    cost = _least(problem, shortfall=False)
    if cost is None:
        return "infeasible", float(_least(problem, shortfall=True))
    return "optimal", float(cost)


def _paths(problem, user, slot, end, hops):
    """Each as a list of (slot, cell, resource for a unit of volume), with the upload last."""
    users, links = problem.users, problem.links
    for now in range(slot, end):
        yield [(now, users.cell[user], 1 / Fraction(users.rate[user]))]
        for link in np.flatnonzero(links.source == user) if hops else ():
            other = links.target[link]
            for rest in _paths(problem, other, now + 1, end, hops - 1):
                yield [(now, users.cell[other], 1 / Fraction(links.rate[link])), *rest]


def _least(problem, shortfall):
    """By the dual LP, whose origin is feasible: one row for each path and each cell."""
    demands, limits = problem.demands, problem.capacities
    gain, rows, spots = {}, [], defaultdict(set)
    for number, (user, slot, delay, volume) in enumerate(
        zip(*demands.columns().values(), strict=True)
    ):
        gain["demand", number] = Fraction(volume)
        hops = delay if problem.max_hops is None else problem.max_hops
        for path in _paths(problem, user, slot, slot + delay, hops):
            row = {("demand", number): Fraction(1)}
            for now, cell, resource in path:
                row["price", now, cell] = -resource
                spots[cell].add(("price", now, cell))
            if problem.relay_budget is not None:
                row["budget"] = -sum(resource for *_, resource in path[:-1])
                gain["budget"] = -Fraction(problem.relay_budget)
            rows.append((row, Fraction(0)))
    for cell, prices in spots.items():
        row, limited = dict.fromkeys(prices, Fraction(1)), np.isfinite(limits[cell])
        if shortfall:
            rows.append((row, Fraction(int(limited))))
            gain |= dict.fromkeys(prices, -Fraction(limits[cell] if limited else 0))
        else:
            if limited:
                row["rent", cell], gain["rent", cell] = Fraction(-1), -Fraction(limits[cell])
            rows.append((row, Fraction(problem.costs[cell])))
    return _maximise(gain, rows)


def _maximise(gain, rows):
    """The simplex method with Bland's rule, for `row @ x <= limit`, x >= 0; None if unbounded."""
    names = list(dict.fromkeys(name for row, _ in rows for name in row))
    table = [[*(row.get(name, 0) for name in names), limit] for row, limit in rows]
    table.append([*(-gain.get(name, 0) for name in names), 0])
    outside, inside = list(range(len(names))), [len(names) + at for at in range(len(rows))]
    while improving := [(name, at) for at, name in enumerate(outside) if table[-1][at] < 0]:
        column = min(improving)[1]
        ratios = [
            (row[-1] / row[column], inside[at], at)
            for at, row in enumerate(table[:-1])
            if row[column] > 0
        ]
        if not ratios:
            return None
        at = min(ratios)[2]
        pivot, table[at][column] = table[at][column], Fraction(1)
        table[at] = [entry / pivot for entry in table[at]]
        for row in table:
            if row is not table[at] and (factor := row[column]):
                row[column] = 0
                row[:] = [a - factor * b if b else a for a, b in zip(row, table[at], strict=True)]
        outside[column], inside[at] = inside[at], outside[column]
    return table[-1][-1]
