"""Planted faults."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.deferral import Moves, check
from d2dcore.deferral.tables import Timetable
from d2dcore.status import Status
from tests.deferral.instances import case, checked, written

PROBLEM = written((0, 2, 4, [0, 1]), (1, 1, 2, [0]), (1, 1, 2, [1]), stations=3)
PIECES = [(0, 0, 0, 1), (0, 1, 2, 3), (1, 0, 1, 2), (2, 1, 1, 2)]


def with_pieces(pieces):
    return replace(checked(PROBLEM), timetable=Timetable(*np.transpose(pieces)))


@pytest.mark.parametrize(
    ("piece", "message"),
    [
        ((7, 0, 0, 1), "has no flow"),
        ((0, 7, 0, 1), "has no station"),
        ((0, 0, 1, 0), "no length"),
        ((0, 0, -1, 0), "outside its flow's time"),
        ((0, 0, 3.5, 4.5), "outside its flow's time"),
        ((0, 2, 0, 1), "does not cover"),
        ((0, 0, 0, 0.999), "does not get its size"),
        ((0, 0, 2.5, 3.5), "twice at once"),
        ((0, 0, 0.5, 1.5), "more flows at once"),
    ],
)
def test_a_false_timetable(piece, message):
    check(PROBLEM, with_pieces(PIECES))
    with pytest.raises(CheckError, match=message):
        check(PROBLEM, with_pieces([piece, *PIECES[1:]]))


def test_a_move_is_honoured():
    check(PROBLEM, result := with_pieces(PIECES))
    for time, message in ((1.5, "does not cover"), (2.5, "across a move")):
        with pytest.raises(CheckError, match=message):
            check(replace(PROBLEM, moves=Moves([0], [time], [1])), result)


def padded(result):
    more = result.capacities + 1
    return replace(result, capacities=more, lower_bound=replace(result, capacities=more).capacity)


@pytest.mark.parametrize(
    ("how", "plant", "message"),
    [
        ({}, padded, "lower bound is not proved"),
        (
            {},
            lambda r: replace(r, capacities=r.capacities + np.eye(3)[0], lower_bound=3),
            "not proved",
        ),
        ({}, lambda r: replace(r, zones=r.zones.take(slice(0))), "not proved"),
        ({}, lambda r: replace(r, capacities=r.capacities + 1), "with a gap"),
        ({}, lambda r: replace(r, dropped=np.array([0])), "drops flows"),
        ({"method": "muc"}, padded, "not proved"),
        (
            {"method": "muc"},
            lambda r: replace(r, capacities=np.array([1, 1, 2])),
            "another capacity",
        ),
        (
            {"method": "muc", "divisible": True},
            lambda r: replace(r, lower_bound=1.01),
            "not proved",
        ),
        ({"method": "mtc_rounded"}, lambda r: replace(r, lp_bound=1.501), "LP's bound"),
        ({"solver": "plain"}, padded, "not proved"),
        (
            {"method": "po", "capacities": [0] * 3},
            lambda r: replace(r, dropped=r.dropped[1:]),
            "its size",
        ),
        (
            {"method": "po", "capacities": [1] * 3},
            lambda r: replace(r, dropped=np.array([0])),
            "as dropped",
        ),
        (
            {"method": "po", "capacities": [1] * 3},
            lambda r: replace(r, status=Status.OPTIMAL),
            "online",
        ),
    ],
)
def test_a_false_claim(how, plant, message):
    problem, _ = case("triangle_rounding")
    result = plant(checked(problem, **how))
    with pytest.raises(CheckError, match=message):
        check(problem, result)
