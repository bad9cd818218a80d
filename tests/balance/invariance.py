"""The subjects of tests/test_invariance.py."""

from dataclasses import replace
from functools import partial

import cvxpy
import numpy as np

from d2dcore.balance import Demands, Links, Problem, Users, check, solve
from d2dcore.balance.building import variations
from d2dcore.balance.causal import replay
from d2dcore.balance.checker import check_replay
from tests.balance.instances import random_problem, wide_problem
from tests.changes import Subject

TERMS = ("none", "costs", "limits", "budget", "hops", "limits")


def ordinary_problem(seed):
    problem = variations.with_costly_cells(random_problem(seed, demands=12), 0.5, 3, seed)
    return {
        "limits": variations.with_limited_cells(problem, 0.7, [0.9, 0.3][seed % 2], seed),
        "budget": variations.with_relay_budget(problem, 0.02),
        "hops": replace(problem, max_hops=1),
    }.get(TERMS[seed % len(TERMS)], problem)


def restated(problem, change):
    """With users, links and demands each in a new order."""
    volume, rate, money = change.units
    order = change.order(len(problem.users))
    number = np.argsort(order)
    users = problem.users.take(order)
    links = problem.links.take(change.order(len(problem.links)))
    demands = problem.demands.take(change.order(len(problem.demands)))
    return Problem(
        Users(users.cell, users.rate * rate),
        Links(number[links.source], number[links.target], links.rate * rate),
        Demands(
            number[demands.user],
            demands.slot + change.origin,
            demands.delay,
            demands.volume * volume,
        ),
        problem.cell_names,
        max_hops=problem.max_hops,
        cell_costs=problem.costs * money,
        cell_capacities=problem.capacities * volume / rate,
        relay_budget=problem.relay_budget and problem.relay_budget * volume / rate,
    )


def answer(seed, change, wide=False, **options):
    original = wide_problem(seed, TERMS[seed % len(TERMS)]) if wide else ordinary_problem(seed)
    problem = restated(original, change)
    result = solve(problem, **options)
    check(problem, result)
    volume, rate, money = change.units
    resource = volume / rate
    value = result.cell_shortfalls.sum() or result.cost_with_d2d / money
    # The harness lets any two tiny numbers pass as equal, but not their inverses.
    return {
        "optimal": float(result.status == "optimal"),
        "infeasible": float(result.status == "infeasible"),
        "finished": float(result.stopped_by == "finished"),
        "value": value / resource,
        "inverse_value": resource / value,
        "without_d2d": result.peak_without_d2d / resource / original.direct_resource.sum(),
        "pooled_bound": result.pooled_reduction_bound,
        "degree_bound": result.degree_reduction_bound,
    }


def late_share(seed, change):
    original = random_problem(seed, slots=15)
    volume, rate, _ = change.units
    problem = restated(original, change)
    replayed = replay(problem, 0.5 * solve(original).cell_peaks_without_d2d * volume / rate)
    check_replay(problem, replayed)
    return {"late_share": replayed.late_share}


SOLVERS = [name for name in ("HIGHS", "CLARABEL", "ECOS") if name in cvxpy.installed_solvers()]
SUBJECTS = [
    Subject("paths", answer, exact=True),
    Subject("paths", partial(answer, wide=True), exact=True, variant="wide", seeds=12),
    Subject("paths", late_share, exact=False, variant="causal"),
    *(
        Subject(
            "plain",
            partial(answer, wide=wide, method="plain", solver=solver),
            exact=True,
            variant=solver + "-wide" * wide,
        )
        for solver in SOLVERS
        for wide in (False, True)
    ),
]
