"""Planted faults: the checker must name each one."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.routing import Result, check, solve
from d2dcore.routing.result import LEAF
from d2dcore.status import Status
from tests.routing.instances import case


@pytest.fixture(scope="module")
def solved():
    """The routes are 0-3-5, 1-4 and 2-4."""
    problem, _ = case("offload")
    return problem, solve(problem, method="exact")


def rerouted(result, route):
    return replace(result, routes=(route, *result.routes[1:]))


def rated(result, change):
    rates = result.flow_rates + np.array([change, 0, 0])
    return replace(result, flow_rates=rates, sum_rate=rates.sum())


def with_trees(result, change):
    return replace(result, proof=tuple(replace(tree, **change(tree)) for tree in result.proof))


FAULTS = {
    "one route and rate": lambda r: replace(r, routes=r.routes[1:]),
    "one power for each": lambda r: replace(r, power=r.power[:, :1]),
    "impossible rate": lambda r: rated(r, np.nan),
    "impossible power": lambda r: replace(r, power=-r.power),
    "starts elsewhere": lambda r: rerouted(r, (3, 5)),
    "repeats a node": lambda r: rerouted(r, (0, 3, 0, 4)),
    "first station": lambda r: rerouted(r, (0, 4, 5)),
    "does not end": lambda r: rerouted(r, (0, 3)),
    "neighbour lists": lambda r: rerouted(r, (0, 5)),
    "refused but has a rate": lambda r: rerouted(r, ()),
    "not those of the routes": lambda r: rerouted(r, (0, 4)),
    "which direct may not": lambda r: replace(r, method="direct"),
    "power budget": lambda r: replace(r, power=r.power * 1.00001),
    "sends and receives": lambda r: replace(r, power=r.power * 0.9 + 1e-30),
    "more than its capacity": lambda r: rated(r, 0.001),
    "below the floor": lambda r: rated(r, -2.3),
    "number of flows": lambda r: replace(r, served=2),
    "another sum": lambda r: replace(r, sum_rate=r.sum_rate + 0.001),
    "exceeds its bound": lambda r: replace(r, upper_bound=r.sum_rate - 0.001),
    "optimal without a proof": lambda r: replace(r, upper_bound=None),
    "without a proof": lambda r: rated(r, -0.5),
    "allows a sum rate": lambda r: replace(r, upper_bound=r.sum_rate),
    "not the proof's": lambda r: replace(r, upper_bound=r.upper_bound + 0.001),
    "denies a proof": lambda r: replace(r, status=Status.FEASIBLE),
    "proof without a bound": lambda r: replace(r, status=Status.FEASIBLE, upper_bound=None),
    "can have no certificate": lambda r: replace(r, any_station=True),
    "exact has no rounds": lambda r: replace(r, counts={"d2d_links": 0}),
    "leaves out the routes": lambda r: replace(r, proof=r.proof[1:]),
    "proof allows": lambda r: with_trees(
        r, lambda t: {"axis": np.array([LEAF]), "split": np.zeros(1)}
    ),
    "malformed": lambda r: with_trees(r, lambda t: {"axis": t.axis[:-1], "split": t.split[:-1]}),
    "does not exist": lambda r: with_trees(r, lambda t: {"axis": t.axis + 99}),
    "fell in a round": lambda r: replace(r, history=((3, 99.0), (3, r.sum_rate))),
    "does not end at the result": lambda r: replace(r, history=((2, 1.0),)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_planted_fault_is_caught(solved, fault):
    problem, result = solved
    check(problem, result)
    with pytest.raises(CheckError, match=fault):
        check(problem, FAULTS[fault](result))


def test_a_proof_holds_under_any_name(solved):
    problem, result = solved
    for method in ("anneal", "mine.py:propose"):
        check(problem, replace(result, method=method))


def test_a_proof_must_rule_out_serving_more(solved):
    problem, best = solved
    fewer = replace(solve(problem, method="direct"), upper_bound=99.0, proof=best.proof)
    with pytest.raises(CheckError, match="does not rule out serving 3 flows"):
        check(problem, fewer)


def test_a_half_duplex_proof_does_not_hold_for_full_duplex(solved):
    with pytest.raises(CheckError, match="assumes half duplex"):
        check(replace(solved[0], full_duplex=True), solved[1])


@pytest.mark.parametrize("method", ["direct", "no_lb", "no_lb_pc", "reassociate"])
def test_a_result_made_without_its_liberties_has_those_of_its_method(solved, method):
    problem, _ = solved
    fields = vars(solve(problem, method=method)).copy()
    liberties = fields.pop("ignores_floor"), fields.pop("any_station")
    check(problem, made := Result(**fields))
    assert (made.ignores_floor, made.any_station) == liberties
