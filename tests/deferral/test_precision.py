"""Far origins, unlike sizes and solver trouble, against optima found in whole numbers."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError, InputError
from d2dcore.deferral import Moves, check, read_instance, scaling, solve, unchecked
from d2dcore.deferral.checker import COARSE_TIMES
from d2dcore.deferral.tables import Timetable, Zones
from d2dcore.traffic.trace import DAY_S
from tests.deferral.exact import in_seconds, optima, tight_flows
from tests.deferral.instances import CASES, checked, standard_problem, written

UNIX = 1.7e9


@pytest.mark.parametrize("solver", ["cuts", "plain"])
@pytest.mark.parametrize("method", ["muc", "mtc"])
@pytest.mark.parametrize(
    ("name", "muc", "mtc"), [("epoch_times", 2, 2), ("no_laxity", 1, 1), ("unlike_sizes", 1, 2)]
)
def test_cases_that_went_wrong(name, muc, mtc, method, solver):
    result = checked(read_instance(CASES / "faults" / f"{name}.json"), method=method, solver=solver)
    assert (result.status, result.capacity) == ("optimal", muc if method == "muc" else mtc)


@pytest.mark.parametrize("on_a_grid", [True, False])
@pytest.mark.parametrize(
    ("spread", "tick_s", "origin_s"), [(10, 1e-3, UNIX), (1e6, 1e-3, 2e9), (1e12, 1.37e-6, 0)]
)
def test_tight_flows(spread, tick_s, origin_s, on_a_grid, monkeypatch):
    if not on_a_grid:
        monkeypatch.setattr(scaling, "_grid_step", lambda *_: None)
    for seed in range(10):
        flows, stations = tight_flows(seed, spread)
        problem = in_seconds(flows, stations, tick_s, origin_s)
        for method, optimum in optima(flows, stations).items():
            result = checked(problem, method=method)
            assert (result.status, result.capacity) == ("optimal", optimum), seed
            plain = checked(problem, method=method, solver="plain")
            assert plain.lower_bound <= optimum <= plain.capacity, seed
            assert plain.status == "optimal" or spread > 1e6, seed


@pytest.mark.parametrize("solver", ["cuts", "plain"])
def test_an_overlap_near_the_rounding_is_never_an_optimum_on_one_channel(solver):
    def result_of(overlap_s):
        second = UNIX + 1 - overlap_s
        return checked(written((UNIX, 1, UNIX + 1), (second, 1, second + 1)), solver=solver)

    results = [result_of(overlap_s) for overlap_s in (1.5e-6, 2e-6, 4e-6, 1e-5, 1e-4)]
    assert all(result.capacity == 2 or result.status == "feasible" for result in results)
    assert (results[0].status, results[-1].status) == ("feasible", "optimal")
    assert (result_of(2e-7).status, result_of(2e-7).capacity) == ("optimal", 1)


def test_flows_within_the_rounding_of_their_times_are_not_called_optimal():
    problem = written(*[(UNIX, 2e-7, UNIX + 3e-7)] * 3)
    result = checked(problem)
    assert (result.status, result.capacity >= 1) == ("feasible", True)
    assert COARSE_TIMES in unchecked(problem, result)


@pytest.mark.slow
def test_rounding_does_not_add_up_over_many_flows():
    problem = written(*[(UNIX, 0.001, UNIX + 2.999)] * 3000)
    result = checked(problem, method="muc")
    assert (result.status, result.capacity) == ("optimal", 2)


@pytest.mark.parametrize(
    ("origin", "long", "short"), [(UNIX, 1e-4, 1e-4), (UNIX, 1e4, 1e-4), (0, 1e6, 1e-5)]
)
def test_one_channel_does_not_pass_for_two(origin, long, short):
    problem = written((origin, long, origin + long), (origin, short, origin + short))
    result, middle = checked(problem), origin + short * (0.5 if long == short else 1)
    assert result.capacity == 2
    forged = replace(
        result,
        capacities=np.ones(1),
        lower_bound=1.0,
        timetable=Timetable([1, 0], [0, 0], [origin, middle], [middle, origin + long]),
    )
    for status in ("optimal", "feasible"):
        with pytest.raises(CheckError, match="does not get its size"):
            check(problem, replace(forged, status=status))


def test_an_optimum_is_held_to_the_rounding_of_each_flows_own_times():
    # The far flow makes the problem's times coarse, but not those of the near one.
    problem = written((0, 1, 1), (UNIX, 1, UNIX + 1))
    short = Timetable([0, 1], [0, 0], [0, UNIX], [1 - 1e-6, UNIX + 1])
    forged = replace(checked(problem), timetable=short)
    check(problem, replace(forged, status="feasible"))
    with pytest.raises(CheckError, match="as exactly as an optimum must"):
        check(problem, forged)


def test_rounding_proves_no_bound():
    end = np.nextafter(UNIX + 1, np.inf)
    problem = written((UNIX, end - UNIX, end), (UNIX + 1, 1, UNIX + 2))
    sliver = Zones([0], [0], [UNIX + 1], [end])
    forged = replace(checked(problem), capacities=np.array([2.0]), lower_bound=2.0, zones=sliver)
    with pytest.raises(CheckError, match="lower bound is not proved"):
        check(problem, forged)


def test_a_late_day_keeps_the_rounding_of_its_times():
    whole = standard_problem(3, 40, days=300, delay=1, coverage="home")
    day = whole.between(299 * DAY_S, 300 * DAY_S)
    assert day.origin_s == 299 * DAY_S
    assert checked(day).status == checked(day, solver="plain").status == "optimal"


def test_only_a_flow_that_cannot_finish_makes_the_plain_solver_refuse():
    problem = written((0, 1, 4, [0]), (0, 2, 2, [1]), stations=2)
    problem = replace(problem, coverage=replace(problem.coverage, rate=[1e-6, 1e6]))
    with pytest.raises(InputError, match="flow 0 cannot finish"):
        solve(problem)
    assert checked(replace(problem, moves=Moves([0], [3], [1]))).capacity == 1


def test_another_use_of_highs_with_two_threads_does_no_harm():
    program = f"""
import highspy
from d2dcore.deferral import check, read_instance, solve
other = highspy.Highs()
other.setOptionValue("output_flag", False)
other.setOptionValue("threads", 2)
other.addVar(0, 1)
other.run()
problem = read_instance({str(CASES / "triangle_rounding.json")!r})
for solver in ("cuts", "plain"):
    check(problem, result := solve(problem, solver=solver))
    print(result.status, result.capacity)
"""
    ran = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert ran.stdout.split() == ["optimal", "2.0"] * 2
