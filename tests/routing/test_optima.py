from dataclasses import replace

import numpy as np
import pytest

from d2dcore import InputError
from d2dcore.routing import AnnealOptions, Problem, solve
from tests.routing.instances import METHODS, NAMES, case, checked, disguised, drop, tiny

QUICK = AnnealOptions(runs=4, moves_per_flow=2000)


def assert_reaches(result, known, r_min):
    assert not r_min or result.served == known["served"]
    assert known["sum_rate"] - 0.01 <= result.sum_rate <= known["upper_bound"]


@pytest.mark.parametrize("disguise", range(4))
@pytest.mark.parametrize("method", ["anneal", "exact"])
@pytest.mark.parametrize("r_min", [2, 0])
@pytest.mark.parametrize("name", NAMES)
def test_case(name, r_min, method, disguise):
    problem, known = case(name, r_min)
    result = checked(
        disguised(problem, disguise) if disguise else problem, method=method, seed=disguise
    )
    assert_reaches(result, known, r_min)
    assert result.status == ("optimal" if method == "exact" else "feasible")


@pytest.mark.parametrize("r_min", [2, 0])
@pytest.mark.parametrize("name", NAMES)
def test_direct_reaches_the_optimum_without_d2d(name, r_min):
    problem, known = case(name, r_min)
    assert_reaches(checked(problem, method="direct"), known["direct_only"], r_min)


@pytest.mark.slow
@pytest.mark.parametrize("r_min", [2, 0.1, 0])
@pytest.mark.parametrize("seed", range(12))
def test_anneal_against_exact(seed, r_min):
    problem = replace(tiny(seed, r_min), full_duplex=seed % 4 == 3)
    exact = checked(problem, method="exact")
    assert exact.status == "optimal"
    assert_reaches(checked(problem, seed=seed), vars(exact), r_min)


@pytest.mark.parametrize(
    "problem",
    [
        drop(0),
        drop(0, flows_per_cell=[1]),
        drop(0, 1, users_per_cell=2, flows_per_cell=[2], subchannels=8),
    ],
    ids=["flows", "routes", "axes"],
)
def test_exact_refuses_a_large_problem(problem):
    with pytest.raises(InputError, match="method=exact is for tiny problems"):
        solve(problem, method="exact")


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_still_gives_a_checked_result(method):
    result = checked(case("aggregation", 0)[0], method=method, time_limit_s=1e-9)
    assert result.status == "feasible"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("r_min", [2, 0])
@pytest.mark.parametrize(
    "change",
    [{"sources": []}, {"neighbours": ((1,), (0,))}, {"gain": np.zeros((2, 2, 3))}],
    ids=["no flow", "no way", "no gain"],
)
def test_nothing_to_serve(method, r_min, change):
    result = checked(replace(case("two_hop", r_min)[0], **change), method=method)
    if method != "reassociate" or "neighbours" not in change:
        assert (result.served, result.sum_rate) == (0, 0)


def test_a_flow_whose_only_route_is_long():
    users = 6
    gain = np.full((2, users, users + 1), 1e-4)
    gain[:, range(users), range(1, users + 1)] = 100
    chain = tuple((user + 1,) for user in range(users))
    result = checked(Problem(gain, 1, 1, [users] * users, [0], chain, r_min=0.1))
    assert result.routes == (tuple(range(users + 1)),)


@pytest.mark.parametrize("seed", range(3))
def test_d2d_serves_the_flows_that_direct_access_cannot(seed):
    problem = drop(seed)
    served = [
        checked(problem, method=m, anneal=QUICK).served for m in ("anneal", "direct", "reassociate")
    ]
    assert served == [9, 7, 9]


@pytest.mark.parametrize("seed", range(5))
def test_anneal_is_never_worse_than_direct(seed):
    problem, hasty = drop(seed, r_min=0), AnnealOptions(runs=1, moves_per_flow=50)
    rates = [checked(problem, method=m, anneal=hasty).sum_rate for m in ("anneal", "direct")]
    assert rates[0] >= rates[1]


def test_the_seed_decides_the_result():
    one, again, other = (solve(drop(0), seed=seed, anneal=QUICK).sum_rate for seed in (1, 1, 2))
    assert one == again != other
