"""Each fast method against a plain one."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore.balance import check, solve, unchecked
from d2dcore.balance.building import variations
from d2dcore.balance.paths import approach, method, subproblem
from d2dcore.balance.paths.subproblem import Subproblem
from d2dcore.balance.plain import build_lp, least_relaying
from d2dcore.balance.solution import Solution, assess
from d2dcore.balance.timeline import make_timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.errors import SolverError
from tests.balance.instances import random_problem, standard_problem


def assert_same_as_plain(problem):
    fast, plain = solve(problem), solve(problem, method="plain")
    for result in (fast, plain):
        check(problem, result)
        assert result.status == "optimal"
    assert fast.peak_with_d2d == pytest.approx(plain.peak_with_d2d, rel=1e-7, abs=0)

    # Optimal peaks need not be unique, so relaying is compared at the same ones.
    timeline = make_timeline(problem)
    peaks = fast.cell_peaks_with_d2d / timeline.resource_unit
    flows, _ = least_relaying(timeline, build_lp(timeline), peaks, "HIGHS", Clock())
    relayed = (flows.volume * timeline.graph.cost[flows.arc])[flows.arc < timeline.num_links]
    assert fast.d2d_resource == pytest.approx(
        relayed.sum() * timeline.resource_unit, abs=1e-5 * fast.uplink_resource
    )
    assert fast.overhead_gap < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("kind", [{}, {"volumes": "all scales"}, {"equal": True}], ids=str)
@pytest.mark.parametrize("seed", range(40))
def test_random_problems(seed, kind):
    assert_same_as_plain(random_problem(seed, **kind))


@pytest.mark.parametrize("seed", range(4))
def test_every_slot_busy(seed):
    assert_same_as_plain(random_problem(seed, slots=40, demands=250, equal=seed % 2))


@pytest.mark.parametrize("seed", range(5))
def test_long_delays(seed):
    problem = standard_problem(4, seed, delay=10, users_per_cell=3)
    assert_same_as_plain(replace(problem, demands=problem.demands.take(slice(0, None, 150))))


@pytest.fixture
def first_order_start(monkeypatch):
    monkeypatch.setattr(method, "LONG_SOLVE", 0)
    monkeypatch.setattr(method, "LONG_DELAY", 0)
    monkeypatch.setattr(approach, "FIRST_JOBS_PER_CELL", 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_first_order_start_leads_to_the_same_optimum(seed, first_order_start):
    kind = [{}, {"volumes": "all scales"}, {"equal": True}][seed % 3]
    assert_same_as_plain(random_problem(seed, **kind))


@pytest.mark.parametrize("terms", ["none", "costs", "limits", "hops"])
def test_the_first_order_method_alone_brackets_the_optimum(terms, first_order_start):
    problem = standard_problem(5, delay=12, users_per_cell=3, demands_per_minute=0.05)
    problem = {
        "none": problem,
        "costs": variations.with_costly_cells(problem, 0.4, 3, 0),
        "limits": variations.with_limited_cells(problem, 0.4, 0.5, 0),
        "hops": replace(problem, max_hops=1),
    }[terms]
    exact, timeline, clock = solve(problem), make_timeline(problem), Clock()
    check(problem, exact)
    *_, last = approach.approach_peaks(timeline, Subproblem(timeline, clock), 0.01, clock)
    quality = assess(timeline, Solution(last.flows, last.prices, no_loads()))
    assert quality.is_within(0.01)
    assert quality.bound <= exact.cost_with_d2d / timeline.resource_unit <= quality.value


def test_a_second_stage_that_runs_out_of_effort_says_what_is_unproven(
    first_order_start, monkeypatch
):
    monkeypatch.setattr(method, "RELAYING_WORK", 0)
    monkeypatch.setattr(subproblem, "BLOCK_SIZES", (2, 1000))
    problem = standard_problem(5, delay=12, demands_per_minute=0.05)
    result = solve(problem, gap=0.01)
    check(problem, result, gap=0.01)
    assert result.stopped_by == "gap"
    assert result.overhead_gap > 1e-4
    assert unchecked(problem, result) == ("that no schedule within these peaks relays less",)


@pytest.mark.parametrize("kernel", ["serve", "lower_relaying"])
def test_a_basis_that_fails_is_built_again(kernel, monkeypatch):
    """The kernel really runs out of room in the middle of a pivot."""
    problem, real, errors = standard_problem(6, delay=5), getattr(subproblem, kernel), []
    expected = solve(problem)

    def cramped(routes, simplex, *arguments):
        if len(errors) < 3:
            simplex = simplex._replace(
                moving=simplex.moving._replace(rows=simplex.moving.rows[:12])
            )
        try:
            return real(routes, simplex, *arguments)
        except SolverError as error:
            errors.append(error)
            raise

    monkeypatch.setattr(subproblem, kernel, cramped)
    timeline = make_timeline(problem)
    solution = method.solve_by_paths(timeline, Monitor())
    quality = assess(timeline, solution)
    assert (len(errors), solution.failure) == (3, "")
    assert quality.relays_least(1e-7)
    assert quality.value * timeline.resource_unit == pytest.approx(expected.cost_with_d2d, rel=1e-8)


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
    assert solve(problem).cell_peaks_without_d2d == pytest.approx(expected, rel=1e-12, abs=0)


def test_idle_time_changes_nothing():
    problem = random_problem(3, slots=15)
    late = replace(problem.demands, slot=problem.demands.slot + 10**11)
    twice = replace(problem, demands=type(late).join([problem.demands, late]))
    result = solve(twice)
    check(twice, result)
    assert result.peak_with_d2d == pytest.approx(solve(problem).peak_with_d2d, rel=1e-9, abs=0)
