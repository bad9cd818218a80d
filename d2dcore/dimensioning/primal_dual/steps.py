"""The two halves of an iteration, each one pass over its memory. `method.py` has the formulas."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcore.dimensioning.primal_dual.tiles import Menu, Tiles
from d2dcore.kernels import in_place, inlined
from d2dcore.lanes import (
    LANES,
    Lanes,
    Singles,
    any_above,
    gather,
    load,
    scatter_add,
    splat,
    store,
    total,
    where_above,
)

NEWTON_STEPS = 50
SETTLED = 1e-6
"""A projection ends when its sum is this close to what it should be."""
IN_USE = 1e-5
"""A way with a larger share is guessed to keep one."""


class Blend(NamedTuple):
    """The next iterate is `stepped * T(z) + current * z + anchor * z0`."""

    stepped: float
    current: float
    anchor: float


class Grid(NamedTuple):
    """The tables of cells by samples, with rows filled up to whole vectors."""

    prices: Singles
    anchor: Singles
    extrapolated: Singles
    """The prices that the shares answer to. Past the last sample they forbid waiting."""
    price_steps: Singles
    share_steps: Singles
    """By home cell."""
    loads: Singles
    """Above what is free."""
    default_loads: Singles
    """The same without levers; far below 0 past the last sample."""
    barrier: Singles
    """[sample]: 0, and huge past the last one."""
    costs: Singles
    """[cell], like `excess`."""
    excess: Singles
    """The multiplier of the last projection, which estimates the peak above what is free."""


class Scratch(NamedTuple):
    """One thread's own."""

    prices: Singles
    """[target, lane], like `changes`."""
    changes: Singles
    points: Singles
    """[option, lane]: before their projection."""


@inlined
def _positive(vector: Lanes) -> Lanes:
    return where_above(vector, splat(0), vector, splat(0))


@inlined
def _clipped(vector: Lanes) -> Lanes:
    return _positive(where_above(splat(1), vector, vector, splat(1)))


@in_place
def step_prices(grid: Grid, blend: Blend, first_cell: int, end_cell: int) -> None:
    """Raise prices by the loads, project them onto `sum <= cost`, and reset the loads."""
    length, zero = grid.prices.shape[1], splat(0)
    for cell in range(first_cell, end_cell):
        row, cost, excess = cell * length, grid.costs[cell], grid.excess[cell]
        # Newton's method on a convex, piecewise linear sum, from the last multiplier.
        for _ in range(NEWTON_STEPS):
            summed, slope = zero, zero
            for at in range(row, row + length, LANES):
                step = load(grid.price_steps, at)
                price = load(grid.prices, at) + step * (load(grid.loads, at) - splat(excess))
                summed += _positive(price)
                slope += where_above(price, zero, step, zero)
            surplus, steepness = total(summed) - cost, total(slope)
            better = np.float32(max(excess + surplus / steepness, 0) if steepness else 0)
            if abs(surplus) <= SETTLED * cost or better == excess:
                break
            excess = better
        grid.excess[cell] = excess
        for at in range(row, row + length, LANES):
            current, step = load(grid.prices, at), load(grid.price_steps, at)
            price = _positive(current + step * (load(grid.loads, at) - splat(excess)))
            store(grid.extrapolated, at, price + price - current + load(grid.barrier, at - row))
            store(grid.prices, at, _blended(blend, price, current, load(grid.anchor, at)))
            store(grid.loads, at, load(grid.default_loads, at))


@inlined
def _blended(blend: Blend, stepped: Lanes, current: Lanes, anchor: Lanes) -> Lanes:
    moved = splat(blend.stepped) * stepped + splat(blend.current) * current
    return moved + splat(blend.anchor) * anchor


Place = tuple[Singles, Singles, int]
"""The shares, their anchor, and where a commodity's begin."""
Rule = tuple[Lanes, np.float32, Blend]
"""A tile's steps, the price of a move, and the blend."""


class Pass(NamedTuple):
    """One thread's part of `step_shares`."""

    first_tile: int
    end_tile: int
    loads: Singles
    """The changes that the new shares make are added to it."""
    scratch: Scratch


