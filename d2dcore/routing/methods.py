"""The methods. Each gets the problem in SNRs, so that the noise and each budget are 1."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from d2dcore.contract.methods import Methods

if TYPE_CHECKING:
    from d2dcore.contract.monitor import Monitor
    from d2dcore.routing.keys import Options
    from d2dcore.routing.problem import Problem
    from d2dcore.routing.solution import Solution

METHODS: Methods[Callable[[Problem, Options, Monitor], Solution]] = Methods()


@METHODS.add(model_version=1)
def anneal(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """d2d's own search. Simulated annealing chooses the routes, the powers and the flows to serve,
    and a local optimiser then refines the powers. Each user has one next hop, and a route has at
    most about four hops. Unless time runs out, it is never worse than `direct`."""
    from d2dcore.routing.searches import over_any_links

    return over_any_links(problem, options, monitor)


@METHODS.add(slowness=5, model_version=2)
def iradr(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """The paper's method, I-RA-DR: iterative resource allocation and D2D routing. It sets the
    powers for fixed routes and the routes for fixed powers in turn, and never ends worse than it
    began."""
    with monitor.paused():
        from d2dcore.routing.iradr.method import alternate

    return alternate(problem, options.iradr, options.seed, monitor)


@METHODS.add(exact=True, slowness=5, model_version=1)
def exact(problem: Problem, _: Options, monitor: Monitor) -> Solution:
    """Finds the proven optimum by branch and bound over all routes and powers. It refuses a problem
    with more than 5 flows, 500 choices of routes, or 12 pairs of a link and a subchannel."""
    from d2dcore.routing.exact.search import solve_exactly

    return solve_exactly(problem, monitor)


@METHODS.add(model_version=1)
def greedy(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """A baseline of the paper. Where a cell has more flows than subchannels, the surplus flows hop
    towards the nearest other station. The powers are then optimised."""
    from d2dcore.routing.searches import over_greedy_routes

    return over_greedy_routes(problem, options, monitor)


@METHODS.add(slowness=0.01)
def no_lb(problem: Problem, _: Options, __: Monitor) -> Solution:
    """The paper's baseline with no load balancing. A cell's first flows take one subchannel each at
    full power, and the rest are refused. It ignores `r_min`."""
    from d2dcore.routing.baselines import no_load_balancing
    from d2dcore.routing.solution import Solution

    return Solution(no_load_balancing(problem), ignores_floor=True)


@METHODS.add(slowness=0.01, model_version=1)
def no_lb_pc(problem: Problem, _: Options, monitor: Monitor) -> Solution:
    """A control without D2D: no load balancing, but power control. The powers of `no_lb` are tuned
    by the weighted minimum mean-square error (WMMSE) algorithm. It ignores `r_min`."""
    from d2dcore.routing.baselines import no_load_balancing, with_wmmse
    from d2dcore.routing.solution import Solution

    return Solution(with_wmmse(no_load_balancing(problem), monitor), ignores_floor=True)


@METHODS.add(model_version=1)
def direct(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """A control without D2D. Each flow goes straight to its own cell's station, and only the powers
    and the flows to serve are optimised."""
    from d2dcore.routing.searches import over_home_links

    return over_home_links(problem, options, monitor)


@METHODS.add(model_version=1)
def reassociate(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """A control without D2D. Each flow goes straight to any station, which is optimised together
    with the powers and the flows to serve."""
    from d2dcore.routing.searches import over_any_station

    return over_any_station(problem, options, monitor)
