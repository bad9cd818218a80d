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


@METHODS.add(model_version=2)
def anneal(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """Simulated annealing over next hops, powers and admission, then an SLSQP polish. Given the
    time, never worse than `direct`. Its restriction is one next hop for each user and about four
    hops."""
    from d2dcore.routing.searches import over_any_links

    return over_any_links(problem, options, monitor)


@METHODS.add(slowness=5, model_version=3)
def iradr(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """The paper's alternation of a power step and a routing step. Never worse than its start."""
    with monitor.paused():
        from d2dcore.routing.iradr.method import alternate

    return alternate(problem, options.iradr, options.seed, monitor)


@METHODS.add(exact=True, slowness=5, model_version=2)
def exact(problem: Problem, _: Options, monitor: Monitor) -> Solution:
    """Branch and bound over all routes and powers. At most 5 flows, 500 choices of routes and 12
    pairs of link and subchannel; more is refused at once."""
    from d2dcore.routing.exact.search import solve_exactly

    return solve_exactly(problem, monitor)


@METHODS.add(model_version=2)
def greedy(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """Baseline: surplus flows hop towards the nearest other station; powers are then optimised."""
    from d2dcore.routing.searches import over_greedy_routes

    return over_greedy_routes(problem, options, monitor)


@METHODS.add(slowness=0.01)
def no_lb(problem: Problem, _: Options, __: Monitor) -> Solution:
    """Baseline without load balancing: a cell's first flows take one subchannel each at full
    power. It ignores the floor."""
    from d2dcore.routing.baselines import no_load_balancing
    from d2dcore.routing.solution import Solution

    return Solution(no_load_balancing(problem), ignores_floor=True)


@METHODS.add(slowness=0.01, model_version=2)
def no_lb_pc(problem: Problem, _: Options, monitor: Monitor) -> Solution:
    """Control: `no_lb` with WMMSE power control. It ignores the floor too."""
    from d2dcore.routing.baselines import no_load_balancing, with_wmmse
    from d2dcore.routing.solution import Solution

    return Solution(with_wmmse(no_load_balancing(problem), monitor), ignores_floor=True)


@METHODS.add(model_version=2)
def direct(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """Control: home links only, with powers and admission optimised."""
    from d2dcore.routing.searches import over_home_links

    return over_home_links(problem, options, monitor)


@METHODS.add(model_version=2)
def reassociate(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """Control: as `direct`, with any station allowed."""
    from d2dcore.routing.searches import over_any_station

    return over_any_station(problem, options, monitor)
