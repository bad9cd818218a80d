"""Seeded random problems."""

import numpy as np

from d2dcore.balance import Demands, Links, Problem, Users, build_problem
from d2dcore.network import generate_sites
from d2dcore.traffic import generate_traffic


def random_problem(seed, *, volumes="one scale", slots=None, demands=None, equal=False):
    """Mixed delays, one-way links and an idle cell; `equal` makes all rates and volumes tie."""
    rng = np.random.default_rng(seed)
    cells, users = rng.integers(2, 6), rng.integers(4, 13)
    cell = np.concatenate([[0, 1], rng.integers(0, cells, users - 2)])
    linked = rng.random((users, users)) < rng.uniform(0.1, 0.5)
    source, target = np.nonzero(linked & ~np.eye(users, dtype=bool))
    count = demands or rng.integers(3, 40)
    exponent = rng.uniform(-9, 12, count if volumes == "all scales" else 1)

    def sizes(length):
        return np.ones(length) if equal else rng.lognormal(0, 0.8, length)

    return Problem(
        Users(cell, sizes(users)),
        Links(source, target, 2 * sizes(len(source))),
        Demands(
            rng.choice(np.flatnonzero(cell != 0), count),
            rng.integers(0, slots or rng.choice([4, 15, 60]), count),
            rng.integers(1, 6, count),
            sizes(count) * 10**exponent,
        ),
    )


def standard_problem(cells, seed=0, topology="uniform", **settings):
    sites = generate_sites(topology, cells, seed=seed)
    return build_problem(sites, generate_traffic(sites, seed=seed), seed=seed, **settings)
