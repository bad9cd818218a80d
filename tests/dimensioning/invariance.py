"""Rates, charges and costs come in other units. Samples have no origin."""

from dataclasses import replace
from functools import partial

import numpy as np

from tests.changes import Subject
from tests.dimensioning.instances import checked, iterated, random_problem


def restated(problem, change):
    (rate, charge, money), routes = change.units, problem.routes
    cell, user = change.order(problem.num_cells), change.order(len(problem.users))
    new_cell, new_user = np.append(np.argsort(cell), -1), np.argsort(user)
    routes = replace(
        routes,
        user=new_user[routes.user],
        cell=new_cell[routes.cell],
        second_cell=new_cell[routes.second_cell],
        charge=routes.charge * charge,
        second_charge=routes.second_charge * charge,
    )
    return replace(
        problem,
        users=replace(problem.users, cell=new_cell[problem.users.cell]).take(user),
        routes=routes.take(change.order(len(routes))),
        rates=problem.rates[cell] * rate,
        installed=problem.installed[cell] * rate * charge,
        costs=problem.costs[cell] * money,
    )


def answer(solver, seed, change):
    result = solver(restated(random_problem(3 * seed), change))
    return {
        "is_proved": result.stopped_by == "gap" or result.status == "optimal",
        "objective": result.objective / np.prod(change.units),
        "objective_without_levers": result.objective_without_levers / np.prod(change.units),
    }


SUBJECTS = [
    Subject("primal_dual", partial(answer, checked), exact=True),
    Subject(
        "primal_dual", partial(answer, partial(iterated, gap=1e-3)), True, "gap", tolerance=1e-3
    ),
    Subject("plain", partial(answer, partial(checked, method="plain")), exact=True),
]
