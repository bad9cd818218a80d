import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from d2dcore.network import generate_sites
from d2dcore.routing import IradrOptions, build_problem, check, read_instance, solve
from d2dcore.routing.methods import METHODS as DECLARED

METHODS = tuple(method.name for method in DECLARED)
CASES = Path(__file__).parents[1] / "cases" / "routing"
NAMES = sorted(path.stem for path in CASES.glob("*.json") if "solutions" in path.read_text())


def case(name, r_min=2):
    """The problem and its known solution."""
    path = CASES / f"{name}.json"
    (known,) = (s for s in json.loads(path.read_text())["solutions"] if s["r_min"] == r_min)
    return read_instance(path, r_min=r_min), known


def drop(seed, cells=3, **settings):
    return build_problem(generate_sites("hex", cells, spacing_m=20), seed=seed, **settings)


def tiny(seed, r_min=2):
    """Three users, two flows and weak signals, so that relaying sometimes pays."""
    settings = {"users_per_cell": 3, "flows_per_cell": [2], "subchannels": 2, "power_dbm": -40}
    return drop(seed, cells=1, r_min=r_min, range_m=9, **settings)


def renumbered(problem, rng):
    """The same problem with nodes, flows and subchannels in another order, and the old flows."""
    users = problem.num_users
    old = np.concatenate([rng.permutation(users), rng.permutation(problem.stations)])
    new, flows = np.argsort(old), rng.permutation(len(problem.sources))
    return replace(
        problem,
        gain=rng.permutation(problem.gain)[:, old[:users]][:, :, old],
        home=new[problem.home[old[:users]]],
        sources=new[problem.sources[flows]],
        neighbours=tuple(tuple(new[list(problem.neighbours[user])]) for user in old[:users]),
        positions_m=None if problem.positions_m is None else problem.positions_m[old],
    ), flows


def disguised(problem, seed):
    """The same problem renumbered, and in other units."""
    rng = np.random.default_rng(seed)
    problem, _ = renumbered(problem, rng)
    gain_unit, power_unit = 10 ** rng.uniform(-9, 9, 2)
    return replace(
        problem,
        gain=problem.gain * gain_unit,
        noise=problem.noise * gain_unit * power_unit,
        power=problem.power * power_unit,
    )


def checked(problem, **settings):
    result = solve(problem, **settings)
    check(problem, result, iradr=settings.get("iradr", IradrOptions()))
    return result
