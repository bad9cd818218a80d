"""Power comes in another unit. Steps count from the run's start, so the origin moves the map."""

import math
from dataclasses import replace
from functools import partial

from d2dcore.hetnet import AdpOptions
from tests.changes import Subject
from tests.hetnet.instances import checked, tiny_problem

LEVELS = ("macro_dbm", "micro_dbm", "user_dbm", "p0_dbm", "pilot_dbm", "noise_figure_db")
WATTS = ("macro_base_w", "macro_sleep_w", "micro_base_w", "micro_sleep_w")


def answer(seed, change, **how):
    problem, unit = tiny_problem(seed), change.units[0]
    radio, energy = problem.radio, problem.energy
    problem = replace(
        problem,
        radio=replace(radio, **{n: getattr(radio, n) + 10 * math.log10(unit) for n in LEVELS}),
        energy=replace(energy, **{name: getattr(energy, name) * unit for name in WATTS}),
        **{n: getattr(problem, n) + change.origin for n in ("sites_m", "micros_m", "users_m")},
    )
    metrics = checked(problem, **how).metrics
    return {name: value / unit if "joules" in name else value for name, value in metrics.items()}


SUBJECTS = [
    Subject("adp", partial(answer, adp=AdpOptions(weight_levels=2)), exact=False),
    Subject("deadline", partial(answer, method="deadline"), exact=False),
    Subject("pf", partial(answer, method="pf"), exact=False),
]
