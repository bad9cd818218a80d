"""Dropping micro cells, users and requests round given sites."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from d2dcore.arrays import Floats
from d2dcore.contract.keys import takes
from d2dcore.errors import InputError
from d2dcore.hetnet.channel import FIRST_BORESIGHT_DEG
from d2dcore.hetnet.keys import Scenario
from d2dcore.hetnet.problem import DOWN, SECTORS, STEP_S, UP, Problem, Requests
from d2dcore.limits import (
    FEWER_CELLS,
    MAX_HETNET_NODES,
    MAX_POSITIONS,
    MAX_WAYPOINTS,
    require_within,
)
from d2dcore.network import Sites
from d2dcore.seeds import stream

CONTENT = (
    (10, 12_000_000, 4000, (1, 1000)),
    (10, 3_000_000, 1000, (1, 1000)),
    (1, 3_000_000, 1000, (41, 60)),
)
"""For each class: items, bits, deadline, and the first and last step of a request."""
VIRAL = 2
HOTSPOT_RADIUS_M, HOTSPOT_FROM_SITE_M, HOTSPOT_SHARE = 50.0, 75.0, 2 / 3
MOST_REDRAWS = 300
HOTSPOT_LEG_M, LEG_PER_SPACING = 45.0, 0.32
"""The mean way between two random points of a hot spot, and of a cell."""
CELL_COST = 5
"""The measured time that each cell adds to a draw of waypoints, in waypoints."""


def require_buildable(sites: int, scenario: Scenario) -> None:
    """Raise `InputError` if the problem would exceed a size limit."""
    cells = SECTORS * sites
    users = cells * scenario.users_per_cell
    nodes = users + cells * (1 + scenario.hotspots_per_cell)
    advice = f"lower users_per_cell or hotspots_per_cell, or {FEWER_CELLS}"
    require_within(nodes, MAX_HETNET_NODES, "stations and users", advice)
    advice = f"raise epoch_steps, or {FEWER_CELLS}"
    require_within(
        users * _epochs(scenario),
        MAX_POSITIONS,
        "positions of users",
        f"lower steps or users_per_cell, {advice}",
    )
    require_within(
        (users + CELL_COST * cells) * expected_draws(sites, scenario),
        MAX_WAYPOINTS,
        "waypoints to draw",
        f"lower steps, speed_mps or users_per_cell, {advice}",
    )


def expected_draws(sites: int, scenario: Scenario) -> float:
    """The epochs in which some user reaches its waypoint. Each draws a waypoint for all users."""
    hot = _users_at_hotspots(scenario)
    cell_leg_m = LEG_PER_SPACING * max(scenario.spacing_m, 1e-9)
    legs_per_m = hot / HOTSPOT_LEG_M + (scenario.users_per_cell - hot) / cell_leg_m
    arrivals = SECTORS * sites * legs_per_m * _stride_m(scenario)
    return (_epochs(scenario) - 1) * (1 - math.exp(-arrivals))


def _users_at_hotspots(scenario: Scenario) -> int:
    """In each cell."""
    return round(HOTSPOT_SHARE * scenario.users_per_cell) * bool(scenario.hotspots_per_cell)


def _epochs(scenario: Scenario) -> int:
    return -(-scenario.steps // scenario.epoch_steps)


def _stride_m(scenario: Scenario) -> float:
    """The mean way that a user goes in an epoch."""
    return scenario.speed_mps * scenario.epoch_steps * STEP_S


@takes(Scenario)
def build_problem(sites: Sites, **keys: Any) -> Problem:
    """Place micro cells and users at random round the sites, and draw the users' requests.

    Users gather at hot spots, and the first hot spots of each macro cell get a micro cell. So
    lowering `micros_per_cell` leaves the users where they are. Raising `load` adds requests and
    changes none of the others.

    The keyword arguments are keys of the study, such as `users_per_cell`, `load`, `steps` and
    `seed`. `help` and the API reference list them all.

    Args:
        sites: The macro sites. Each has three macro cells, which cover a third of a hexagon each.

    Returns:
        A problem with positions in metres, and time in steps of 1 ms.

    Raises:
        InputError: If a key has a bad value, the hot spots do not fit into a cell, or the problem
            would exceed a size limit.
    """
    return drop_users(sites, Scenario.from_keywords(keys))


def drop_users(sites: Sites, scenario: Scenario) -> Problem:
    """`build_problem`, with its keys in a record."""
    users_per_cell, hotspots_per_cell = scenario.users_per_cell, scenario.hotspots_per_cell
    seed, steps, epoch_steps = scenario.seed, scenario.steps, scenario.epoch_steps
    require_buildable(len(sites), scenario)
    rng = stream(seed, "hotspots")
    cells = [
        partial(_in_cell, site, sector, scenario.spacing_m)
        for site in sites.positions_m
        for sector in range(SECTORS)
    ]
    hotspots = np.zeros((0, 2))
    for number, draw in enumerate(cells):
        own = _hotspots(
            partial(draw, rng), sites.positions_m[number // SECTORS], hotspots, scenario
        )
        hotspots = np.vstack([hotspots, own])
    hot = _users_at_hotspots(scenario)
    by_cell = hotspots.reshape(len(cells), hotspots_per_cell, 2)
    centres = by_cell[:, np.arange(hot) % max(1, hotspots_per_cell)].reshape(-1, 2)
    tree = KDTree(hotspots)

    def scatter(rng: np.random.Generator) -> Floats:
        radius_m, angle = (
            HOTSPOT_RADIUS_M * np.sqrt(rng.random(len(centres))),
            rng.uniform(0, math.tau, len(centres)),
        )
        places = [centres + radius_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])]
        for draw in cells:
            tried = draw(rng, 20 * users_per_cell)
            outside_first = np.argsort(tree.query(tried)[0] <= HOTSPOT_RADIUS_M, kind="stable")
            places.append(tried[outside_first[: users_per_cell - hot]])
        return np.vstack(places)

    rng = stream(seed, "users")
    users_m = _walk(partial(scatter, rng), rng, _epochs(scenario), _stride_m(scenario))
    requests = _requests(
        users_m.shape[1], scenario.load, scenario.upload_ratio, scenario.delay, seed
    )
    micros_m = by_cell[:, : scenario.micros_per_cell].reshape(-1, 2)
    return Problem(
        sites.positions_m,
        micros_m,
        users_m,
        requests,
        steps,
        epoch_steps,
        scenario.range_m,
        scenario.radio,
        scenario.energy,
        seed,
    )


def _in_cell(
    site: Floats, sector: int, spacing_m: float, rng: np.random.Generator, count: int
) -> Floats:
    """Uniform in the rhombus between two corners of the hexagon."""
    corners = np.radians(FIRST_BORESIGHT_DEG + 120 * sector + np.array([-60, 60]))
    sides = spacing_m / math.sqrt(3) * np.column_stack([np.cos(corners), np.sin(corners)])
    return site + rng.random((count, 2)) @ sides


def _hotspots(
    draw: Callable[[int], Floats], site: Floats, placed: Floats, scenario: Scenario
) -> Floats:
    """Discs that do not overlap; a cell that jams is drawn again. Only where sites stand so close
    that this never works may they overlap those of other cells."""
    count, reach_m = scenario.hotspots_per_cell, scenario.spacing_m + 2 * HOTSPOT_RADIUS_M
    others = KDTree(placed[np.hypot(*(placed - site).T) <= reach_m])
    for attempt in range(2 * MOST_REDRAWS):
        free, own = draw(200), list[Floats]()
        free = free[np.hypot(*(free - site).T) >= HOTSPOT_FROM_SITE_M]
        if attempt < MOST_REDRAWS:
            free = free[others.query(free)[0] >= 2 * HOTSPOT_RADIUS_M]
        while len(free) and len(own) < count:
            own.append(free[0])
            free = free[np.hypot(*(free - free[0]).T) >= 2 * HOTSPOT_RADIUS_M]
        if len(own) == count:
            return np.reshape(own, (count, 2))
    raise InputError(
        f"hotspots_per_cell={count}: so many do not fit 100 m apart; "
        "lower it, or widen topology.spacing_m"
    )


def _walk(
    scatter: Callable[[], Floats], rng: np.random.Generator, epochs: int, mean_stride_m: float
) -> Floats:
    """Random waypoints, each user within its own disc or cell."""
    path, target = [scatter()], scatter()
    stride_m = mean_stride_m * rng.uniform(0.5, 1.5, len(target))
    for _ in range(epochs - 1):
        way = target - path[-1]
        share = np.minimum(1, stride_m / np.maximum(1e-9, np.hypot(*way.T)))
        path.append(path[-1] + share[:, None] * way)
        if (share == 1).any():
            target = np.where(share[:, None] == 1, scatter(), target)
    return np.array(path)


def _requests(users: int, load: float, upload_ratio: float, delay: float, seed: int) -> Requests:
    parts = []
    for kind, (items, bits, deadline, steps) in enumerate(CONTENT):
        for direction in (DOWN,) if kind == VIRAL else (DOWN, UP):
            rng = stream(seed, "requests", kind, direction)
            asks = rng.random(users) < load * (upload_ratio if direction == UP else 1)
            step, item = rng.integers(*steps, users, endpoint=True), rng.integers(0, items, users)
            own = np.full(
                (4, users), [[direction], [kind], [bits], [max(1, round(delay * deadline))]]
            )
            parts.append(
                Requests(step, np.arange(users), own[0], own[1], item, own[2], own[3]).take(asks)
            )
    requests = Requests.join(parts)
    return requests.take(np.lexsort((requests.user, requests.step)))
