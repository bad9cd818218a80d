"""The planners' questions: each against the plain LP, by hand, and with planted faults."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError, InputError
from d2dcore.balance import Demands, Links, Problem, Users, check, read_instance, solve
from d2dcore.balance.building import variations
from d2dcore.status import Status
from tests.balance.instances import random_problem, standard_problem
from tests.balance.test_known_optima import CASES, solved

VARIATIONS = {
    "relays": lambda p, seed: variations.with_links(p, "all", 0.5, seed),
    "in cell": lambda p, seed: variations.with_links(p, "in_cell", 1, seed),
    "cross cell": lambda p, seed: variations.with_links(p, "cross_cell", 1, seed),
    "hops": lambda p, seed: replace(p, max_hops=seed % 3),
    "costs": lambda p, seed: variations.with_costly_cells(p, 0.5, [4, 1e-3, 1e3][seed % 3], seed),
    "limits": lambda p, seed: variations.with_limited_cells(p, 0.7, [0.3, 0.8, 1][seed % 3], seed),
    "budget": lambda p, seed: variations.with_relay_budget(p, [0, 0.02, 0.2, 9][seed % 4]),
    "hops, costs and budget": lambda p, seed: variations.with_relay_budget(
        variations.with_costly_cells(replace(p, max_hops=1), 0.5, 3, seed), 0.05
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("variation", VARIATIONS)
def test_against_plain(variation, seed):
    problem = VARIATIONS[variation](random_problem(seed, equal=seed % 5 == 4), seed)
    fast, plain = solve(problem), solve(problem, method="plain")
    for result in (fast, plain):
        check(problem, result)
        assert result.gap <= 1e-6
    assert fast.status == plain.status
    assert fast.lower_bound == pytest.approx(plain.lower_bound, rel=2e-6, abs=0)


def test_urgent_demands_against_plain():
    problem = standard_problem(3, demands_per_minute=1 / 15, urgent_share=0.3)
    assert (problem.demands.delay == 1).mean() == pytest.approx(0.3, abs=0.08)
    assert solved(problem).peak_with_d2d == pytest.approx(
        solved(problem, method="plain").peak_with_d2d
    )


def test_no_saving_is_exactly_zero():
    result = solved(standard_problem(3, demands_per_minute=1, range_m=0))
    assert (result.peak_reduction, result.cost_reduction) == (0, 0)


def test_links_that_remain():
    problem = standard_problem(4, demands_per_minute=0.01)
    cell = problem.users.cell
    inside, across = (
        variations.with_links(problem, k, 1, 0).links for k in ("in_cell", "cross_cell")
    )
    assert (cell[inside.source] == cell[inside.target]).all()
    assert (cell[across.source] != cell[across.target]).all()
    assert len(inside) + len(across) == len(problem.links)
    few, more = (
        set(variations.with_links(problem, "all", share, 0).links.target) for share in (0.2, 0.5)
    )
    assert few < more
    assert (len(few), len(more)) == (4, 10)


CHAIN = Problem(
    Users([0, 0, 0], [1, 1, 100]), Links([0, 1], [1, 2], [100, 100]), Demands([0], [0], [3], [300])
)
"""Only the user two hops away has a good upload."""


def test_hop_limit_by_hand_and_in_the_checker():
    one, two = (replace(CHAIN, max_hops=hops) for hops in (1, 2))
    assert (solved(one).peak_with_d2d, solved(two).peak_with_d2d) == pytest.approx((100, 3))
    result = solve(two)
    with pytest.raises(CheckError, match="exceeds the limit on hops"):
        check(one, result)
    hidden = replace(result.schedule, hops=np.zeros(len(result.schedule)))
    with pytest.raises(CheckError, match="does not hold it yet"):
        check(one, replace(result, schedule=hidden))
    with pytest.raises(CheckError, match="prove a lower bound"):
        check(two, solve(one))


@pytest.fixture(scope="module")
def two_cells():
    """Each cell needs 3 alone. With D2D both need 2, and neither can do with 0."""
    return read_instance(CASES / "two_cells")


def test_costs_move_capacity_to_the_cheap_cell(two_cells):
    problem = replace(two_cells, cell_costs=[10, 1])
    result = solved(problem)
    assert result.cell_peaks_with_d2d[0] < 2 < result.cell_peaks_with_d2d[1]
    assert result.cost_without_d2d == pytest.approx(33)
    with pytest.raises(CheckError, match="another cost"):
        check(two_cells, result)


@pytest.mark.parametrize("method", ["paths", "plain"])
def test_an_infeasible_case_says_which_cells_are_short(two_cells, method):
    # User a has no link, so its cell needs 1.5 whatever the other does.
    problem = replace(two_cells, cell_capacities=[1, np.inf])
    result = solve(problem, method=method)
    check(problem, result)
    assert result.status == "infeasible"
    assert (*result.cell_shortfalls, result.lower_bound) == pytest.approx((0.5, 0, 0.5))

    with pytest.raises(CheckError, match="status denies"):
        check(problem, replace(result, status=Status.FEASIBLE))
    with pytest.raises(CheckError, match="misses its capacity limit"):
        check(problem, solve(two_cells))
    unproved = replace(result, prices=result.prices.join([]), lower_bound=0.0)
    with pytest.raises(CheckError, match="do not prove any shortfall"):
        check(problem, unproved)


def test_limits_that_only_the_uncut_network_can_keep(two_cells):
    problem = replace(two_cells, cell_capacities=[2, np.inf])
    assert solved(problem).peak_with_d2d == pytest.approx(4)
    with pytest.raises(InputError, match="raise region_size"):
        solve(
            replace(
                two_cells, cell_capacities=[2.9, np.inf], links=Links([0, 1], [2, 2], [1e9, 1e9])
            ),
            region_size=1,
        )
    with pytest.raises(InputError, match="time_limit_s passed"):
        solve(problem, time_limit_s=1e-9)


def test_budget_by_hand_and_in_the_checker(two_cells):
    # Each unit relayed lowers a peak by a half, until 4 units are.
    results = [solved(replace(two_cells, relay_budget=budget)) for budget in (0, 1, 3, 9)]
    assert [result.peak_with_d2d for result in results] == pytest.approx([6, 5.5, 4.5, 4])
    with pytest.raises(CheckError, match="more than the budget"):
        check(replace(two_cells, relay_budget=2.9), results[2])
    with pytest.raises(CheckError, match="prove a lower bound"):
        check(replace(two_cells, relay_budget=3.1), results[2])
    with pytest.raises(CheckError, match="price is impossible"):
        check(two_cells, results[2])


def test_unlinked_cells_share_one_budget_and_cut_regions_keep_it():
    problem = standard_problem(6, range_m=110, demands_per_minute=1 / 15)
    problem = variations.with_relay_budget(problem, 1e-4)
    assert solved(problem).peak_with_d2d == pytest.approx(
        solved(problem, method="plain").peak_with_d2d, rel=2e-6
    )
    check(problem, solve(problem, region_size=2))


def test_progress_brackets_the_optimum():
    problem, seen = standard_problem(6, demands_per_minute=0.2), []
    result = solve(problem, time_limit_s=1e6, progress=lambda *step: seen.append(step))
    bounds, costs = np.array(seen).T
    assert (np.diff(bounds) >= -1e-9).all()
    assert bounds[-1] == pytest.approx(result.peak_with_d2d)
    assert (costs >= result.peak_with_d2d).all()
    assert costs[-1] <= 1.011 * result.peak_with_d2d
