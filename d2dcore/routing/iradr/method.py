"""I-RA-DR (Zhang, Song and Zhang 2018): block coordinate ascent on the model in `problem.py`.

1. Power step (RA), with the routes fixed: `power_steps.py`.
2. Routing step (DR), with the powers fixed: `condensation.py` relaxes the choice among the links of
   `candidates.py`. Each flow in turn tries every station that it can reach, with the others' fixed,
   which takes at most B F relaxations for B stations and F flows. The best is rounded to routes.

After a first power step, each round is a routing step and a power step. The paper's (39) to (41)
promise that no round loses, but both steps are inexact. So a round counts only if the true
objective improves, and the first that does not is the last.
"""

from collections import Counter

import numpy as np

from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.routing.allocation import Allocation
from d2dcore.routing.answer import AnswerInRounds
from d2dcore.routing.baselines import direct_routes, greedy_routes
from d2dcore.routing.iradr.candidates import Link, choose_candidates
from d2dcore.routing.iradr.condensation import Relaxed, RoutingProgram
from d2dcore.routing.iradr.power_steps import PowerSteps
from d2dcore.routing.keys import IradrOptions, Options
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Route
from d2dcore.routing.scaling import as_answer, in_snr
from d2dcore.seeds import stream
from d2dcore.tolerances.routing import LEAST_GAIN

COUNTS = (
    "polyblock_steps",
    "local_steps",
    "admission_steps",
    "gp_solves",
    "gp_inaccurate",
    "gp_retries",
    "gp_failures",
)
LEAST_FLOW_NATS = 1e-2
"""A link that carries less in the relaxation is unused."""


def propose(problem: Problem, options: Options, monitor: Monitor) -> AnswerInRounds:
    """The incumbent after the last round, with its history."""
    scaled, counts = in_snr(problem), Counter(dict.fromkeys(COUNTS, 0))
    powers = PowerSteps(scaled, options.iradr, stream(options.seed, "iradr"), monitor, counts)
    incumbents = _alternate(scaled, options.iradr, powers, monitor, counts)
    history = tuple(as_answer(each, problem) for each in incumbents)
    return AnswerInRounds(
        history[-1].routes,
        history[-1].power,
        history=history,
        counts=dict(counts),
        power_steps=tuple(powers.taken),
    )


def _alternate(
    problem: Problem,
    options: IradrOptions,
    powers: PowerSteps,
    monitor: Monitor,
    counts: Counter[str],
) -> list[Allocation]:
    """The start, and the incumbent after each of at most `options.rounds` rounds."""
    start = greedy_routes(problem) if options.start == "greedy" else direct_routes(problem)
    history = [powers.take(start)]
    while len(history) <= options.rounds and not monitor.cuts_work():
        current = history[-1]
        monitor.report(Progress(current.merit.sum_rate, step=len(history), steps=options.rounds))
        routes = routing_step(current, options, monitor, counts)
        new = current
        if tuple(routes) != current.routing.routes and not monitor.cuts_work():
            new = powers.take(routes)
        if not _improves(new, current) and problem.r_min and options.candidates == "targeted":
            new = powers.admit(current)
        history.append(new if _improves(new, current) else current)
        if history[-1] is current:
            break
    return history


def _improves(new: Allocation, current: Allocation) -> bool:
    return new.merit > (current.merit.served, current.merit.sum_rate + LEAST_GAIN)


def routing_step(
    current: Allocation, options: IradrOptions, monitor: Monitor, counts: Counter[str]
) -> list[Route]:
    """New routes, or the current ones if no program is solved. The lowest rate chooses first."""
    problem, routes = current.routing.problem, current.routing.routes
    candidates = choose_candidates(current, options.candidates)
    if not candidates.links:
        return list(routes)
    program = RoutingProgram(problem, candidates, options.theta, counts)
    choices = {}
    assert current.flow_rates is not None
    for flow in np.argsort(current.flow_rates, kind="stable").tolist():
        source = int(problem.sources[flow])
        usual = routes[flow][-1] if routes[flow] else problem.home[source]
        if reach := sorted(
            program.reachable(source) & set(problem.stations), key=lambda s: (s != usual, s)
        ):
            choices[flow] = reach
    stations = {flow: reach[0] for flow, reach in choices.items()}
    best = program.solve(stations, monitor) if stations else None
    for flow, reach in choices.items():
        for station in reach[1:]:
            trial = program.solve(stations | {flow: station}, monitor)
            if trial and (not best or trial.objective > best.objective + LEAST_GAIN):
                best, stations = trial, stations | {flow: station}
    if not best and not monitor.cuts_work():
        program.require_an_answer()
    return _rounded(problem, candidates.links, best) if best else list(routes)


def _rounded(problem: Problem, links: list[Link], relaxed: Relaxed) -> list[Route]:
    """Each user keeps its busiest link, or else its home link. A flow in a loop goes direct."""
    carried = relaxed.link_flow.sum(axis=1)
    hop = {
        user: home
        for user, home in enumerate(problem.home.tolist())
        if home in problem.neighbours[user]
    }
    at_home = dict(hop)
    hop.update(links[row] for row in np.argsort(carried) if carried[row] > LEAST_FLOW_NATS)
    routes: list[Route] = []
    for source in problem.sources.tolist():
        route = [source]
        while route[-1] in hop and hop[route[-1]] not in route:
            route.append(hop[route[-1]])
        if route[-1] < problem.num_users and source in at_home:
            hop[source] = at_home[source]
            route = [source, hop[source]]
        routes.append(tuple(route) if route[-1] >= problem.num_users else ())
    return routes
