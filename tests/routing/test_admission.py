"""The searches serve as many flows as can be served, and a floor is judged at any size."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from benchmarks.routing import counterpart, tiny_problem
from d2dcore.routing import IradrOptions, Problem, read_instance
from d2dcore.routing.keys import Options
from d2dcore.routing.single_link import water_filling
from d2dcore.routing.solver import solve_with
from tests.routing.instances import CASES, METHODS, case, checked

SEARCHES = ("anneal", "iradr", "direct", "greedy", "reassociate")


def one_link(snr, r_min, unit=1.0):
    gain = np.zeros((len(snr), 1, 2))
    gain[:, 0, 1] = snr
    return Problem(gain * unit, 0.1 * unit, 0.1, [1], [0], ((1,),), r_min)


@pytest.mark.parametrize("time_limit_s", [None, 1e-9])
@pytest.mark.parametrize("method", [*SEARCHES, "exact"])
def test_a_flow_that_needs_every_subchannel_is_served(method, time_limit_s):
    problem = read_instance(CASES / "none_served.json", r_min=4)
    result = checked(problem, method=method, time_limit_s=time_limit_s)
    assert (result.served, result.routes) == (1, ((), (3, 4)))
    assert result.sum_rate == pytest.approx(4.384, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "seed"),
    [
        *((method, seed) for method in SEARCHES for seed in (118, 307)),
        *(("iradr", seed) for seed in (69, 110, 122, 152, 157, 176, 196)),
        *(("reassociate", seed) for seed in (15, 133, 318)),
    ],
)
def test_as_many_flows_as_exact_where_the_search_for_rate_finds_fewer(method, seed):
    problem = tiny_problem(seed)
    best = checked(counterpart(problem, method), method="exact")
    assert best.status == "optimal"
    assert checked(problem, method=method, seed=seed).served == best.served > 0


def test_only_targeted_candidates_come_with_an_admission_step():
    targeted, basic = (
        checked(tiny_problem(69), method="iradr", iradr=IradrOptions(candidates=candidates))
        for candidates in ("targeted", "basic")
    )
    assert (targeted.counts["admission_steps"], targeted.served) == (1, 1)
    assert basic.counts["admission_steps"] == 0


@pytest.mark.parametrize("seed", range(10))
def test_water_filling_against_a_line_search(seed):
    snr = 10 ** np.random.default_rng(seed).uniform(-1, 2, 2)
    best = minimize_scalar(lambda p: -np.log1p(snr * [p, 1 - p]).sum(), bounds=(0, 1))
    assert water_filling(snr[None])[0] == pytest.approx([best.x, 1 - best.x], abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("r_min", [1e-14, 1e-7, 1e-5])
def test_a_low_floor_is_a_floor_too(method, r_min):
    served = [
        checked(one_link([snr * r_min], r_min), method=method).served for snr in (0, 0.6, 0.8)
    ]
    assert served == [0, 0, 1]


@pytest.mark.parametrize("unit", [1.0, 1e-9, 3.7e11])
@pytest.mark.parametrize(
    ("snr", "served", "status"),
    [(3.0, 1, "optimal"), (3 - 1e-7, 1, "feasible"), (3 - 1e-5, 0, "optimal")],
)
def test_a_floor_met_only_within_the_tolerance_is_not_optimal(snr, served, status, unit):
    result = checked(one_link([snr], 2.0, unit), method="exact")
    assert (result.served, result.status) == (served, status)


def test_exact_is_as_precise_for_faint_signals():
    gain = np.zeros((1, 2, 4))
    gain[0, [0, 1], [2, 3]] = 2e-3
    result = checked(Problem(gain, 1, 1, [2, 3], [0, 1], ((2,), (3,)), r_min=0), method="exact")
    assert result.sum_rate == pytest.approx(2 * np.log2(1.002), rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_stopped_by_tells_whether_the_limit_cut_any_work(method):
    problem = case("offload")[0]
    free, ample, cut = (checked(problem, method=method, time_limit_s=s) for s in (None, 1e6, 1e-9))
    assert (free.stopped_by, ample.stopped_by) == ("finished", "finished")
    assert (ample.routes, ample.sum_rate) == (free.routes, free.sum_rate)
    assert cut.stopped_by == ("finished" if method == "no_lb" else "time_limit")


@pytest.mark.parametrize("method", [method for method in METHODS if method != "no_lb"])
def test_progress_is_reported_and_agrees_with_the_result(method):
    reports = []
    result = solve_with(case("offload")[0], Options(method=method), reports.append)
    assert reports
    for progress in reports:
        if method == "exact":
            assert progress.bound >= result.sum_rate
        else:
            assert 0 <= progress.step <= progress.steps


def test_a_proof_beside_a_large_dead_end_is_checked_at_once():
    users = 30
    dead_end = tuple(tuple({*range(1, users)} - {user}) for user in range(1, users))
    gain = np.full((1, users, users + 1), 7.0)
    problem = Problem(gain, 1, 1, [users] * users, [0], ((1, users), *dead_end))
    result = checked(replace(problem, r_min=1), method="exact")
    assert (result.status, result.sum_rate) == ("optimal", pytest.approx(3))
