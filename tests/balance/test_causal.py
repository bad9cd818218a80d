from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from d2dcore import CheckError
from d2dcore.balance import Demands, Links, Problem, Users, causal, solve
from d2dcore.balance.causal import replay
from d2dcore.balance.checker import check_replay
from d2dcore.balance.plain import build_lp
from d2dcore.balance.result import STATION, Replay, Schedule
from d2dcore.balance.timeline import make_timeline
from tests.balance.instances import random_problem, standard_problem, wide_problem


def least_late_share(problem, capacities):
    """By the plain LP, which knows the future."""
    timeline = make_timeline(problem)
    lp, volume = build_lp(timeline), timeline.jobs.volume
    late = sparse.eye_array(len(lp.supply), len(volume))
    found = linprog(
        np.concatenate([np.zeros(len(lp.relaying)), volume / volume.sum()]),
        sparse.hstack([lp.load, sparse.csr_array((len(lp.load_cell), len(volume)))]),
        capacities[lp.load_cell] / timeline.resource_unit,
        sparse.hstack([lp.conservation, late]),
        lp.supply,
    )
    return found.fun


@pytest.mark.parametrize("seed", range(20))
def test_never_less_late_than_the_plain_lp_and_blind_to_the_future(seed):
    problem = replace(random_problem(seed, slots=15), max_hops=[None, 1][seed % 2])
    capacities = 0.7 * solve(problem).cell_peaks_with_d2d
    whole = replay(problem, capacities)
    check_replay(problem, whole)
    assert 0 < least_late_share(problem, capacities) <= whole.late_share + 1e-7

    # With the later demands gone, the earlier ones are treated exactly as before.
    known = problem.demands.slot < 8
    blind = replace(
        problem, demands=replace(problem.demands, volume=problem.demands.volume * known)
    )
    early, alone = (
        whole.schedule.take(known[whole.schedule.demand]),
        replay(blind, capacities).schedule,
    )
    for name, column in early.columns().items():
        assert getattr(alone, name) == pytest.approx(column, rel=1e-6, abs=0)


def test_without_d2d_it_needs_no_more_than_the_offline_peaks():
    problem = replace(standard_problem(3, demands_per_minute=10), links=Links.join([]))
    peaks = solve(problem).cell_peaks_without_d2d
    assert replay(problem, peaks * (1 + 1e-9)).late_share < 1e-9
    assert replay(problem, peaks * 0.99).late_share > 1e-9


def test_relaying_saves_traffic_at_equal_capacity():
    problem = standard_problem(6, demands_per_minute=0.2)
    peaks = solve(problem).cell_peaks_with_d2d
    assert (
        replay(problem, peaks).late_share
        < 0.1 * replay(replace(problem, links=Links.join([])), peaks).late_share
    )


def test_planted_faults():
    problem = random_problem(1)
    found = replay(problem, 0.7 * solve(problem).cell_peaks_with_d2d)
    for fault, message in (
        ({"capacities": found.capacities * 0.999}, "exceeds its capacity"),
        ({"late_share": found.late_share - 1e-6}, "another share is late"),
        ({"schedule": replace(found.schedule, slot=found.schedule.slot - 1)}, "lifetime"),
    ):
        with pytest.raises(CheckError, match=message):
            check_replay(problem, replace(found, **fault))


# User 0 can upload 2 a slot, or go through user 1, or through user 2, which has more room.
FORK = Problem(
    Users([0, 1, 2], [1, 1, 1]), Links([0, 0], [1, 2], [1, 1]), Demands([0], [0], [2], [9])
)
DIRECT = [(0, 0, STATION, 2), (1, 0, STATION, 2)]


def through(relay, volume):
    return [(1, relay, STATION, volume), (0, 0, relay, volume)]


def as_replay(rows, capacities, total, demands=None):
    slot, sender, receiver, volume = np.array(rows, float).reshape(-1, 4).T
    zeros = np.zeros(len(rows))
    schedule = Schedule(demands or zeros, slot, sender, receiver, volume, zeros)
    return Replay(
        np.array(capacities, float), schedule, 1 - volume[receiver == STATION].sum() / total
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "uploads less than there was room for"),
        (DIRECT[:1] + through(2, 4) + through(1, 3), "uploads less than there was room for"),
        (DIRECT + through(2, 4), "is late although a path had room"),
        (DIRECT + through(1, 3) + through(2, 2), "takes a scarcer path"),
        (DIRECT + through(2, 3.5) + through(1, 1.5), "relays less than its path had room for"),
        (DIRECT + through(2, 4)[::-1] + through(1, 1), "no path of the rule"),
    ],
)
def test_a_schedule_that_departs_from_the_rule(rows, message):
    check_replay(FORK, as_replay(DIRECT + through(2, 4) + through(1, 1), [2, 3, 4], 9))
    with pytest.raises(CheckError, match=message):
        check_replay(FORK, as_replay(rows, [2, 3, 4], 9))


def test_of_two_idle_slots_the_earlier_is_taken():
    problem = replace(FORK, demands=Demands([0], [0], [3], [1]))
    check_replay(problem, as_replay(through(2, 1), [0, 0, 4], 1))
    with pytest.raises(CheckError, match="lets a slot pass"):
        check_replay(problem, as_replay([(2, 2, STATION, 1), (0, 0, 2, 1)], [0, 0, 4], 1))


def test_looking_ahead_is_rejected():
    # The first demand would have to leave slot 1 to the second, of which it cannot know.
    problem = Problem(Users([0], [1]), Links([], [], []), Demands([0, 0], [0, 1], [3, 1], [2, 1]))
    assert replay(problem, [1]).late_share == pytest.approx(1 / 3)
    rows = [(0, 0, STATION, 1), (2, 0, STATION, 1), (1, 0, STATION, 1)]
    with pytest.raises(CheckError, match="uploads less"):
        check_replay(problem, as_replay(rows, [1], 3, demands=[0, 0, 1]))


@pytest.mark.parametrize("seed", range(30))
def test_the_rule_holds_with_ties_and_wide_ranges_and_between_looks_at_the_clock(seed, monkeypatch):
    for problem in (
        random_problem(seed, equal=True),
        wide_problem(seed, ["none", "hops"][seed % 2], users=12, demands=40),
    ):
        capacities = [0.4, 1][seed % 2] * solve(problem).cell_peaks_with_d2d
        monkeypatch.undo()
        found = replay(problem, capacities)
        check_replay(problem, found)
        monkeypatch.setattr(causal, "JOBS_PER_LOOK", 3)
        assert np.array_equal(replay(problem, capacities).schedule.volume, found.schedule.volume)
