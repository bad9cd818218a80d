"""The shares that the iteration works on, laid out for vector instructions.

Traffic need not move where its own cell has no price. So a home cell's options are *open* only in
its busy samples, and a tile holds their shares in 16 of those, one to a lane. A tile reads the
prices of its *targets*, the pairs of cell and wait that its options charge, once, and adds to their
loads once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcore.arrays import Bools, Ints, ranges
from d2dcore.dimensioning.choices import Choices, ways_of
from d2dcore.errors import InputError
from d2dcore.kernels import in_place
from d2dcore.lanes import LANES, Singles, aligned_zeros
from d2dcore.limits import MAX_OPEN_SHARES

WAY = np.dtype(
    [
        ("target", np.int32),
        ("second_target", np.int32),
        ("charge", np.float32),
        ("second_charge", np.float32),
        ("step", np.float32),
        ("moves", np.float32),
        ("weight", np.float32),
        ("second_weight", np.float32),
    ]
)
"""A default or an option. A target is counted in elements of the tile's own buffer; `step` is 1
over the sum of the charges, and a weight is a charge times the commodity's share."""


class Menu(NamedTuple):
    """`Choices` in single precision and in the order in which a tile needs them."""

    first_commodity: Ints
    first_option: Ints
    defaults: NDArray[np.void]
    options: NDArray[np.void]
    first_target: Ints
    """[home cell + 1]"""
    target_start: Ints
    """[target]: the place in the flat tables of cells by samples where its sample 0 lies."""


class Tiles(NamedTuple):
    """Home cell by home cell. The lanes that a cell's last tile does not use have no rate."""

    home: Ints
    first_share: Ints
    """[tile + 1]: its place in `shares` and `anchor`, which hold [option, lane] for each tile."""
    sample: NDArray[np.int32]
    """[tile, lane], like `rate`."""
    rate: Singles
    shares: Singles
    anchor: Singles
    """The shares at the last restart."""


def menu_of(choices: Choices, row_length: int, charge_unit: float) -> Menu:
    """`row_length` is that of the tables of prices and loads."""
    cells, options, ways = len(choices.first_commodity) - 1, len(choices.route), ways_of(choices)
    (cell, charge, second_cell, second_charge), size = ways.charges, cells * row_length
    starts = ways.home * size + np.stack([cell, second_cell]) * row_length + ways.wait
    targets, target = np.unique(starts, return_inverse=True)
    first_target = np.searchsorted(targets, np.arange(cells + 1) * size)
    # A sole option moves against its default at once, so its step is that of both together.
    sums, sole = charge + second_charge, np.flatnonzero(np.diff(choices.first_option) == 1)
    sums[choices.first_option[sole]] += sums[options + sole]

    rows = np.zeros(len(sums), WAY)
    rows["target"], rows["second_target"] = LANES * (target - first_target[ways.home])
    rows["charge"], rows["second_charge"] = charge / charge_unit, second_charge / charge_unit
    rows["step"], rows["moves"] = charge_unit / sums, ways.moves
    rows["weight"] = rows["charge"] * choices.share[ways.commodity]
    rows["second_weight"] = rows["second_charge"] * choices.share[ways.commodity]
    return Menu(
        choices.first_commodity,
        choices.first_option,
        rows[options:],
        rows[:options],
        first_target,
        targets % size,
    )


def tiles_of(menu: Menu, rates: Singles, is_open: Bools, before: Tiles | None = None) -> Tiles:
    """Tiles for the open pairs of home cell and sample, with the anchor that `before` had there.

    Their shares are all 0.
    """
    options = np.diff(menu.first_option[menu.first_commodity])
    home, sample = np.nonzero(is_open)
    count = np.bincount(home, minlength=len(rates))
    needed = -(-count // LANES)
    tile_home = np.repeat(np.arange(len(rates)), needed)
    first_share = LANES * np.append(0, np.cumsum(options[tile_home]))
    if first_share[-1] > MAX_OPEN_SHARES:
        raise InputError(
            f"the plan would have over {MAX_OPEN_SHARES:,} shares to choose; pick a day, or lower "
            "delay, users_per_cell or range_m"
        )
    lane = ranges(LANES * (np.cumsum(needed) - needed), count)
    samples, rate = (
        np.zeros((len(tile_home), LANES), np.int32),
        aligned_zeros(len(tile_home), LANES),
    )
    samples.ravel()[lane], rate.ravel()[lane] = sample, rates[home, sample]
    shares, anchor = aligned_zeros(first_share[-1]), aligned_zeros(first_share[-1])
    tiles = Tiles(tile_home, first_share, samples, rate, shares, anchor)
    if before is not None:
        lane_of = np.full(rates.shape, -1)
        lane_of[home, sample] = lane
        _carry_over(before, tiles, lane_of)
    return tiles


@in_place
def _carry_over(before: Tiles, after: Tiles, lane_of: Ints) -> None:
    for tile, home in enumerate(before.home):
        first, size = (
            before.first_share[tile],
            before.first_share[tile + 1] - before.first_share[tile],
        )
        for lane in range(LANES):
            place = lane_of[home, before.sample[tile, lane]]
            if before.rate[tile, lane] > 0 and place >= 0:
                start = after.first_share[place // LANES] + place % LANES
                for offset in range(0, size, LANES):
                    after.anchor[start + offset] = before.anchor[first + lane + offset]
