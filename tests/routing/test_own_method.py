"""A user's method: it is scored as it is, held to the model, and may prove a bound."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.routing import tiny_problem
from d2dcore import CheckError
from d2dcore.routing import AnnealOptions, Answer, Certificate, Problem, ProofTree, check, solve
from d2dcore.routing.keys import Options
from d2dcore.routing.methods import METHODS
from d2dcore.routing.solver import solve_with
from d2dcore.routing.template import propose
from tests.routing.instances import case, drop

BUDGET = 200.0


def network(snr, sources, neighbours, r_min):
    """With one station, and in units other than SNRs. `snr` is [subchannel, user, node]."""
    gain, users = np.array(snr, float) * 1e-9 / BUDGET, len(neighbours)
    return Problem(gain, 1e-9, BUDGET, [users] * users, sources, neighbours, r_min)


# User 0 reaches the station 2 only through user 1, who has a flow too.
CHAIN = network([[[0, 7, 0], [0, 0, 0]], [[0, 0, 3], [0, 0, 31]]], [0, 1], ((1,), (2,)), r_min=2)
ROUTES = ((0, 1, 2), (1, 2))
POWER = {(0, 1): [BUDGET, 0], (1, 2): [0, BUDGET]}

# Either flow gets its floor alone, but they cannot both.
RIVALS = network([[[0, 0, 15], [0, 0, 7]]], [0, 1], ((2,), (2,)), r_min=2)
FIRST, SECOND, BOTH = ((0, 2), ()), ((), (1, 2)), ((0, 2), (1, 2))
ALONE = [ProofTree(routes, [-1], [0]) for routes in (FIRST, SECOND)]
# The second needs over 0.4 of its budget. The first then needs over 0.7, which drowns the second.
NOT_BOTH = ProofTree(BOTH, [1, -1, 0, -1, -1], [0.4, 0, 0.7, 0, 0])


def scored(problem, answer):
    result = solve(problem, method=lambda *_: answer)
    check(problem, result)
    return result


def test_the_study_works_out_the_rates_of_the_largest_sum():
    result = scored(CHAIN, Answer(ROUTES, POWER))
    assert (result.served, result.sum_rate) == (2, pytest.approx(5))
    assert (result.status, result.upper_bound) == ("feasible", None)
    assert result.power.tolist() == list(POWER.values())
    with pytest.raises(CheckError, match="less than its links allow"):
        check(CHAIN, replace(result, flow_rates=np.full(2, 2.0), sum_rate=4.0))


def test_a_poor_answer_keeps_its_poor_score():
    weak = scored(RIVALS, Answer(SECOND, {(1, 2): [BUDGET * 3 / 7]}))
    assert (weak.served, weak.sum_rate, weak.status) == (1, pytest.approx(2), "feasible")
    none = scored(RIVALS, Answer([(), ()], {}))
    assert (none.served, none.sum_rate, none.status) == (0, 0, "feasible")


def test_it_gets_the_problem_itself_and_its_options():
    def mine(problem, options, monitor):
        assert (problem, options.seed) == (RIVALS, 3)
        return propose(problem, options, monitor)

    result = solve(RIVALS, method=mine, options={"step": 5}, seed=3)
    assert (result.sum_rate, type(result.method)) == (pytest.approx(2), str)


def powered(link, power):
    return Answer(ROUTES, POWER | {link: power})


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        (None, "the answer must be a d2dcore.routing.Answer, but is None"),
        (Answer(ROUTES[:1], POWER), "there are 1 routes for 2 flows"),
        (Answer([None, (1, 2)], POWER), "routes of the answer must be tuples of node numbers"),
        (Answer([(0, 1.5, 2), (1, 2)], POWER), "must be tuples of node numbers"),
        (Answer(ROUTES[::-1], POWER), "route of flow 0 starts elsewhere"),
        (Answer([(0, 1, 0, 2), ()], POWER), "route of flow 0 repeats a node"),
        (Answer([(), (1, 10**30)], POWER), "route of flow 1 does not end at its first station"),
        (Answer([(0, -1, 2), ()], POWER), "route of flow 0 does not end at its first station"),
        (Answer([(0, 2), ()], POWER), "flow 0 leaves the neighbour lists from 0 to 2"),
        (Answer([(), (1, 0, 2)], {}, any_station=True), "neighbour lists from 1 to 0"),
        (Answer(ROUTES, np.ones((2, 2))), "power must be a dict by link"),
        (Answer(ROUTES, {(0, 1): [1, 0]}), "power of link 1 to 2 is missing"),
        (powered((0, 2), [0, 0]), r"powers for \(0, 2\), which is no link of a route"),
        (powered((1, 2), 1.0), "link 1 to 2 must have a number for each subchannel"),
        (powered((1, 2), ["a", "b"]), "link 1 to 2 must hold numbers"),
        (powered((1, 2), [0, np.nan]), "link 1 to 2 has an impossible power on subchannel 1"),
        (powered((1, 2), [-1, 1]), "link 1 to 2 has an impossible power on subchannel 0"),
        (powered((1, 2), [0, BUDGET * 1.001]), "user 1 exceeds its power budget"),
        (powered((1, 2), [1, 1]), "user 1 sends and receives on one subchannel"),
        (powered((1, 2), [0, BUDGET * 7 / 31]), "link 1 to 2 carries 3 bit/s/Hz, but .* need 4"),
    ],
)
def test_an_answer_that_breaks_the_model_is_refused(answer, fault):
    with pytest.raises(CheckError, match=fault):
        solve(CHAIN, method=lambda *_: answer)


def test_an_answer_may_say_that_it_ignores_the_floor_or_uses_any_station():
    below = scored(RIVALS, Answer(SECOND, {(1, 2): [BUDGET / 7]}, ignores_floor=True))
    assert (below.served, below.sum_rate) == (0, pytest.approx(1))
    added = scored(CHAIN, Answer([(0, 2), ()], {(0, 2): [0, BUDGET]}, any_station=True))
    assert (added.served, added.sum_rate) == (1, pytest.approx(2))


@pytest.mark.parametrize(("share", "status"), [(1, "optimal"), (0.5, "feasible")])
def test_a_certificate_gives_its_bound(share, status):
    answer = Answer(FIRST, {(0, 2): [BUDGET * share]}, Certificate([*ALONE, NOT_BOTH]))
    result = scored(RIVALS, answer)
    assert (result.status, result.upper_bound) == (status, pytest.approx(4))


@pytest.mark.parametrize(
    ("certificate", "fault"),
    [
        (4.0, "the certificate must be a d2dcore.routing.Certificate"),
        (Certificate(NOT_BOTH), "trees must be a list or a tuple"),
        (Certificate([*ALONE, None]), "proof tree 2 must be a d2dcore.routing.ProofTree"),
        (Certificate([ALONE[0], NOT_BOTH]), r"leaves out the routes \(\(\), \(1, 2\)\)"),
        *(
            (Certificate([*ALONE, ProofTree(BOTH, axis, split)]), fault)
            for axis, split, fault in [
                ([-1], [0], "does not rule out serving 2 flows"),
                ([1, -1], [0.4, 0], "is malformed"),
                ([1, -1, -1], [np.nan, 0, 0], "is malformed"),
                ([2, -1, -1], [0.4, 0, 0], "cuts an axis that does not exist"),
                ([0.5], [0], "the axis of proof tree 2 must hold whole numbers"),
                ([[-1]], [[0]], "one axis and one split for each node"),
            ]
        ),
    ],
)
def test_a_false_certificate_is_refused(certificate, fault):
    with pytest.raises(CheckError, match=fault):
        solve(RIVALS, method=lambda *_: Answer(FIRST, {(0, 2): [BUDGET]}, certificate))


def test_an_answer_to_an_easier_problem_proves_nothing():
    answer = Answer(FIRST, {(0, 2): [BUDGET]}, Certificate([*ALONE, NOT_BOTH]), ignores_floor=True)
    with pytest.raises(CheckError, match="can have no certificate"):
        solve(RIVALS, method=lambda *_: answer)


def test_a_certificate_that_is_too_large_to_check_is_refused():
    problem = drop(0, flows_per_cell=[10], range_m=0, r_min=0)
    routes = [(source, problem.home[source]) for source in problem.sources]
    answer = Answer([()] * 30, {}, Certificate([ProofTree(routes, [-1], [0])]))
    with pytest.raises(CheckError, match="too many flows and links"):
        solve(problem, method=lambda *_: answer)


def test_the_bound_of_the_trees_is_the_one_that_the_exact_search_worked_with():
    reports = []
    result = solve_with(case("offload")[0], Options(method="exact"), reports.append)
    assert result.upper_bound == pytest.approx(reports[-1].bound, rel=1e-6)


@pytest.mark.parametrize("method", list(METHODS), ids=lambda method: method.name)
def test_ours_score_the_same_as_a_users(method):
    problem, quick = case("offload")[0], AnnealOptions(runs=2, moves_per_flow=500)
    ours, users = (solve(problem, method=m, anneal=quick) for m in (method.name, method.entry))
    check(problem, users)
    assert (users.outcome, users.served, users.routes) == (ours.outcome, ours.served, ours.routes)


@pytest.mark.parametrize("r_min", [0, 2])
def test_the_template_is_valid_on_any_problem(r_min):
    for problem in [drop(0), replace(CHAIN, sources=[]), *map(tiny_problem, range(20))]:
        posed = replace(problem, r_min=r_min)
        check(posed, solve(posed, method=propose))
