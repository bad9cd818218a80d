"""Every method in other units of power, gain and length. Routing has no time."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.routing import tiny_problem
from d2dcore.routing import AnnealOptions, IradrOptions
from tests.changes import Subject
from tests.routing.instances import METHODS, checked, drop, renumbered

QUICK = AnnealOptions(runs=2, moves_per_flow=500)


def problem_for(method, seed):
    """Odd seeds are drops with positions and an SNR up to 90 dB, and every third has no floor."""
    if method == "exact" or seed % 2 == 0:
        problem = tiny_problem(seed)
    else:
        problem = drop(seed, 2, users_per_cell=5, flows_per_cell=[3, 1], subchannels=2)
    return replace(problem, r_min=0.0) if seed % 3 == 2 else problem


def answer(method, options, seed, change):
    problem = problem_for(method, seed)
    flows = np.arange(len(problem.sources))
    if change.shuffle_seed is not None:
        problem, flows = renumbered(problem, np.random.default_rng(change.shuffle_seed))
    power_unit, gain_unit, length_unit = change.units
    problem = replace(
        problem,
        gain=problem.gain * gain_unit,
        noise=problem.noise * gain_unit * power_unit,
        power=problem.power * power_unit,
        positions_m=None if problem.positions_m is None else problem.positions_m * length_unit,
    )
    result = checked(problem, method=method, seed=seed, anneal=QUICK, iradr=options)
    return {
        "optimal": int(result.status == "optimal"),
        "served": result.served,
        "sum_rate": result.sum_rate,
        "upper_bound": result.upper_bound or 0.0,
        "power": result.power.sum() / power_unit / problem_for(method, seed).power,
        "links_with_power": result.power.any(axis=1).sum(),
        **{f"rate_{flow}": rate for flow, rate in zip(flows, result.flow_rates, strict=True)},
        **result.counts,
    }


def subject(method, variant="", seeds=6, **options):
    solved = partial(answer, method, IradrOptions(**options))
    return Subject(method, solved, method == "exact", variant, seeds, tolerance=1e-9)


SUBJECTS = [
    *(subject(method) for method in METHODS if method != "iradr"),
    subject("iradr", seeds=3),
    subject("iradr", "paper", seeds=2, start="greedy", candidates="basic", theta=1000.0),
]
