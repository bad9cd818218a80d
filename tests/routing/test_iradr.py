"""The paper's two steps, each alone against the exact solver, and their alternation."""

from collections import Counter

import numpy as np
import pytest

from d2dcore.contract.monitor import Monitor
from d2dcore.errors import SolverError
from d2dcore.network import generate_sites
from d2dcore.routing import IradrOptions, build_problem
from d2dcore.routing.allocation import Allocation, Routing
from d2dcore.routing.baselines import direct_routes
from d2dcore.routing.exact.search import search_routings
from d2dcore.routing.iradr import condensation
from d2dcore.routing.iradr.method import routing_step
from d2dcore.routing.iradr.polyblock import MOST_BOXES, improve_by_polyblock
from tests.routing.instances import case, checked, drop


def unaided(routing, most_boxes=MOST_BOXES, **options):
    silent = Allocation(routing, np.zeros((len(routing.links), routing.problem.num_subchannels)))
    found = improve_by_polyblock(silent, IradrOptions(**options), Monitor(), most_boxes)
    return found.merit.sum_rate


@pytest.mark.slow
@pytest.mark.parametrize("r_min", [0, 0.5])
@pytest.mark.parametrize(("cells", "subchannels"), [(2, 1), (3, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize("seed", range(4))
def test_polyblock_alone_finds_the_exact_powers(seed, cells, subchannels, r_min):
    problem = drop(
        seed, cells, flows_per_cell=[1], subchannels=subchannels, power_dbm=-30, r_min=r_min
    )
    routing = Routing(problem, tuple(direct_routes(problem)))
    best, bound, _ = search_routings([routing], Monitor())
    expected = best.merit.sum_rate if best else 0
    assert expected - 0.2 <= unaided(routing, most_boxes=200_000) <= max(0, bound)


def test_polyblock_on_a_half_duplex_relay_and_with_skipping():
    problem, known = case("two_hop")
    routing = Routing(problem, ((0, 1, 2),))
    assert unaided(routing) == pytest.approx(known["sum_rate"], abs=0.1)
    assert 0 < unaided(routing, delta=20.0) <= known["upper_bound"]


def best_direct(problem, flows):
    routes = tuple(
        route if flow in flows else () for flow, route in enumerate(direct_routes(problem))
    )
    return search_routings([Routing(problem, routes)], Monitor())[0]


@pytest.mark.parametrize("theta", [None, 1000])
@pytest.mark.parametrize(
    ("name", "flows"), [("offload", [1, 2]), ("aggregation", [1, 2]), ("water_filling", [0])]
)
def test_routing_step_alone_finds_the_exact_routes(name, flows, theta):
    problem, _ = case(name)
    counts = Counter()
    routes = routing_step(best_direct(problem, flows), IradrOptions(theta=theta), Monitor(), counts)
    assert tuple(routes) == checked(problem, method="exact").routes
    assert counts["gp_solves"] > counts["gp_failures"]


@pytest.mark.slow
@pytest.mark.parametrize("candidates", ["targeted", "basic"])
@pytest.mark.parametrize("start", ["direct", "greedy"])
def test_never_less_than_its_start(start, candidates):
    power_step = "hybrid" if (start == "direct") == (candidates == "basic") else "monotonic"
    options = {"start": start, "candidates": candidates, "power_step": power_step}
    first = checked(drop(1), method="iradr", iradr=IradrOptions(rounds=0, **options))
    last = checked(drop(1), method="iradr", iradr=IradrOptions(rounds=2, **options))
    assert last.history[0] == (first.served, first.sum_rate) <= (last.served, last.sum_rate)
    assert last.served > 7
    by_annealer = options["power_step"] == "hybrid"
    steps = last.counts["polyblock_steps"], last.counts["local_steps"]
    assert (steps[0] == 0, steps[1] > 0) == (by_annealer, by_annealer)


def test_few_axes_go_to_the_polyblock():
    counts = checked(case("aggregation")[0], method="iradr").counts
    assert (counts["polyblock_steps"] > 0, counts["local_steps"]) == (True, 0)


@pytest.mark.skipif(len(condensation.SOLVERS) < 2, reason="ECOS is not installed")
def test_a_failed_solve_is_retried_and_counted(monkeypatch):
    problem, known = case("offload")
    monkeypatch.setitem(condensation._OPTIONS, "ECOS", {"max_iters": 1})
    rescued = checked(problem, method="iradr")
    assert rescued.counts["gp_retries"] == rescued.counts["gp_solves"] > 0
    assert rescued.served == known["served"]

    monkeypatch.setitem(condensation._OPTIONS, "CLARABEL", {"max_iter": 1})
    rescued = checked(problem, method="iradr")
    assert rescued.counts["gp_solves"] > rescued.counts["gp_failures"] > 0

    monkeypatch.setitem(condensation._OPTIONS, "SCS", {"max_iters": 1})
    with pytest.raises(
        SolverError, match="none of iradr's geometric programs was solved: CLARABEL"
    ):
        checked(problem, method="iradr")


def test_a_drop_on_which_both_solvers_stall_at_first_is_still_solved():
    problem = build_problem(generate_sites("hex", 3, spacing_m=20), r_min=0, seed=16)
    counts = checked(problem, method="iradr", seed=16, iradr=IradrOptions(rounds=1)).counts
    assert counts["gp_solves"] > counts["gp_failures"]
