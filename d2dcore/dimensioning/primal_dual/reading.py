"""From the tiles' shares back to flows."""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.dimensioning.choices import Choices
from d2dcore.dimensioning.primal_dual.tiles import Tiles
from d2dcore.dimensioning.result import Flows
from d2dcore.kernels import in_place
from d2dcore.lanes import LANES, load, splat, total

DUST = 1e-6
"""A smaller share of a commodity is within the rounding of single precision."""


@in_place
def traffic_moved(choices: Choices, tiles: Tiles) -> float:
    """In the unit of the tiles' rates."""
    moved = 0.0
    for tile, home in enumerate(tiles.home):
        at, shares = tiles.first_share[tile], splat(0)
        for commodity in range(choices.first_commodity[home], choices.first_commodity[home + 1]):
            for option in range(
                choices.first_option[commodity], choices.first_option[commodity + 1]
            ):
                shares += splat(choices.share[commodity] * choices.moves[option]) * load(
                    tiles.anchor, at
                )
                at += LANES
        moved += total(shares * load(tiles.rate, LANES * tile))
    return moved


def flows_of(choices: Choices, tiles: Tiles) -> Flows:
    """At the last restart."""
    nothing = np.empty(0, np.int64)
    count = _list_flows(choices, tiles, (nothing, nothing, nothing), np.empty(0))
    route, sample, wait, share = columns = [np.empty(count, kind) for kind in "qqqd"]
    _list_flows(choices, tiles, (route, sample, wait), share)
    for column in columns:
        # Spares `Flows` its copies.
        column.setflags(write=False)
    return Flows(*columns)


@in_place
def _list_flows(
    choices: Choices, tiles: Tiles, places: tuple[Ints, Ints, Ints], share: Floats
) -> int:
    """Count the flows, and write them if there is room."""
    (route, sample, wait), count = places, 0
    for tile, home in enumerate(tiles.home):
        at = tiles.first_share[tile]
        for commodity in range(choices.first_commodity[home], choices.first_commodity[home + 1]):
            first, end = choices.first_option[commodity], choices.first_option[commodity + 1]
            for lane in range(LANES):
                if tiles.rate[tile, lane] == 0:
                    break
                begun, summed = count, 0.0
                for option in range(first, end):
                    found = tiles.anchor[at + LANES * (option - first) + lane]
                    if found > DUST:
                        if len(share):
                            route[count], wait[count] = choices.route[option], choices.wait[option]
                            sample[count], share[count] = tiles.sample[tile, lane], found
                        count, summed = count + 1, summed + found
                whole = summed if summed > 1 - DUST else 1.0
                for flow in range(begun, min(count, len(share))):
                    share[flow] *= choices.part[commodity] / whole
            at += LANES * (end - first)
    return count
