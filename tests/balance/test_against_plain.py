"""Each fast method against a plain one."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore.balance import check, solve
from d2dcore.balance.paths import column_pool, group_solver
from d2dcore.balance.plain import build_lp, least_relaying
from d2dcore.balance.timeline import make_timeline
from d2dcore.clock import Clock
from tests.balance.instances import random_problem, standard_problem


def assert_same_as_plain(problem):
    fast, plain = solve(problem), solve(problem, method="plain")
    for result in (fast, plain):
        check(problem, result)
        assert result.status == "optimal"
    assert fast.peak_with_d2d == pytest.approx(plain.peak_with_d2d, rel=1e-7)

    # Optimal peaks need not be unique, so relaying is compared at the same ones.
    timeline = make_timeline(problem)
    peaks = fast.cell_peaks_with_d2d / timeline.resource_unit
    flows, _ = least_relaying(timeline, build_lp(timeline), peaks, "HIGHS", Clock())
    relayed = (flows.volume * timeline.graph.cost[flows.arc])[flows.arc < timeline.num_links]
    assert fast.d2d_resource == pytest.approx(
        relayed.sum() * timeline.resource_unit, abs=1e-5 * fast.uplink_resource
    )
    assert fast.overhead_gap < 1e-6


@pytest.mark.parametrize("kind", [{}, {"volumes": "all scales"}, {"equal": True}], ids=str)
@pytest.mark.parametrize("seed", range(40))
def test_random_problems(seed, kind):
    assert_same_as_plain(random_problem(seed, **kind))


@pytest.mark.parametrize("seed", range(4))
def test_every_slot_busy(seed):
    assert_same_as_plain(random_problem(seed, slots=40, demands=250, equal=seed % 2))


@pytest.mark.parametrize("seed", range(20))
def test_groups_too_large_for_the_dense_basis(seed, monkeypatch):
    monkeypatch.setattr(group_solver, "LARGEST_BASIS", 4)
    assert_same_as_plain(random_problem(seed, equal=seed % 3 == 0))


@pytest.mark.parametrize("most_hops", [column_pool.MOST_HOPS, 400])
@pytest.mark.parametrize("seed", range(5))
def test_long_delays_with_remembered_paths(seed, most_hops, monkeypatch):
    made = []
    monkeypatch.setattr(column_pool, "MOST_HOPS", most_hops)
    monkeypatch.setattr(
        group_solver,
        "make_column_pool",
        lambda jobs: made.append(column_pool.make_column_pool(jobs)) or made[-1],
    )
    problem = standard_problem(4, seed, delay=10, users_per_cell=3)
    assert_same_as_plain(replace(problem, demands=problem.demands.take(slice(0, None, 150))))
    assert any(each.used[0] for each in made)


def test_standard_scenario():
    assert_same_as_plain(standard_problem(3, demands_per_minute=1 / 15))


@pytest.mark.parametrize("seed", range(60))
def test_peak_without_d2d_is_the_largest_intensity(seed):
    problem = random_problem(seed, demands=60)
    demands, users = problem.demands, problem.users
    resource, end = demands.volume / users.rate[demands.user], demands.slot + demands.delay
    expected = np.zeros(problem.num_cells)
    for a in np.unique(demands.slot):
        for b in np.unique(end[end > a]):
            inside = (demands.slot >= a) & (end <= b)
            work = np.bincount(users.cell[demands.user], resource * inside, problem.num_cells)
            expected = np.maximum(expected, work / (b - a))
    assert solve(problem).cell_peaks_without_d2d == pytest.approx(expected, rel=1e-12)


def test_idle_time_changes_nothing():
    problem = random_problem(3, slots=15)
    late = replace(problem.demands, slot=problem.demands.slot + 10**11)
    twice = replace(problem, demands=type(late).join([problem.demands, late]))
    result = solve(twice)
    check(twice, result)
    assert result.peak_with_d2d == pytest.approx(solve(problem).peak_with_d2d, rel=1e-9)
