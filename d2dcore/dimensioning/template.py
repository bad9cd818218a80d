"""A method for study=dimensioning: each cell sheds some traffic in its busiest sample.

d2d study=dimensioning method=primal_dual,mine.py:propose options.step=1,2
"""

import numpy as np

from d2dcore.contract import Monitor, Options
from d2dcore.dimensioning import Answer, Flows, Problem


def propose(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    """d2d checks the plan, and works out its peaks and its saving."""
    share = min(1, 0.1 * options.get("step", 1))
    users, routes = problem.users, problem.routes
    home = users.cell[routes.user]
    own_charge = routes.charge[problem.own_route][routes.user]

    # Routes that the levers allow, into another cell, and at no more than twice the charge.
    is_useful = problem.allowed & (routes.cell != home) & (routes.charge < 2 * own_charge)
    useful = np.flatnonzero(is_useful)
    # A user takes the first of them.
    _, first = np.unique(routes.user[useful], return_index=True)
    route = useful[first]

    # A longer search should stop once `monitor.cuts_work()` is true.
    flows = Flows(
        route=route,
        sample=problem.rates.argmax(axis=1)[home[route]],
        wait=np.zeros_like(route),
        share=np.full(len(route), share),
    )
    # All other traffic stays where it is. To prove a bound too, add a `Certificate`.
    return Answer(flows)
