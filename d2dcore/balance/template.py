"""A method for study=balance: each demand is spread evenly over its first slots, without D2D.

d2d study=balance method=paths,mine.py:propose options.step=1,2
"""

import numpy as np

from d2dcore.balance import Answer, Problem, Schedule
from d2dcore.contract import Monitor, Options

STATION = -1


def propose(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    """d2d checks the schedule, and works out its peaks and its saving."""
    demands = problem.demands
    # With step=1 a demand uses all its slots, with step=2 all but the last, and so on.
    slots = np.maximum(1, demands.delay + 1 - options.get("step", 1))

    # A row for each demand and each slot that it uses.
    demand = np.repeat(np.arange(len(demands)), slots)
    waited = np.arange(len(demand)) - np.repeat(np.cumsum(slots) - slots, slots)

    # To relay, send to a user along one of `problem.links`, who passes it on in a later slot.
    # A longer search should stop once `monitor.cuts_work()` is true.
    schedule = Schedule(
        demand=demand,
        slot=demands.slot[demand] + waited,
        sender=demands.user[demand],
        receiver=np.full(len(demand), STATION),
        volume=(demands.volume / slots)[demand],
        hops=np.zeros_like(demand),
    )
    # To prove a bound too, add a `Certificate`.
    return Answer(schedule)
