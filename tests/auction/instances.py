"""Known and random auctions."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from d2dcore.auction import Bids, Problem, check, read_instance, solve
from d2dcore.auction.formulation import program_of
from d2dcore.auction.market import markets_of
from d2dcore.trusted import least_value

CASES = Path(__file__).parents[1] / "cases" / "auction"
NAMES = sorted(path.stem for path in CASES.glob("*.json"))


def case(name):
    path = CASES / f"{name}.json"
    return read_instance(path), json.loads(path.read_text())["expected"]


def checked(problem, **how):
    result = solve(problem, **how)
    check(problem, result)
    return result


def plain_optimum(problem):
    """By one cold MILP, for problems in ordinary units. Columns: accepted, used, unmet."""
    program = program_of(markets_of(problem), problem.device_quota)
    bids, slots = len(program.cost), problem.num_slots
    own = sparse.eye_array(bids)
    matrix = sparse.block_array(
        [
            [-own, own, None],
            [program.once, None, None],
            [None, program.loads, None],
            [None, program.moved, sparse.eye_array(slots)],
        ]
    )
    counts = [bids, matrix.shape[0] - bids - slots, slots]
    lower, upper = np.repeat([-np.inf, -np.inf, 1], counts), np.repeat([0, 1, np.inf], counts)
    cost = np.concatenate([program.cost, np.zeros(bids), program.unmet_cost])
    return least_value(cost, matrix, lower, upper, most=1, whole=bids)


def random_problem(seed, *, bids_each=2, devices=7, slots=1, ties=False):
    """Odd seeds have tight user and station limits."""
    rng, users, tight = np.random.default_rng(seed), 5, seed % 2
    slot, device = np.divmod(np.arange(slots * devices).repeat(bids_each), devices)
    user = np.concatenate(
        [rng.choice(users, bids_each, replace=False) for _ in range(slots * devices)]
    )
    amount, cost = rng.uniform(50, 150, len(user)), rng.uniform(0.5, 1.5, len(user))
    if ties:
        amount, cost = amount.round(-2), cost.round()
    return Problem(
        Bids(slot, device, user, amount, cost),
        rng.integers(0, 3, devices),
        np.full(devices, 250),
        rng.uniform(*((60, 160) if tight else (900, 999)), (slots, users)),
        rng.uniform(*((100, 220) if tight else (900, 999)), (slots, 3)),
        rng.uniform(200, 350, slots),
    )


def reporting(problem, costs):
    """With other costs for some bids; None withdraws a bid. Also the rows that remain."""
    cost = problem.bids.cost.copy()
    cost[[*costs]] = [np.nan if value is None else value for value in costs.values()]
    rows = np.flatnonzero(~np.isnan(cost))
    return replace(problem, bids=replace(problem.bids, cost=cost).take(rows)), rows
