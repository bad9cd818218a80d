"""Rates, volumes and costs from 1e-6 to 1e6 within one problem, and trouble with solvers."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from d2dcore import SolverError
from d2dcore.balance import Demands, Links, Problem, Users, check, read_instance, solve, unchecked
from d2dcore.balance.paths.method import direct_flows, solve_by_paths
from d2dcore.balance.rescaled import refinement
from d2dcore.balance.rescaled.stages import solve_rescaled
from d2dcore.balance.solution import Solution, assess
from d2dcore.balance.timeline import make_timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from tests.balance.exact import exact_optimum
from tests.balance.instances import random_problem, wide_problem
from tests.balance.invariance import SOLVERS
from tests.balance.test_known_optima import CASES, solved
from tests.balance.test_planning import VARIATIONS

METHODS = [{}, *({"method": "plain", "solver": solver} for solver in SOLVERS)]
TERMS = ("none", "hops", "costs", "limits", "budget")


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize(
    ("case", "peak"), [("wide_rates", 5.75e-5), ("plain_wide_rates", 0.06036674254)]
)
def test_case(case, peak, method):
    result = solved(read_instance(CASES / case), **method)
    assert result.peak_with_d2d == pytest.approx(peak, rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("terms", TERMS)
def test_against_exact_fractions(terms, seed):
    problem = wide_problem(seed, terms)
    status, value = exact_optimum(problem)
    for method in METHODS:
        result = solve(problem, **method)
        check(problem, result)
        assert (result.status, result.stopped_by) == (status, "finished")
        found = result.cell_shortfalls.sum() or result.cost_with_d2d
        assert (found, result.lower_bound) == pytest.approx((value, value), rel=2e-6, abs=0)


@pytest.mark.parametrize("seed", [28, 37, 68, *range(8)])
@pytest.mark.parametrize("terms", TERMS)
def test_larger_problems_are_proven_in_both_stages(terms, seed):
    problem = wide_problem(seed, terms, users=14, demands=40, longest=5)
    result = solve(problem)
    check(problem, result)
    assert result.gap <= 1e-6
    assert unchecked(problem, result) == ()


@pytest.mark.parametrize("seed", [2, 30, 54, 74, 78, 111])
def test_a_step_has_a_limit_where_volumes_dwarf_the_tolerance(seed):
    timeline = make_timeline(wide_problem(seed, "budget", users=14, demands=40, longest=5))
    failure = solve_by_paths(timeline, Monitor()).failure or ""
    assert "too large" not in failure
    assert "nothing to limit" not in failure


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("variation", ["hops", "costs", "limits", "budget"])
def test_the_rescaled_lp_alone_finds_the_optimum_from_few_demands(variation, seed, monkeypatch):
    monkeypatch.setattr(refinement, "FIRST_JOBS_PER_CELL", 1)
    problem = VARIATIONS[variation](random_problem(seed, demands=30), seed)
    timeline, expected = make_timeline(problem), solve(problem)
    start = Solution(direct_flows(timeline), no_loads(), no_loads())
    solution = solve_rescaled(timeline, start, 1e-6, Clock())
    quality = assess(timeline, solution)
    assert solution.short == (expected.status == "infeasible")
    assert quality.is_within(1e-6)
    assert quality.value * timeline.resource_unit == pytest.approx(
        expected.lower_bound, rel=2e-6, abs=0
    )


def test_a_limit_far_below_the_other_peaks_is_kept():
    # Cell 1 is so fast that all of the demand would load it by less than a millionth of cell 2.
    problem = Problem(
        Users([0, 1, 2], [1, 1e9, 1]),
        Links([0], [1], [1e9]),
        Demands([0, 2], [0, 0], [2, 1], [2, 1]),
        cell_capacities=[np.inf, 1e-9, np.inf],
    )
    for method in METHODS:
        assert solved(problem, **method).peak_with_d2d == pytest.approx(1.5)


def test_a_method_that_fails_in_every_way_says_so(monkeypatch):
    monkeypatch.setattr("d2dcore.balance.paths.lp.MOST_PIVOTS_PER_LINE", 0)
    problem = random_problem(1)
    for limits in (None, 0.95 * solve(problem, method="plain").cell_peaks_without_d2d):
        with pytest.raises(SolverError, match="HiGHS reached its limit on iterations"):
            solve(replace(problem, cell_capacities=limits))


def test_highs_after_another_use_with_two_threads():
    script = f"""
import highspy
other = highspy.Highs()
other.setOptionValue("output_flag", False)
other.setOptionValue("threads", 2)
other.addVar(0, 1)
assert other.run() == highspy.HighsStatus.kOk

from d2dcore.balance import read_instance
from d2dcore.balance.paths.method import solve_by_paths
from d2dcore.balance.plain import solve_plain
from d2dcore.balance.timeline import make_timeline
from d2dcore.contract.monitor import Monitor
timeline = make_timeline(read_instance({str(CASES / "two_cells")!r}))
for found in solve_by_paths(timeline, Monitor()), solve_plain(timeline, "HIGHS", Monitor()):
    print(timeline.peaks(found.flows).sum() * timeline.resource_unit)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert [float(line) for line in ran.stdout.split()] == pytest.approx([4, 4])
