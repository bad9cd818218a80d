"""The vector kernels against the iteration as its formulas read."""

import numpy as np
import pytest
from scipy.optimize import brentq

from d2dcore.dimensioning.choices import choices_of, ways_of
from d2dcore.dimensioning.primal_dual.iteration import Iteration
from tests.dimensioning.instances import random_problem


def projected(point, step, most, *, exactly):
    def shifted(level):
        return np.maximum(point - step * level, 0)

    if not exactly and shifted(0).sum() <= most:
        return shifted(0)
    return shifted(brentq(lambda level: shifted(level).sum() - most, -1e9, 1e9, xtol=1e-14))


def plain_run(problem, prices, price_steps, share_steps, steps):
    """The loads and prices after a restart. Shares are [way, sample]."""
    choices, samples = choices_of(problem), problem.num_samples
    ways, own = ways_of(choices), problem.routes.take(problem.own_route)
    traffic = choices.share[ways.commodity, None] * problem.rates[ways.home]
    charged = np.zeros((len(ways.wait), samples, problem.num_cells, samples))
    for way, sample in np.ndindex(traffic.shape):
        if (served := sample + ways.wait[way]) < samples:
            charged[way, sample, ways.charges.cell[way], served] += ways.charges.charge[way]
            charged[way, sample, ways.charges.second_cell[way], served] += (
                ways.charges.second_charge[way]
            )
    base = np.zeros(problem.rates.shape)
    for cell, charge in ((own.cell, own.charge), (own.second_cell, own.second_charge)):
        np.add.at(
            base, cell, (charge * problem.users.share)[:, None] * problem.rates[problem.users.cell]
        )
    start = np.zeros(traffic.shape)
    start[len(choices.route) :] = 1

    def loads(shares):
        return base + np.einsum("wt,wtcs->cs", traffic * (shares - start), charged)

    def stepped(shares, prices):
        raised = prices + price_steps * (loads(shares) - problem.free[:, None])
        new = np.array(
            list(map(lambda *a: projected(*a, exactly=False), raised, price_steps, problem.costs))
        )
        step = share_steps[ways.home] / (ways.charges.charge + ways.charges.second_charge)[:, None]
        shares = shares - step * np.einsum("wtcs,cs->wt", charged, 2 * new - prices)
        shares[np.arange(samples) + ways.wait[:, None] >= samples] = -np.inf
        for commodity, sample in np.ndindex(len(choices.share), samples):
            rows = ways.commodity == commodity, sample
            shares[rows] = projected(shares[rows], step[rows], 1, exactly=True)
        return shares, new

    now = anchor = start, prices
    for k in range(1, steps):
        now = [
            (k * (2 * t - z) + a) / (k + 1)
            for t, z, a in zip(stepped(*now), now, anchor, strict=True)
        ]
    shares, prices = stepped(*now)
    return loads(shares), prices


@pytest.mark.parametrize("seed", [3, 4, 5, 6, 13, 20])
def test_four_steps_and_a_restart(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    iteration = Iteration(problem, choices_of(problem), None, 1)
    prices = (
        rng.uniform(0.01, 1, problem.rates.shape) * problem.costs[:, None] / problem.num_samples
    )
    scale = rng.uniform(0.02, 0.2, problem.rates.shape)
    iteration.aim(problem.free)
    iteration.set_prices(prices)
    iteration.set_steps(scale)
    iteration.open_busy_samples()
    price_steps = iteration._grid.price_steps[:, : problem.num_samples].astype(float)
    price_steps *= iteration._cost_unit / iteration._load_unit
    iteration.run(5, bool)
    loads, prices = plain_run(problem, prices, price_steps, 1 / scale, 5)
    assert iteration.moved > 0
    assert iteration.peaks == pytest.approx(loads.max(axis=1), rel=1e-3, abs=1e-3)
    assert iteration.prices == pytest.approx(prices, abs=1e-3)
