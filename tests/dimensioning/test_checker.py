"""Planted faults."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.dimensioning import Problem, Routes, Users, check, read_instance
from d2dcore.dimensioning.result import Flows, Prices
from d2dcore.status import Status, StoppedBy
from tests.dimensioning.instances import CASES, checked

PROBLEM = read_instance(CASES / "unequal_costs", levers="handover+relay+delay", minimise="upgrades")
LAST = PROBLEM.num_samples - 1
OWN, OTHER = int(PROBLEM.own_route[0]), int(np.flatnonzero(PROBLEM.routes.kind)[0])


@pytest.fixture(scope="module")
def good():
    return checked(PROBLEM)


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ((len(PROBLEM.routes), 0, 0, 0.1), "has no route"),
        ((-1, 0, 0, 0.1), "has no route"),
        ((OTHER, LAST + 1, 0, 0.1), "outside the trace"),
        ((OTHER, 3, 2, 0.1), "may not wait so long"),
        ((OTHER, 3, -1, 0.1), "may not wait so long"),
        ((OTHER, LAST, 1, 0.1), "after the last sample"),
        ((OTHER, 3, 0, -0.1), "no positive share"),
        ((OTHER, 3, 0, np.nan), "no positive share"),
        ((OWN, 3, 0, 0.1), "neither moves nor waits"),
        ((OWN, 3, 1, 0.21), "more than its deferrable share"),
        ((OTHER, 3, 0, 1.001), "moves more than it has"),
    ],
)
def test_a_forbidden_flow(good, row, fault):
    flows = Flows.join([good.flows, Flows(*([value] for value in row))])
    with pytest.raises(CheckError, match=fault):
        check(PROBLEM, replace(good, flows=flows))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"levers": "relay+delay"}, "lever that is not allowed"),
        ({"levers": "handover+relay"}, "may not wait"),
        ({"deferrable_share": 0.19}, "deferrable share"),
        ({"wait_samples": 2}, "bound"),
        ({"minimise": "peaks"}, "cost of the peaks"),
        ({"rates": PROBLEM.rates * 1.0001}, "not that of its loads"),
    ],
)
def test_the_answer_to_another_question(good, changes, fault):
    with pytest.raises(CheckError, match=fault):
        check(replace(PROBLEM, **changes), good)


def scaled(prices, factor):
    return replace(prices, price=prices.price * factor)


FAULTS = {
    "a lower peak": (lambda r: {"peaks_after": r.peaks_after * (1 - 1e-6)}, "with levers"),
    "a higher peak before": (lambda r: {"peaks_before": r.peaks_before * 1.001}, "without levers"),
    "no peaks": (lambda r: {"peaks_after": r.peaks_after[1:]}, "not every cell"),
    "a lower cost": (lambda r: {"objective": r.objective * 0.999}, "the objective is not"),
    "a greater saving": (lambda r: {"objective_without_levers": 1e3}, "objective_without_levers"),
    "no flows": (lambda r: {"flows": Flows.join([])}, "with levers"),
    "less moved": (lambda r: {"moved": r.moved * 0.999}, "other traffic"),
    "dearer prices": (lambda r: {"prices": scaled(r.prices, 1.001)}, "more than its cost"),
    "weaker prices": (lambda r: {"prices": scaled(r.prices, 0.999)}, "the bound is not"),
    "negative prices": (lambda r: {"prices": scaled(r.prices, -1)}, "not positive"),
    "a price of no cell": (lambda r: {"prices": Prices([-1], [0], [1])}, "of no cell"),
    "a price of no sample": (lambda r: {"prices": Prices([0], [LAST + 1], [1])}, "of no sample"),
    "no proof": (lambda r: {"prices": Prices.join([])}, "the bound is not"),
    "no number": (lambda r: {"bound": np.nan}, "the bound is not"),
    "optimal unproved": (lambda r: {"prices": Prices.join([]), "bound": 0.0}, "must be feasible"),
    "a proof withheld": (lambda r: {"status": Status.FEASIBLE}, "must be optimal"),
    "a gap beside a proof": (lambda r: {"stopped_by": StoppedBy.GAP}, "no stop at a gap"),
    "least moving unproved": (lambda r: {"moving_prices": Prices.join([])}, "moved traffic"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_false_claim(good, name):
    changes, fault = FAULTS[name]
    with pytest.raises(CheckError, match=fault):
        check(PROBLEM, replace(good, **changes(good)))


def test_a_huge_own_charge_hides_no_peak():
    routes = Routes([0, 0], [0, 1], [0, 0], [1e10, 1], [-1, -1], [0, 0])
    problem = Problem(Users([0], [1]), routes, [[1]], [0], [1])
    result = checked(problem)
    lie = replace(result, peaks_after=np.zeros(1), objective=0, bound=0, prices=Prices.join([]))
    assert result.objective == pytest.approx(1)
    with pytest.raises(CheckError, match="with levers"):
        check(problem, replace(lie, status=Status.OPTIMAL, stopped_by=StoppedBy.FINISHED))
