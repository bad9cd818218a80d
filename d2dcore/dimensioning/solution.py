"""A plan while our methods work on it, and what any plan is worth."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats
from d2dcore.dimensioning.problem import Problem
from d2dcore.dimensioning.result import Flows
from d2dcore.kernels import in_place
from d2dcore.tolerances.dimensioning import EXCESS_TOLERANCE


@dataclass(frozen=True, eq=False)
class Solution:
    """Both tables of prices are [cell, sample]."""

    flows: Flows
    prices: Floats
    moving_prices: Floats
    """Of the second stage, in traffic moved for each unit of load."""


def own_charges(problem: Problem) -> sparse.csr_array:
    """[charged cell, home cell]: the load that a unit of a cell's rate causes without levers."""
    own, users = problem.routes.take(problem.own_route), problem.users
    charges = np.concatenate([own.charge, own.second_charge]) * np.tile(users.share, 2)
    ends = np.concatenate([own.cell, own.second_cell.clip(0)]), np.tile(users.cell, 2)
    matrix = sparse.csr_array((charges, ends), (problem.num_cells,) * 2)
    matrix.eliminate_zeros()
    return matrix


def loads_without_levers(problem: Problem) -> Floats:
    """[cell, sample]"""
    return own_charges(problem) @ problem.rates


def loads_with(problem: Problem, flows: Flows) -> Floats:
    """[cell, sample]"""
    loads = loads_without_levers(problem)
    users, routes = problem.users, problem.routes
    _shift(
        loads,
        problem.rates,
        (users.cell, users.share, problem.own_route),
        (routes.user, routes.cell, routes.charge, routes.second_cell, routes.second_charge),
        (flows.route, flows.sample, flows.wait, flows.share),
    )
    return np.maximum(loads, 0, out=loads)


@in_place
def _shift(loads: Floats, rates: Floats, users: tuple, routes: tuple, flows: tuple) -> None:
    home, user_share, own_route = users
    user_of, cell, charge, second_cell, second_charge = routes
    for route, sample, wait, share in zip(*flows):  # noqa: B905
        user = user_of[route]
        rate, own = share * user_share[user] * rates[home[user], sample], own_route[user]
        loads[cell[route], sample + wait] += rate * charge[route]
        loads[second_cell[route], sample + wait] += rate * second_charge[route]
        loads[cell[own], sample] -= rate * charge[own]
        loads[second_cell[own], sample] -= rate * second_charge[own]


def cost_of(peaks: Floats, free: Floats, costs: Floats) -> float:
    """The objective."""
    excess = peaks - free
    return float(np.sum(costs * excess, where=excess > EXCESS_TOLERANCE * free))


def within_costs(prices: Floats, costs: Floats) -> Floats:
    """At least 0, and scaled down where a cell's prices add up to more than its cost."""
    prices = np.maximum(np.nan_to_num(prices, posinf=0), 0, dtype=float)
    prices *= (costs / np.maximum(prices.sum(axis=1), costs))[:, None]
    return prices


def without_levers(problem: Problem) -> Solution:
    """No flows, and the prices that prove them optimal where there is no other choice."""
    loads, prices = loads_without_levers(problem), np.zeros(problem.rates.shape)
    is_over = loads.max(axis=1) - problem.free > EXCESS_TOLERANCE * problem.free
    prices[np.arange(problem.num_cells), loads.argmax(axis=1)] = problem.costs * is_over
    return Solution(Flows.join([]), prices, np.zeros(problem.rates.shape))


def load_units(problem: Problem, loads: Floats) -> Floats:
    """[cell]: a size of its load, by which an LP divides its rows. `loads` are without levers."""
    sizes = np.maximum(loads.max(axis=1), problem.free)
    return np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]))
