"""Optima in exact fractions by trying every choice, and small problems that are hard on floats."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np

from d2dcore.auction import Bids, Problem


def decimal(value):
    """The number that was meant, if it was written with up to 14 digits."""
    return Fraction(f"{value:.14g}")


def most_moved(problem, won):
    """By the simplex method with Bland's rule."""
    bids, limits = problem.bids, {}
    for column, bid in enumerate(won):
        slot, device, user = bids.slot[bid], bids.device[bid], bids.user[bid]
        station = problem.device_station[device]
        for key, limit in {
            ("bid", bid): bids.amount[bid],
            ("user", slot, user): problem.user_demand[slot, user],
            ("station", slot, station): problem.station_capacity[slot, station],
            ("quota", device): problem.device_quota[device],
            ("slot", slot): problem.demand[slot],
        }.items():
            limits.setdefault(key, (set(), decimal(limit)))[0].add(column)
    tightest = {}
    for columns, limit in limits.values():
        tightest[frozenset(columns)] = min(limit, tightest.get(frozenset(columns), limit))
    width, basis = len(won) + len(tightest), [len(won) + row for row in range(len(tightest))]
    table = [
        [Fraction(at in columns or at == slack) for at in range(width)] + [limit]
        for slack, (columns, limit) in zip(basis, tightest.items(), strict=True)
    ]
    goal = [Fraction(-(at < len(won))) for at in range(width + 1)]
    while (enter := next((at for at in range(width) if goal[at] < 0), None)) is not None:
        steps = ((r[-1] / r[enter], basis[at], at) for at, r in enumerate(table) if r[enter] > 0)
        leave = min(steps)[2]
        pivot = [value / table[leave][enter] for value in table[leave]]
        for row in (*table, goal):
            if factor := row[enter]:
                row[:] = [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)]
        table[leave], basis[leave] = pivot, enter
    return goal[-1]


def total_costs(problem):
    """For every choice of winners, as a sorted tuple of bids."""
    bids, groups = problem.bids, {}
    for bid in range(len(bids)):
        groups.setdefault((bids.slot[bid], bids.device[bid]), [None]).append(bid)
    demand, costs = sum(map(decimal, problem.demand)), {}
    for choice in itertools.product(*groups.values()):
        won = tuple(sorted(bid for bid in choice if bid is not None))
        unmet_cost = decimal(problem.unmet_price) * (demand - most_moved(problem, won))
        costs[won] = sum(decimal(bids.cost[bid]) for bid in won) + unmet_cost
    return costs


def require_exact(problem, result, costs):
    """Whatever is claimed of a result holds against `total_costs`."""
    best, bids, winners = min(costs.values()), problem.bids, result.winners
    rounding = 1e-14 * problem.unmet_price * problem.demand.sum()
    assert result.lower_bound <= best * (1 + 1e-6) + rounding * bool(result.unmet)
    if result.bound_is_optimum:
        assert result.lower_bound >= best * (1 - 1e-6) - min(rounding, best * 1e-3)
    if result.status == "optimal":
        assert costs[tuple(sorted(winners.bid))] - best <= 1e-6 * result.social_cost
    if result.rules.payment == "vcg" and result.guarantees.truthful:
        for device in set(bids.device[winners.bid]):
            others = (cost for won, cost in costs.items() if device not in bids.device[list(won)])
            own = bids.device[winners.bid] == device
            due = float(min(others) - best) + bids.cost[winners.bid[own]].sum()
            allowed = 1e-6 * due + min(rounding, 1e-3 * due) + 1e-9 * result.social_cost
            assert abs(winners.payment[own].sum() - due) <= allowed


def in_units(problem, data, money):
    """With all amounts times `data`, and all costs times `money`."""
    limits = ("device_quota", "user_demand", "station_capacity", "demand")
    bids = problem.bids
    return replace(
        problem,
        bids=replace(bids, amount=data * bids.amount, cost=money * bids.cost),
        unmet_price=problem.unmet_price * money / data,
        **{name: data * getattr(problem, name) for name in limits},
    )


def awkward_problem(seed, slots, amount_decades=0, cost_decades=0, bids=7):
    """Round numbers with many ties, a price of unmet demand from far below the bids to far above
    them, any units, and values spread over so many decades."""
    rng = np.random.default_rng(seed)

    def draw(least, most, shape, decades=amount_decades):
        return rng.integers(least, most + 1, shape) * 10.0 ** rng.integers(0, decades + 1, shape)

    devices = 5 if slots == 1 else 3
    ids = (rng.integers(0, count, bids) for count in (slots, devices, 3))
    cost = draw(0, rng.choice([4, 99]), bids, cost_decades)
    problem = Problem(
        Bids(*ids, draw(1, 15, bids), cost),
        rng.integers(0, 2, devices),
        draw(5, 30, devices),
        draw(3, 30, (slots, 3)),
        draw(5, 30, (slots, 2)),
        draw(3, 35, slots),
        10.0 ** rng.choice([-1, 0, 1, 2, 4, 6, 8, 10, 13, 17, 22]),
    )
    return in_units(problem, *10.0 ** rng.integers(-9, 13, 2))
