"""The LP as a list of choices, and its Lagrangian dual.

A commodity is the part of one user's traffic that may wait, or the part that may not. Its default
is the own route at once, and each other allowed pair of route and wait is an option. With prices q
on the loads, and a price e on each unit of traffic moved, the dual function is

    sum of q * (load without levers - free)
      - sum over commodities and samples of traffic * (default's price - cheapest price).
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints, ranges
from d2dcore.dimensioning.problem import NO_CELL, OWN, Problem
from d2dcore.errors import InputError
from d2dcore.kernels import inlined, kernel
from d2dcore.limits import MAX_LINKS
from d2dcore.tolerances.dimensioning import BOUND_MARGIN


class Charges(NamedTuple):
    """A route that charges one cell names it twice, the second time for nothing."""

    cell: Ints
    charge: Floats
    second_cell: Ints
    second_charge: Floats


class Choices(NamedTuple):
    """The commodities that have options, home cell by home cell."""

    first_commodity: Ints
    """[home cell + 1]"""
    share: Floats
    """[commodity]: of the home cell's rate."""
    part: Floats
    """[commodity]: of its user's traffic."""
    default: Charges
    """[commodity]"""
    first_option: Ints
    """[commodity + 1]"""
    route: Ints
    """[option], like all that follow."""
    wait: Ints
    moves: Floats
    """1 for leaving the own route, and 1 for waiting."""
    option: Charges


class Ways(NamedTuple):
    """A row for each option, and then for each default."""

    commodity: Ints
    home: Ints
    wait: Ints
    moves: Floats
    charges: Charges


def ways_of(choices: Choices) -> Ways:
    commodities, none = np.arange(len(choices.share)), np.zeros(len(choices.share), np.int64)
    commodity = np.append(commodities.repeat(np.diff(choices.first_option)), commodities)
    return Ways(
        commodity,
        np.searchsorted(choices.first_commodity, commodity, "right") - 1,
        np.append(choices.wait, none),
        np.append(choices.moves, none),
        Charges._make(map(np.append, choices.option, choices.default)),
    )


def choices_of(problem: Problem) -> Choices:
    users, routes, waits = problem.users, problem.routes, problem.longest_wait
    allowed = np.flatnonzero(problem.allowed & (users.share[routes.user] > 0))
    allowed = allowed[np.lexsort((routes.kind[allowed], routes.user[allowed]))]
    count = np.bincount(routes.user[allowed], minlength=len(users))
    deferrable = problem.deferrable_share if waits else 0.0

    user, may_wait = np.divmod(np.arange(2 * len(users)), 2)
    part = np.where(may_wait, deferrable, 1 - deferrable)
    options = count[user] * (1 + may_wait * waits) - 1
    kept = np.flatnonzero((part > 0) & (options > 0))
    # Commodities of one size follow each other, which the processor's branch predictor likes.
    kept = kept[np.lexsort((options[kept], users.cell[user[kept]]))]
    user, part, options = user[kept], part[kept], options[kept]

    if options.sum() > MAX_LINKS:
        raise InputError(
            f"the users would have {options.sum():,} pairs of route and wait, and the limit is "
            f"{MAX_LINKS:,}; lower delay, users_per_cell or range_m"
        )
    owner = np.repeat(user, options)
    wait, place = np.divmod(ranges(np.ones_like(options), options), count[owner])
    route = allowed[(np.cumsum(count) - count)[owner] + place]
    return Choices(
        np.searchsorted(users.cell[user], np.arange(problem.num_cells + 1)),
        users.share[user] * part,
        part,
        _charges(problem, problem.own_route[user]),
        np.append(0, np.cumsum(options)),
        route,
        wait,
        (routes.kind[route] != OWN) + 1.0 * (wait > 0),
        _charges(problem, route),
    )


def _charges(problem: Problem, route: Ints) -> Charges:
    routes = problem.routes
    cell, second = routes.cell[route], routes.second_cell[route]
    second = np.where(second == NO_CELL, cell, second)
    return Charges(cell, routes.charge[route], second, routes.second_charge[route])


@inlined
def _price_of(charges: Charges, row: int, prices: Floats, sample: int) -> float:
    first = charges.charge[row] * prices[charges.cell[row], sample]
    return first + charges.second_charge[row] * prices[charges.second_cell[row], sample]


def dual_value(
    choices: Choices,
    rates: Floats,
    loads: Floats,
    free: Floats,
    prices: Floats,
    moving_price: float = 0.0,
) -> float:
    """The dual function. `loads` are those without levers; all tables are [cell, sample]."""
    paid, refund = float(np.einsum("ct,ct", prices, loads)), float(prices.sum(axis=1) @ free)
    gain = _price_all(choices, rates, prices, moving_price, False)[0]
    return paid - gain - refund - BOUND_MARGIN * (paid + refund)


def cheapest_options(
    choices: Choices, rates: Floats, prices: Floats, moving_price: float
) -> tuple[Ints, Ints]:
    """Each `commodity * samples + sample` that has an option cheaper than its default, in rising
    order, and the cheapest of them."""
    return _price_all(choices, rates, prices, moving_price, True)[1:]


@kernel
def _price_all(
    choices: Choices, rates: Floats, prices: Floats, moving_price: float, lists: bool
) -> tuple[float, Ints, Ints]:
    """What all traffic saves on its cheapest options, and with `lists` which those are."""
    samples, gain, pairs, options = rates.shape[1], 0.0, [0][:0], [0][:0]
    priced, least, best = (
        np.empty(samples, np.int64),
        np.empty(samples),
        np.empty(samples, np.int64),
    )
    for home in range(len(rates)):
        listed_for, count = (-1, -1), 0
        for commodity in range(choices.first_commodity[home], choices.first_commodity[home + 1]):
            cells = choices.default.cell[commodity], choices.default.second_cell[commodity]
            # Where the default is free, nothing is cheaper. A cell's users mostly share the list.
            if cells != listed_for:
                listed_for, count = cells, 0
                for sample in range(samples):
                    is_priced = prices[cells[0], sample] + prices[cells[1], sample] > 0
                    priced[count] = sample
                    count += is_priced and rates[home, sample] > 0
            least[:count] = np.inf
            for option in range(
                choices.first_option[commodity], choices.first_option[commodity + 1]
            ):
                wait, toll = choices.wait[option], moving_price * choices.moves[option]
                for at in range(count):
                    if priced[at] + wait < samples:
                        price = toll + _price_of(choices.option, option, prices, priced[at] + wait)
                        best[at] = option if price < least[at] else best[at]
                        least[at] = min(least[at], price)
            for at in range(count):
                saved = _price_of(choices.default, commodity, prices, priced[at]) - least[at]
                gain += choices.share[commodity] * rates[home, priced[at]] * max(saved, 0.0)
                if lists and saved > 0:
                    pairs.append(commodity * samples + priced[at])
                    options.append(best[at])
    return gain, np.array(pairs), np.array(options)