@in_place
def step_shares(
    menu: Menu, tiles: Tiles, grid: Grid, blend: Blend, moving_price: float, part: Pass
) -> None:
    """Shift each commodity towards its cheaper options, and project it onto its simplex."""
    scratch, prices, toll = part.scratch, grid.extrapolated, np.float32(moving_price)
    for tile in range(part.first_tile, part.end_tile):
        home, samples = tiles.home[tile], tiles.sample[tile]
        starts = menu.target_start[menu.first_target[home] : menu.first_target[home + 1]]
        for target, start in enumerate(starts):
            store(scratch.prices, LANES * target, gather(prices, start, samples))
            store(scratch.changes, LANES * target, splat(0))
        step = gather(grid.share_steps, home * grid.prices.shape[1], samples)
        at, rule = tiles.first_share[tile], (step, toll, blend)
        for commodity in range(menu.first_commodity[home], menu.first_commodity[home + 1]):
            options = menu.options[menu.first_option[commodity] : menu.first_option[commodity + 1]]
            default, shares = menu.defaults[commodity], (tiles.shares, tiles.anchor, at)
            if len(options) == 1:
                moved = _step_one(default, options[0], shares, rule, scratch)
            else:
                moved = _step_several(default, options, shares, rule, scratch)
            _charge(scratch, default, splat(0) - moved)
            at += LANES * len(options)
        rate = load(tiles.rate, LANES * tile)
        for target, start in enumerate(starts):
            scatter_add(part.loads, start, samples, rate * load(scratch.changes, LANES * target))


@inlined
def _price(scratch: Scratch, way: np.void, toll: np.float32) -> Lanes:
    price = splat(way["charge"]) * load(scratch.prices, way["target"])
    price += splat(way["second_charge"]) * load(scratch.prices, way["second_target"])
    return price + splat(toll * way["moves"])


@inlined
def _charge(scratch: Scratch, way: np.void, share: Lanes) -> None:
    changes, first, second = scratch.changes, way["target"], way["second_target"]
    store(changes, first, load(changes, first) + splat(way["weight"]) * share)
    if way["second_weight"]:
        store(changes, second, load(changes, second) + splat(way["second_weight"]) * share)


@inlined
def _step_one(
    default: np.void, option: np.void, place: Place, rule: Rule, scratch: Scratch
) -> Lanes:
    """With one option the simplex is an interval. Returns the new share."""
    (shares, anchor, at), (step, toll, blend) = place, rule
    current, dearer = (
        load(shares, at),
        _price(scratch, option, toll) - _price(scratch, default, toll),
    )
    share = _clipped(current - step * splat(option["step"]) * dearer)
    share = _blended(blend, share, current, load(anchor, at))
    store(shares, at, share)
    _charge(scratch, option, share)
    return share


@inlined
def _step_several(
    default: np.void, options: NDArray[np.void], place: Place, rule: Rule, scratch: Scratch
) -> Lanes:
    """Returns the sum of the new shares.

    The projection is `max(0, point - step * level)`, with the level at which these add up to 1.
    Michelot's method (1986) solves for the level on a guess of the positive ways, until that level
    confirms the guess. The first guess is the ways in use, and is nearly always right.
    """
    (shares, anchor, at), (step, toll, blend), zero = place, rule, splat(0)
    own_price, own_step = _price(scratch, default, toll), splat(default["step"])
    stays, points, steps = splat(1), zero, zero
    for index, option in enumerate(options):
        current, own = load(shares, at + LANES * index), splat(option["step"])
        point = current - step * own * (_price(scratch, option, toll) - own_price)
        store(scratch.points, LANES * index, point)
        stays -= current
        points += where_above(current, splat(IN_USE), point, zero)
        steps += where_above(current, splat(IN_USE), own, zero)
    points += where_above(stays, splat(IN_USE), stays, zero)
    steps += where_above(stays, splat(IN_USE), own_step, zero)
    for _ in range(len(options) + 2):
        level = (points - splat(1)) / where_above(steps, zero, steps, own_step)
        guessed_points, guessed_steps, points, steps = points, steps, zero, zero
        for index, option in enumerate(options):
            point, own = load(scratch.points, LANES * index), splat(option["step"])
            points += where_above(point, own * level, point, zero)
            steps += where_above(point, own * level, own, zero)
        points += where_above(stays, own_step * level, stays, zero)
        steps += where_above(stays, own_step * level, own_step, zero)
        surplus = points - guessed_points - (steps - guessed_steps) * level
        if not any_above(surplus, splat(SETTLED)):
            break
    moved = zero
    for index, option in enumerate(options):
        share = _clipped(load(scratch.points, LANES * index) - splat(option["step"]) * level)
        share = _blended(blend, share, load(shares, at), load(anchor, at))
        store(shares, at, share)
        _charge(scratch, option, share)
        moved += share
        at += LANES
    return moved
