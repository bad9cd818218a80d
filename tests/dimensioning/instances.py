"""Problems for the tests of `dimensioning`."""

from pathlib import Path

import numpy as np

from d2dcore.contract.monitor import Monitor
from d2dcore.dimensioning import Problem, Routes, Users, check, solve
from d2dcore.dimensioning.fallback import no_worse_than_none
from d2dcore.dimensioning.keys import Options
from d2dcore.dimensioning.primal_dual.method import solve_by_iteration
from d2dcore.dimensioning.solver import result_of

CASES = Path(__file__).parents[1] / "cases" / "dimensioning"
LEVERS = ["none", "handover", "relay", "delay", "handover+relay", "handover+delay", "relay+delay"]
LEVERS.append("handover+relay+delay")


def random_problem(seed, decades=0.0, **changes):
    """With idle cells and samples, and own routes that charge another cell or two. Its cells'
    traffic and costs spread over `decades` powers of ten."""
    rng = np.random.default_rng(seed)
    cells, samples = rng.integers(1, 7), rng.integers(1, 21)
    home = np.concatenate([np.arange(cells), rng.integers(cells, size=rng.integers(12))])
    share = rng.random(len(home)) * (rng.random(len(home)) > 0.1) + 1e-3 * (
        np.arange(len(home)) < cells
    )
    user = np.concatenate([np.arange(len(home)), rng.integers(len(home), size=rng.integers(40))])
    is_own = np.arange(len(user)) < len(home)
    kind = np.where(is_own, 0, rng.integers(1, 3, len(user)))
    is_usual = is_own & (rng.random(len(user)) < 0.9)
    cell = np.where(is_usual, home[user], rng.integers(cells, size=len(user)))
    is_double = (kind == 2) | (rng.random(len(user)) < 0.1)
    second_cell = np.where(is_double, np.where(kind == 2, home[user], rng.integers(cells)), -1)
    charge = rng.uniform(0.2, 3, len(user))
    routes = Routes(
        user, kind, cell, charge, second_cell, is_double * rng.uniform(0, 0.6, len(user))
    )
    size, costs = 10 ** (decades * rng.random((2, cells)))
    rates = rng.lognormal(size=(cells, samples)) * (rng.random((cells, samples)) > 0.2)
    rates *= (size * (rng.random(cells) > 0.1))[:, None]
    keys = {
        "levers": LEVERS[1 + seed % 7],
        "minimise": ("peaks", "upgrades")[seed // 7 % 2],
        "wait_samples": int(rng.integers(1, 5)),
        "deferrable_share": rng.choice([0.2, 0.5, 1.0]),
    }
    return Problem(
        Users(home, share / np.bincount(home, share)[home]),
        routes.take(rng.permutation(len(user))),
        rates,
        size * rng.uniform(0, 8, cells),
        costs * rng.uniform(1, 3, cells),
        **keys | changes,
    )


def checked(problem, **keys):
    result = solve(problem, **keys)
    check(problem, result)
    return result


def iterated(problem, gap, threads=1):
    """By the iteration alone, which a problem this small would otherwise leave early."""
    monitor = Monitor(Options(gap=gap))
    found = solve_by_iteration(problem, monitor, threads, 0)
    result = result_of(problem, no_worse_than_none(problem, found, monitor), monitor)
    check(problem, result)
    return result
