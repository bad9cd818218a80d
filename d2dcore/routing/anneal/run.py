"""One annealing run: Metropolis moves on a penalised objective, and the best state met.

    score = sum rate + penalty * (3 r_min min(flows admitted, wanted) - shortfall)
    shortfall = sum over links l of max(0, r_min * (flows on l) - capacity of l)

So admitting a flow earns three times the penalty for missing its whole floor. A move that changes
the score by d is accepted with the probability min(1, exp(d / temperature)).
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import inlined, kernel
from d2dcore.routing.allocation import Allocation, Routing
from d2dcore.routing.anneal.moves import propose
from d2dcore.routing.anneal.network import Network
from d2dcore.routing.anneal.state import (
    State,
    commit,
    evaluate,
    hops_from,
    new_state,
    refresh,
    set_route,
    trace_routes,
    undo,
    uniform,
)
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Route

ADMISSION_REWARD = 3
LARGEST_LOSS = 20
"""In temperatures. A move that loses more is rejected without a draw."""


class Stage(NamedTuple):
    """One step of the cooling schedule."""

    temperature: float
    penalty: float
    """For each bit/s/Hz of shortfall."""
    incumbent_penalty: float
    """The penalty by which the incumbent is chosen. It is the same in all stages."""
    wanted: int
    """The most flows whose admission is rewarded."""


class Incumbent(NamedTuple):
    """The variables of the best `State` so far."""

    next_hop: Ints
    admitted: Ints
    power: Floats


class Run:
    """It begins with the routes and powers of `start`, and with every other flow that has a route
    admitted without power."""

    def __init__(
        self, network: Network, rng: np.random.Generator, start: Allocation | None = None
    ) -> None:
        self._network = network
        self._state = state = new_state(network, int(rng.integers(2**62)))
        self._incumbent = Incumbent(
            state.next_hop.copy(), state.admitted.copy(), state.power.copy()
        )
        self.best_score = -np.inf
        if start:
            senders = network.nodes.searchsorted(start.routing.channels.sender)
            state.next_hop[senders] = network.nodes.searchsorted(start.routing.channels.receiver)
            state.power[:, senders] = start.power.T
        _admit_all(network, state)

    def move(self, moves: int, stage: Stage) -> None:
        self.best_score = _metropolis(
            self._network, self._state, moves, stage, self._incumbent, self.best_score
        )

    def best(self, problem: Problem) -> Allocation:
        """The incumbent, which may fall short of the floors."""
        nodes, (next_hop, admitted, power) = self._network.nodes, self._incumbent

        def route(node: int) -> Route:
            onward = route(next_hop[node]) if node < len(next_hop) else ()
            return int(nodes[node]), *onward

        routes = tuple(route(user) if admitted[user] else () for user in self._network.sources)
        routing = Routing(problem, routes)
        sent = np.zeros((problem.num_nodes, problem.num_subchannels))
        sent[nodes[: len(next_hop)]] = power.T
        # What is sent to a user who is sending carried no rate in the search either.
        clash = (sent[routing.channels.receiver] > 0) & (not problem.full_duplex)
        return Allocation(routing, np.where(clash, 0.0, sent[routing.channels.sender]))


@kernel
def _admit_all(network: Network, s: State) -> None:
    for source in network.sources:
        if hops_from(network, s, source):
            set_route(s, source, s.next_hop[source], 1)
    trace_routes(network, s)


@kernel
def _metropolis(
    network: Network, s: State, moves: int, stage: Stage, incumbent: Incumbent, best_score: float
) -> float:
    """Updates `incumbent`, whose score is `best_score`, and returns its new score."""
    refresh(network, s)
    sum_rate, reward = _terms(network, s, stage)
    commit(s)
    score = sum_rate + stage.penalty * reward
    for _ in range(moves):
        is_changed = propose(network, s)
        if is_changed:
            sum_rate, reward = _terms(network, s, stage)
            gain = sum_rate + stage.penalty * reward - score
            if _accepts(s, gain, stage.temperature):
                score += gain
                commit(s)
                if sum_rate + stage.incumbent_penalty * reward > best_score:
                    best_score = sum_rate + stage.incumbent_penalty * reward
                    _save(s, incumbent)
                continue
        undo(s, is_changed)
    return best_score


@inlined
def _terms(network: Network, s: State, stage: Stage) -> tuple[float, float]:
    """Of the score: the sum rate, and what the penalty multiplies."""
    sum_rate, shortfall, admitted = evaluate(network, s)
    return sum_rate, ADMISSION_REWARD * network.r_min * min(admitted, stage.wanted) - shortfall


@inlined
def _accepts(s: State, gain: float, temperature: float) -> bool:
    if gain >= 0:
        return True
    return gain > -LARGEST_LOSS * temperature and uniform(s) < np.exp(gain / temperature)


@inlined
def _save(s: State, incumbent: Incumbent) -> None:
    for user in range(len(s.load)):
        incumbent.next_hop[user], incumbent.admitted[user] = s.next_hop[user], s.admitted[user]
        for k in range(len(s.power)):
            incumbent.power[k, user] = s.power[k, user]
