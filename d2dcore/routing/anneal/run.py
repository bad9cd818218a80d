"""One annealing run: its state, the best state that it has met, and its Metropolis moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import kernel
from d2dcore.routing.allocation import Allocation, Layout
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
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Route

USUAL_HOPS = 4


class Stage(NamedTuple):
    """A state scores its sum rate, less `penalty` for each bit below a floor. Admitting a flow
    earns three times the penalty of its whole floor."""

    temperature: float
    penalty: float
    judging_penalty: float
    """The penalty by which the best state of a run is chosen."""


class Run:
    """It begins with the routes and powers of `start`, and with every other flow that has a way
    admitted without power."""

    def __init__(
        self, radio: Radio, rng: np.random.Generator, start: Allocation | None = None
    ) -> None:
        self._radio = radio
        self._may_reroute = bool((np.diff(radio.first_option) > 1).any())
        self._state = state = new_state(radio, int(rng.integers(2**62)))
        self._best = (state.next_hop.copy(), state.served.copy(), state.power.copy())
        self.best_score = -np.inf
        if start:
            channels = start.layout.channels
            state.next_hop[channels.sender] = channels.receiver
            state.power[:, channels.sender] = start.power.T
        _admit_all(radio, state)

    def move(self, moves: int, stage: Stage, wanted: int) -> None:
        """Admitting flows is rewarded up to `wanted` of them."""
        self.best_score = _stage(
            self._radio,
            self._state,
            moves,
            *stage,
            self._may_reroute,
            wanted,
            self.best_score,
            *self._best,
        )

    def best(self, problem: Problem) -> Allocation:
        """It may fall short of the floors."""
        return _allocation(problem, *self._best)


def radio_of(problem: Problem, options: Sequence[Sequence[int]], hops_in_use: int = 0) -> Radio:
    """What the kernels need of a problem in which each user sends to one of its `options`."""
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
        max(USUAL_HOPS, hops, hops_in_use),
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
