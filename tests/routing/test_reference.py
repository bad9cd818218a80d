"""`exact` on one subchannel against fractions and a plain search, with gains of any size."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

from d2dcore.routing import Problem
from tests.routing.instances import checked


def problem_of(seed):
    """Three sources and two stations, with SNRs that span up to 20 powers of ten."""
    rng = np.random.default_rng(seed)
    gain = 10 ** rng.uniform(-rng.uniform(0, 6), rng.uniform(1, 14), (1, 3, 5))
    home = rng.integers(3, 5, 3)
    neighbours = [(home[0], 1), (home[1],), (3, 4)]
    unit = 10 ** rng.uniform(-9, 12)
    return Problem(gain, unit, unit, home, [0, 1, 2], neighbours, int(rng.integers(2, 5)), seed % 2)


def choices(problem):
    own = [(user, int(problem.home[user])) for user in range(3)]
    return product([(), own[0], (0, *own[1])], [(), own[1]], [(), (2, 3), (2, 4)])


def can_meet_the_floors(problem, routes):
    """The least powers for the floors' SINRs solve a linear system, here in fractions."""
    load = Counter(link for route in routes for link in pairwise(route))
    if not problem.full_duplex and {a for a, _ in load} & {b for _, b in load}:
        return False
    rows = []
    for (sender, receiver), flows in load.items():
        need = (2 ** (problem.r_min * flows) - 1) / Fraction(problem.gain[0, sender, receiver])
        heard = [Fraction(problem.gain[0, a, receiver] * (a != receiver)) for a, _ in load]
        rows.append([-need * gain for gain in heard] + [need])
        rows[-1][len(rows) - 1] = Fraction(1)
    for at in range(len(rows)):
        if (pivot := rows[at])[at] <= 0:
            return False
        rows = [
            row
            if row is pivot
            else [x - row[at] / pivot[at] * y for x, y in zip(row, pivot, strict=True)]
            for row in rows
        ]
    return all(row[-1] / row[at] <= 1 for at, row in enumerate(rows))


def best_sampled(problem, routes, rng):
    """The largest sum rate over random powers, for routes of one hop."""
    sender, station = np.array([route for route in routes if route]).T
    power = np.minimum(1, 10 ** rng.uniform(-14, 4, (5000, len(sender))))
    gain = problem.gain[0, sender[:, None], station]
    own = np.diag(gain)
    rates = np.log2(1 + power * own / (1 + power @ (gain - np.diag(own))))
    return rates.sum(axis=1)[(rates >= problem.r_min).all(axis=1)].max(initial=0)


@pytest.mark.parametrize("seed", range(20))
def test_exact_against_fractions_and_sampling(seed):
    problem, rng = problem_of(seed), np.random.default_rng(seed)
    result = checked(problem, method="exact")
    possible = [routes for routes in choices(problem) if can_meet_the_floors(problem, routes)]
    assert result.served == max(sum(map(bool, routes)) for routes in possible)
    assert result.routes in possible
    for routes in possible:
        if 0 < sum(map(bool, routes)) == result.served and max(map(len, routes)) == 2:
            assert best_sampled(problem, routes, rng) <= result.upper_bound
    assert result.status == "optimal"
