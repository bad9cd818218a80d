"""Drawn bids, on drawn limits or on those of a traffic trace."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.auction.keys import Draws, PeakTarget, Scenario
from d2dcore.auction.problem import Bids, Problem, Relief
from d2dcore.contract.keys import takes
from d2dcore.errors import InputError
from d2dcore.limits import MAX_BIDS, MAX_STATION_SLOTS, require_within
from d2dcore.network import Sites
from d2dcore.seeds import stream
from d2dcore.traffic import Traffic
from d2dcore.traffic.matching import match_traffic

STANDARD_PEAK_MB = 12_500.0
"""A fifth of it is the paper's demand."""


@dataclass(frozen=True)
class Congestion:
    """A cell's samples above its target, which are the auction's slots."""

    relief: Relief
    load_mb: Floats
    """[slot]: the cell's own."""
    spare_mb: Floats
    """[slot, neighbour]: what it can take."""


@takes(Scenario)
def build_problem(**keys: Any) -> Problem:
    """Draw random bids, demands and capacities, without any network.

    Raising `slots` appends slots and leaves the earlier ones alone. The demand does not depend on
    the number of devices.

    The keyword arguments are keys of the study, such as `slots`, `devices` and `seed`. `help` and
    the API reference list them all. A pair gives the lower and upper end of a uniform draw, as in
    `cost=(0.5, 1.5)`.

    Returns:
        A problem with amounts in Mb.

    Raises:
        InputError: If a key has a bad value, or there would be too many bids.
    """
    scenario = Scenario.from_keywords(keys)
    return drawn_problem(scenario, scenario.slots, scenario.neighbours)


@takes(PeakTarget)
def problem_from_traffic(sites: Sites, traffic: Traffic, **keys: Any) -> Problem:
    """Build the problem of lowering one cell's peak, with random bids.

    Each sample in which the cell's load exceeds its target becomes a slot, and the excess is that
    slot's demand. A neighbour can take as much as keeps it below its own peak.

    The keyword arguments are keys of the study, such as `cell`, `target_reduction` and `devices`.
    `help` and the API reference list them all. The traffic takes the place of `demand_mb` and
    `station_share`.

    Args:
        sites: The sites. Those nearest to the congested cell are its neighbours.
        traffic: The cells' volumes over time, matched to the sites by name.

    Returns:
        A problem with amounts in Mb, whose `relief` names the cell and its congested samples.

    Raises:
        InputError: If a key has a bad value, there are fewer than two sites, or the cell is unknown
            or has no traffic.
    """
    target = PeakTarget.from_keywords(keys)
    return congested_problem(find_congestion(*match_traffic(sites, traffic), target), target)


def require_few_bids(draws: Draws, slots: int, stations: int) -> int:
    """The most bids, or users' demands, that `slots` slots can have; refused above the limit."""
    users = draws.users or draws.devices
    count = slots * max(users, draws.devices * min(users, max(draws.bids_per_device)))
    fewer_slots = "or have fewer slots, by slots or on a network by day and target_reduction"
    advice = f"lower devices, users or draw.bids_per_device, {fewer_slots}"
    require_within(count, MAX_BIDS, "possible bids", advice)
    advice = f"lower neighbours, {fewer_slots}"
    require_within(slots * stations, MAX_STATION_SLOTS, "pairs of a station and a slot", advice)
    return count


def drawn_problem(draws: Draws, slots: int, stations: int) -> Problem:
    """`build_problem`, with its keys in a record."""
    require_few_bids(draws, slots, stations)
    devices, users = draws.devices, draws.users or draws.devices
    parts, limits = [], []
    for slot in range(slots):
        rng = stream(draws.seed, "bids", slot)
        counts = np.minimum(users, rng.integers(*draws.bids_per_device, devices, endpoint=True))
        user = np.concatenate([rng.choice(users, count, replace=False) for count in counts])
        device = np.repeat(np.arange(devices), counts)
        amount, cost = (rng.uniform(*ends, len(user)) for ends in (draws.amount_mb, draws.cost))
        parts.append(Bids(np.full(len(user), slot), device, user, amount, cost))
        rng = stream(draws.seed, "limits", slot)
        demand = rng.uniform(*draws.demand_mb)
        capacity = demand * rng.uniform(*draws.station_share, stations)
        limits.append((rng.uniform(*draws.user_demand_mb, users), capacity, demand))
    user_demand, station_capacity, demands = map(np.array, zip(*limits, strict=True))
    station = stream(draws.seed, "stations").integers(0, stations, devices)
    quota = np.full(devices, draws.quota_mb)
    return Problem(
        Bids.join(parts), station, quota, user_demand, station_capacity, demands, draws.unmet_price
    )


def find_congestion(sites: Sites, traffic: Traffic, target: PeakTarget) -> Congestion:
    """`traffic` has a row for each of the `sites`. A neighbour can take what keeps it below its
    own peak of the whole trace."""
    if len(sites) < 2:
        raise InputError("an auction needs a cell and at least one neighbour")
    samples = np.flatnonzero(np.isin(traffic.day_of_sample, traffic.days(target.day)))
    peaks = traffic.volume[:, samples].max(axis=1)
    at = _site_named(sites, target.cell) if target.cell else int(peaks.argmax())
    if not peaks[at]:
        raise InputError(f"cell {sites.names[at]!r} has no traffic to move")
    scale = target.mb_per_unit or STANDARD_PEAK_MB / traffic.volume[at].max()
    threshold = (1 - target.target_reduction) * peaks[at]
    samples = samples[traffic.volume[at, samples] > threshold]
    by_distance = np.argsort(
        np.hypot(*(sites.positions_m - sites.positions_m[at]).T), kind="stable"
    )
    near = traffic.volume[by_distance[by_distance != at][: target.neighbours]]
    spare = (near.max(axis=1, keepdims=True) - near[:, samples]).T
    relief = Relief(sites.names[at], samples.tolist(), float(scale * threshold))
    return Congestion(relief, scale * traffic.volume[at, samples], scale * spare)


def congested_problem(congestion: Congestion, draws: Draws) -> Problem:
    """The cell's load is shared among its users in proportion to their drawn demands."""
    drawn = drawn_problem(draws, *congestion.spare_mb.shape)
    shares = drawn.user_demand / drawn.user_demand.sum(axis=1, keepdims=True)
    return replace(
        drawn,
        user_demand=shares * congestion.load_mb[:, None],
        station_capacity=congestion.spare_mb,
        demand=congestion.load_mb - congestion.relief.threshold_mb,
        relief=congestion.relief,
    )


def _site_named(sites: Sites, cell: str) -> int:
    for at, sectors in enumerate(sites.sectors):
        if cell in (*sectors, sites.names[at]):
            return at
    raise InputError(f"cell={cell}: no such cell has traffic; the first is {sites.names[0]!r}")
