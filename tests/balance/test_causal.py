from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from d2dcore import CheckError
from d2dcore.balance import Links, solve
from d2dcore.balance.causal import replay
from d2dcore.balance.checker import check_replay
from d2dcore.balance.plain import build_lp
from d2dcore.balance.timeline import make_timeline
from tests.balance.instances import random_problem, standard_problem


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
        assert getattr(alone, name) == pytest.approx(column, rel=1e-6)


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
