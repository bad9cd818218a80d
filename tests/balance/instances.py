"""Seeded random problems."""

from dataclasses import replace

import numpy as np

from d2dcore.balance import Demands, Links, Problem, Users, build_problem
from d2dcore.balance.building import variations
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


def wide_problem(seed, terms="none", *, decades=6, users=6, demands=4, longest=4):
    """Rates from 10^-decades to 10^decades; in every other one the volumes too.

    `terms` is `none`, `hops`, `costs` (as wide), `limits` or `budget`.
    """
    rng = np.random.default_rng(seed)

    def sizes(length):
        exponents = rng.uniform(-decades, decades, length)
        return 10 ** (exponents.round() if seed % 3 else exponents)

    users, count = rng.integers(3, users + 1), rng.integers(1, demands + 1)
    cell = np.unique(rng.integers(0, max(3, users // 3), users), return_inverse=True)[1]
    linked = rng.random((users, users)) < rng.uniform(0.2, 0.6) * min(1, 7 / users)
    source, target = np.nonzero(linked & ~np.eye(users, dtype=bool))
    problem = Problem(
        Users(cell, sizes(users)),
        Links(source, target, sizes(len(source))),
        Demands(
            rng.integers(0, users, count),
            rng.integers(0, 1 + count // 2, count),
            rng.integers(1 + (rng.random(count) < 0.9), longest + 1),
            sizes(count) if seed % 2 else rng.uniform(0.5, 5, count),
        ),
        max_hops=1 if terms == "hops" else None,
    )
    if terms == "costs" or (terms in ("limits", "budget") and rng.random() < 0.5):
        problem = replace(problem, cell_costs=sizes(problem.num_cells))
    if terms == "limits":
        factor = rng.choice([0, 1e-6, 1e-3, 0.3, 0.9, 1])
        return variations.with_limited_cells(problem, rng.choice([0.5, 1]), factor, seed)
    if terms == "budget":
        return variations.with_relay_budget(problem, rng.choice([0, 1e-10, 1e-6, 1e-3, 0.1, 10]))
    return problem


def standard_problem(cells, seed=0, topology="uniform", **settings):
    sites = generate_sites(topology, cells, seed=seed)
    return build_problem(sites, generate_traffic(sites, seed=seed), seed=seed, **settings)
