import csv
from pathlib import Path

import cvxpy
import pytest

from d2dcore.balance import Demands, Links, Problem, Users, check, read_instance, solve
from d2dcore.balance.building.scenario import construction

CASES = Path(__file__).parents[1] / "cases" / "balance"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
METHODS = [("paths", "HIGHS"), ("plain", "HIGHS"), ("plain", "CLARABEL"), ("plain", "ECOS")]


def solved(problem, **settings):
    result = solve(problem, **settings)
    check(problem, result)
    assert result.status == "optimal"
    return result


@pytest.mark.slow
@pytest.mark.parametrize(("method", "solver"), METHODS)
@pytest.mark.parametrize("expected", EXPECTED, ids=lambda row: row["case"])
def test_case(expected, method, solver):
    if solver not in cvxpy.installed_solvers():
        pytest.skip(f"{solver} is not installed")
    result = solved(read_instance(CASES / expected["case"]), method=method, solver=solver)
    assert result.peak_without_d2d == pytest.approx(float(expected["peak_without_d2d"]), rel=1e-6)
    assert result.peak_with_d2d == pytest.approx(float(expected["peak_with_d2d"]), rel=1e-6)
    assert result.overhead == pytest.approx(float(expected["overhead"]), abs=1e-4)
    assert result.overhead_gap < 1e-5


@pytest.mark.parametrize("method", ["paths", "plain"])
@pytest.mark.parametrize("d", range(1, 9))
def test_ring(d, method):
    result = solved(construction("ring", 2 * d - 1, d), method=method)
    assert result.peak_reduction == pytest.approx(2 * (d - 1) / (3 * d - 2), abs=1e-7)
    assert result.overhead == pytest.approx(d * (d - 1) / (d * d + 2 * d - 2), abs=1e-6)


@pytest.mark.parametrize("method", ["paths", "plain"])
@pytest.mark.parametrize("d", range(2, 7))
@pytest.mark.parametrize("n", [1, 2, 3, 5, 8])
def test_complete(n, d, method):
    result = solved(construction("complete", n, d), method=method)
    assert result.peak_reduction == pytest.approx((n - 1) / (n + 1), abs=1e-7)
    assert result.overhead == pytest.approx((n - 1) / (2 * n), abs=1e-6)


@pytest.mark.parametrize("method", ["paths", "plain"])
@pytest.mark.parametrize("d", range(2, 7))
@pytest.mark.parametrize("r", [2.5, 4, 100])
def test_one_relay_in_a_cell(r, d, method):
    problem = Problem(
        Users([0, 0], [1, (d - 1) * r]), Links([0], [1], [r]), Demands([0], [0], [d], [12])
    )
    result = solved(problem, method=method)
    assert result.peak_reduction == pytest.approx(1 - d / ((d - 1) * r), abs=1e-7)


def test_spectrum_reduction_pays_for_a_smaller_reuse_factor():
    result = solved(read_instance(CASES / "two_cells"))
    assert result.spectrum_reduction() == pytest.approx(1 / 3)
    assert result.spectrum_reduction(reuse=1 / 3, reuse_with_d2d=1 / 4) == pytest.approx(1 / 9)
    assert result.spectrum_reduction(reuse=3, reuse_with_d2d=4) == pytest.approx(1 / 9)
    assert result.spectrum_reduction(reuse=4, reuse_with_d2d=3) == pytest.approx(1 / 2)


@pytest.mark.parametrize("volumes", [[], [0.0]])
def test_no_traffic_gives_no_reduction(volumes):
    zeros, ones = [0] * len(volumes), [1] * len(volumes)
    problem = Problem(Users([0], [1]), Links([], [], []), Demands(zeros, zeros, ones, volumes))
    result = solved(problem)
    assert (result.peak_with_d2d, result.peak_reduction, result.overhead) == (0, 0, 0)


def test_uploads_that_are_tiny_beside_the_relaying():
    problem = Problem(Users([0, 1], [1, 1e10]), Links([0], [1], [7]), Demands([0], [0], [2], [3]))
    assert solved(problem).uplink_resource == pytest.approx(3e-10, rel=1e-9, abs=0)
