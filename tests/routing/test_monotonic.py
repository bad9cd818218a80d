"""The monotonic power step against a grid of powers, `exact` and planted faults."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.routing import IradrOptions, check, solve, unchecked
from d2dcore.routing.iradr.subchannel import Objective, Subchannel, maximise, powers_for
from tests.routing.instances import drop, tiny

LINKS = 3
GRID = np.array([*itertools.product([0, *np.geomspace(1e-5, 1, 40)], repeat=LINKS)])


def random_subchannel(seed):
    """Link 0 feeds link 1, whose sender has no flow of its own; 1 and 2 end at stations."""
    rng = np.random.default_rng(seed)
    snr = 10 ** rng.uniform(-1, 3, (LINKS, LINKS)) * (1 + 30 * np.eye(LINKS))
    clashes = np.zeros((LINKS, LINKS), bool)
    clashes[0, 1] = clashes[1, 0] = seed % 2
    objective = Objective(
        reward=np.ones(LINKS),
        goal=rng.uniform(1, 5, LINKS),
        elsewhere=rng.uniform(0, 6, LINKS),
        onward=np.array([1, -1, -1]),
        from_source=np.array([True, False, True]),
        order=np.arange(LINKS),
        counts_rewards=False,
    )
    return Subchannel(snr, rng.uniform(0.1, 1, LINKS), clashes), objective


def rates_of(subchannel, power):
    signal = power * np.diag(subchannel.snr)
    return np.log2(1 + signal / (1 + power @ subchannel.snr.T - signal))


def values_of(objective, rates):
    if objective.counts_rewards:
        return (rates >= objective.goal) @ objective.reward
    capacity = (objective.elsewhere + rates).T
    return np.minimum(capacity[0], capacity[1]) + capacity[2]


@pytest.mark.slow
@pytest.mark.parametrize("counts_rewards", [False, True], ids=["sum rate", "floors"])
@pytest.mark.parametrize("seed", range(20))
def test_no_powers_on_a_grid_beat_a_subchannels_optimum(seed, counts_rewards):
    subchannel, objective = random_subchannel(seed)
    if counts_rewards:
        objective = objective._replace(counts_rewards=True, reward=np.roll([1.0, 2, 4], seed))
    grid = GRID[~(subchannel.clashes[0, 1] & GRID[:, :2].all(axis=1))] * subchannel.budget
    best_on_grid = values_of(objective, rates_of(subchannel, grid)).max()
    high = objective.goal if counts_rewards else np.full(LINKS, np.inf)
    for boxes in (2, 100_000):
        rates = np.zeros(LINKS)
        value, bound = maximise(subchannel, objective, rates.copy(), high, rates, 0.02, boxes)
        fits, power = powers_for(subchannel, rates)
        assert fits
        assert (power <= subchannel.budget).all()
        assert not (subchannel.clashes[0, 1] and power[:2].all())
        assert rates_of(subchannel, power) == pytest.approx(rates, abs=1e-6)
        assert value == pytest.approx(values_of(objective, rates))
        assert bound >= best_on_grid
    assert bound == pytest.approx(value + 0.02)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_optimum_lies_above_the_bound_of_a_step(seed):
    problem = replace(tiny(seed, r_min=0), neighbours=((3,),) * 3)
    (step,) = solve(problem, method="iradr", iradr=IradrOptions(rounds=0)).power_steps
    best = solve(problem, method="exact")
    assert step.sum_rate <= best.upper_bound
    assert best.sum_rate <= step.bound


@pytest.fixture(scope="module")
def standard():
    problem = drop(1)
    return problem, solve(problem, method="iradr", seed=1)


def test_a_standard_drop_is_served_without_the_annealer(standard):
    problem, result = standard
    check(problem, result, iradr=IradrOptions())
    assert (result.served, result.counts["local_steps"], result.counts["admission_steps"]) == (
        9,
        0,
        0,
    )
    assert len(result.power_steps) == result.counts["polyblock_steps"] > 1
    assert any("bounds of iradr's power steps" in claim for claim in unchecked(problem, result))


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (lambda steps: steps[:-1], "not every power step"),
        (lambda steps: (), "not iradr.power_step's"),
        (lambda steps: tuple(replace(s, bound=s.sum_rate - 1) for s in steps), "beyond its bound"),
        (lambda steps: tuple(replace(s, subchannel_gap=-1.0) for s in steps), "beyond its bound"),
        (lambda steps: tuple(replace(s, sum_rate=s.sum_rate - 1) for s in steps), "no power step"),
    ],
)
def test_false_power_steps(standard, plant, message):
    problem, result = standard
    with pytest.raises(CheckError, match=message):
        check(problem, replace(result, power_steps=plant(result.power_steps)), iradr=IradrOptions())
