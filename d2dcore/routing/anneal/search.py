"""Annealing runs, each followed by a polish."""

from collections.abc import Sequence

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.clock import Clock
from d2dcore.kernels import kernel
from d2dcore.routing.allocation import Allocation, Layout, best_of, nothing_served
from d2dcore.routing.anneal.moves import propose
from d2dcore.routing.anneal.state import (
    NOWHERE,
    Radio,
    State,
    evaluate,
    hops_from,
    keep,
    new_state,
    refresh,
    set_route,
    trace_routes,
    undo,
    uniform,
)
from d2dcore.routing.options import AnnealOptions
from d2dcore.routing.polish import polish_and_admit
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Route

USUAL_HOPS = 4
STAGES = 20
TEMPERATURES = np.geomspace(1.2, 0.15, STAGES)
PENALTIES = np.geomspace(1.5, 12.0, STAGES)
"""For each bit below a floor of 2. Admitting a flow earns three times that for its floor."""
JUDGING_PENALTY = 30.0
"""The penalty by which the best state of a run is chosen."""
HALVING_STAGES = (7, 12)
"""A run's routes and subchannels freeze early, so the worse half of the runs stop here."""
POLISHED_RUNS = 4


class _Run:
    def __init__(self, radio: Radio, rng: np.random.Generator) -> None:
        self.state = state = new_state(radio, int(rng.integers(2**62)))
        self.best = (state.next_hop.copy(), state.served.copy(), state.power.copy())
        self.best_score = -np.inf
        _admit_all(radio, state)


def anneal(
    problem: Problem,
    options: Sequence[Sequence[int]],
    effort: AnnealOptions,
    rng: np.random.Generator,
    clock: Clock,
) -> Allocation:
    """The best allocation found in which each user sends to one of its `options`."""
    if not len(problem.sources):
        return nothing_served(problem)
    radio = _radio(problem, options)
    may_reroute = any(len(nodes) > 1 for nodes in options)
    routable = int((radio.fallback[problem.sources] != NOWHERE).sum())
    found = _search(problem, radio, may_reroute, routable, effort, rng, clock)
    served = len(found.layout.routed)
    if problem.r_min and 0 < served < routable and not clock.expired:
        # That search strove for flows that cannot all be served. This one chooses which to serve.
        found = best_of(found, _search(problem, radio, may_reroute, served, effort, rng, clock))
    return found


def _search(
    problem: Problem,
    radio: Radio,
    may_reroute: bool,
    wanted: int,
    effort: AnnealOptions,
    rng: np.random.Generator,
    clock: Clock,
) -> Allocation:
    """Admitting flows is rewarded up to `wanted` of them."""
    moves = -(-effort.moves_per_flow * len(problem.sources) // STAGES)
    # However low the floor, missing it must cost more than the rate that others would gain.
    scale = max(1.0, 2 / problem.r_min) if problem.r_min else 0.0
    runs = [_Run(radio, rng) for _ in range(effort.runs)]
    for stage in range(STAGES):
        schedule = TEMPERATURES[stage], PENALTIES[stage] * scale, JUDGING_PENALTY * scale
        for run in runs:
            run.best_score = _stage(
                radio, run.state, moves, *schedule, may_reroute, wanted, run.best_score, *run.best
            )
            if clock.expired:
                break
        runs.sort(key=lambda run: -run.best_score)
        if clock.expired:
            del runs[1:]
            break
        if stage in HALVING_STAGES:
            del runs[max(2, len(runs) // 2) :]
    found = (_allocation(problem, *run.best) for run in runs[:POLISHED_RUNS])
    return best_of(*map(polish_and_admit, found))


def _radio(problem: Problem, options: Sequence[Sequence[int]]) -> Radio:
    snr = problem.gain * (problem.power / problem.noise)
    users = np.arange(problem.num_users)
    snr[:, users, users] = 0.0
    strength = snr.mean(axis=0)
    ranked = [sorted(nodes, key=lambda n: -strength[user, n]) for user, nodes in enumerate(options)]
    # Each user starts on its shortest way to a station, its own if it may.
    fallback = np.full(len(users), NOWHERE)
    reached, hops = set(problem.stations), 0
    while True:
        ways = {
            user: [node for node in ranked[user] if node in reached]
            for user in users[fallback == NOWHERE].tolist()
        }
        for user, nodes in ways.items():
            if nodes:
                fallback[user] = problem.home[user] if problem.home[user] in nodes else nodes[0]
        if not (reached := {user for user, nodes in ways.items() if nodes}):
            break
        hops += 1
    return Radio(
        snr,
        problem.sources.copy(),
        np.cumsum([0, *map(len, ranked)]),
        np.array([node for nodes in ranked for node in nodes], np.int64),
        fallback,
        max(USUAL_HOPS, hops),
        float(problem.r_min),
        not problem.full_duplex,
    )


def _allocation(problem: Problem, next_hop: Ints, served: Ints, power: Floats) -> Allocation:
    def route(user: int) -> Route:
        return (user, *route(int(next_hop[user]))) if user < problem.num_users else (user,)

    layout = Layout(problem, tuple(route(u) if served[u] else () for u in problem.sources.tolist()))
    sending = np.zeros((problem.num_nodes, problem.num_subchannels), bool)
    sending[: problem.num_users] = (power.T > 0) & (not problem.full_duplex)
    # What is sent to a user who is sending carried no rate in the search either.
    clash = sending[layout.channels.receiver]
    return Allocation(layout, np.where(clash, 0.0, power.T[layout.channels.sender]).copy())


@kernel
def _admit_all(radio: Radio, s: State) -> None:
    for source in radio.sources:
        if hops_from(radio, s, source):
            set_route(s, source, s.next_hop[source], 1)
    trace_routes(radio, s)


@kernel
def _stage(
    radio: Radio,
    s: State,
    moves: int,
    temperature: float,
    penalty: float,
    judging_penalty: float,
    may_reroute: bool,
    wanted: int,
    best_score: float,
    best_next_hop: Ints,
    best_served: Ints,
    best_power: Floats,
) -> float:
    """Metropolis moves at one temperature. Returns the score of the best state so far."""
    refresh(radio, s)
    total, shortfall, admitted = evaluate(radio, s)
    keep(s)
    score = total + penalty * (3 * radio.r_min * min(admitted, wanted) - shortfall)
    for _ in range(moves):
        if propose(radio, s, may_reroute):
            total, shortfall, admitted = evaluate(radio, s)
            reward = 3 * radio.r_min * min(admitted, wanted) - shortfall
            gain = total + penalty * reward - score
            if gain >= 0 or (gain > -20 * temperature and uniform(s) < np.exp(gain / temperature)):
                score += gain
                keep(s)
                if total + judging_penalty * reward > best_score:
                    best_score = total + judging_penalty * reward
                    for user in range(len(s.load)):
                        best_next_hop[user], best_served[user] = s.next_hop[user], s.served[user]
                        for k in range(len(s.dirty)):
                            best_power[k, user] = s.power[k, user]
                continue
        undo(radio, s)
    return best_score
