"""A method for study=routing: the first flows each take a subchannel to their own cell's station.

d2d study=routing method=anneal,mine.py:propose options.step=1,2
"""

import numpy as np

from d2dcore.contract import Monitor, Options
from d2dcore.routing import Answer, Problem


def propose(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    """d2d checks the routes and the powers, and works out the rates that they allow."""
    # With step=1 a user spends its whole budget, with step=2 half of it, and so on.
    spent = problem.power / max(1, options.get("step", 1))
    is_free = np.ones(problem.num_subchannels, bool)
    routes: list[tuple[int, ...]] = []
    power = {}

    # A longer search should stop once `monitor.cuts_work()` is true.
    for source in problem.sources.tolist():
        station = int(problem.home[source])
        # No two links share a subchannel here, so none interferes with another.
        snr = is_free * problem.gain[:, source, station] * (spent / problem.noise)
        best = snr.argmax()
        rate = np.log1p(snr[best]) / np.log(2)
        if station in problem.neighbours[source] and rate > problem.r_min:
            # To relay, return (source, relay, station) and give both links their powers.
            routes.append((source, station))
            power[source, station] = np.zeros(problem.num_subchannels)
            power[source, station][best] = spent
            is_free[best] = False
        else:
            # A flow that cannot get the floor must be refused.
            routes.append(())

    # To prove a bound too, add a `Certificate`.
    return Answer(routes, power)
