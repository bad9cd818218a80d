"""The annealer's state. A move is tried in place, and undone from a journal if it is rejected.

In the kernels, `s` is the `State` and `k` a subchannel. Powers are shares of the budget, and
received powers are multiples of the noise.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import inlined
from d2dcore.routing.anneal.network import NOWHERE, Indices, Network

ACTIVE, OLD_ACTIVE, POWER_CHANGES, ROUTE_CHANGES = range(4)
"""Places in `State.lengths`, for `active`, `Journal.active` and the journal's two logs."""
NOT_TRACED = 2**32 - 1
"""The length of `Journal.active` until a move traces the routes anew."""


class Journal(NamedTuple):
    """The values from before the move being tried."""

    power_subchannel: Indices
    power_user: Indices
    power: Floats
    """[change]: these three are the log of `set_power`."""
    route_user: Indices
    next_hop: Ints
    admitted: Ints
    """[change]: these three are the log of `set_route`."""
    touched: Ints
    """[subchannel]: 1 if the move changes its rates. Only then are the next two saved."""
    received: Floats
    rate: Floats
    active: Indices
    load: Ints
    """Of the users in `active`, in that order."""


class State(NamedTuple):
    """The first three fields are the variables, and the next four follow from them."""

    next_hop: Ints
    """[user]"""
    admitted: Ints
    """[user]: 1 if it is the source of an admitted flow."""
    power: Floats
    """[subchannel, user], on the link to its next hop."""
    received: Floats
    """[subchannel, node]: noise plus all signals."""
    rate: Floats
    """[subchannel, user]: log2(1 + SINR) of its link, where that has power."""
    load: Ints
    """[user]: the flows that it sends."""
    active: Indices
    """The users with a load, each before its next hop."""
    inflow: Floats
    """[node]: scratch for `evaluate`, which leaves it at 0."""
    journal: Journal
    lengths: Indices
    generator: Ints
    """[1]: the state of `uniform`."""


def new_state(network: Network, seed: int) -> State:
    """With no flow admitted and no power."""
    subchannels, users, nodes = network.snr.shape
    # A move may hand over all subchannels twice, and rescale a user's other powers for each.
    powers, routes = (8 * (users + 8) + 2 * subchannels) * subchannels, users + 8
    journal = Journal(
        power_subchannel=np.zeros(powers, np.uint32),
        power_user=np.zeros(powers, np.uint32),
        power=np.zeros(powers),
        route_user=np.zeros(routes, np.uint32),
        next_hop=np.zeros(routes, np.int64),
        admitted=np.zeros(routes, np.int64),
        touched=np.zeros(subchannels, np.int64),
        received=np.zeros((subchannels, nodes)),
        rate=np.zeros((subchannels, users)),
        active=np.zeros(users, np.uint32),
        load=np.zeros(users, np.int64),
    )
    return State(
        next_hop=network.default_hop.copy(),
        admitted=np.zeros(users, np.int64),
        power=np.zeros((subchannels, users)),
        received=np.ones((subchannels, nodes)),
        rate=np.zeros((subchannels, users)),
        load=np.zeros(users, np.int64),
        active=np.zeros(users, np.uint32),
        inflow=np.zeros(nodes),
        journal=journal,
        lengths=np.zeros(4, np.uint32),
        generator=np.array([seed | 1], np.int64),
    )


@inlined
def uniform(s: State) -> float:
    """A linear congruential generator (Knuth's constants), several times cheaper than NumPy's."""
    s.generator[0] = s.generator[0] * 6364136223846793005 + 1442695040888963407
    return ((s.generator[0] >> 12) & (2**52 - 1)) / 2**52


@inlined
def random_index(s: State, count: int) -> int:
    """Below `count`. The cast tells the compiler that it is not negative."""
    return int(np.uint32(uniform(s) * count))


@inlined
def set_power(network: Network, s: State, k: int, user: int, value: float) -> None:
    change = value - s.power[k, user]
    if change == 0:
        return
    _touch(s, k)
    journal, entry = s.journal, s.lengths[POWER_CHANGES]
    journal.power_subchannel[entry], journal.power_user[entry] = k, user
    journal.power[entry], s.lengths[POWER_CHANGES] = s.power[k, user], entry + 1
    s.power[k, user] = value
    received, snr = s.received[k], network.snr[k, user]
    for node in range(len(received)):
        received[node] += change * snr[node]


@inlined
def _touch(s: State, k: int) -> None:
    if not s.journal.touched[k]:
        s.journal.touched[k] = 1
        _copy(s.received[k], s.journal.received[k])


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def set_route(s: State, user: int, next_hop: int, admitted: int) -> None:
    """`trace_routes` must follow."""
    journal, entry = s.journal, s.lengths[ROUTE_CHANGES]
    journal.route_user[entry], s.lengths[ROUTE_CHANGES] = user, entry + 1
    journal.next_hop[entry], journal.admitted[entry] = s.next_hop[user], s.admitted[user]
    s.next_hop[user], s.admitted[user] = next_hop, admitted
    for k in range(len(s.power)):
        if s.power[k, user] > 0:
            _touch(s, k)


@inlined
def hops_from(network: Network, s: State, user: int) -> int:
    """To a station; 0 at a dead end, in a loop or if it is too far."""
    for hops in range(1, network.most_hops + 1):
        user = s.next_hop[user]
        if user >= len(s.load):
            return hops
        if user == NOWHERE:
            break
    return 0


@inlined
def trace_routes(network: Network, s: State) -> bool:
    """Renew `load` and `active`, at most once in a move. False if an admitted flow has no route."""
    users = len(s.load)
    for source in network.sources:
        if s.admitted[source] and not hops_from(network, s, source):
            return False
    s.lengths[OLD_ACTIVE] = s.lengths[ACTIVE]
    for index in range(s.lengths[ACTIVE]):
        user = s.journal.active[index] = s.active[index]
        s.journal.load[index], s.load[user] = s.load[user], 0
    count = 0
    for source in network.sources:
        if s.admitted[source]:
            # The users new on this route go before those downstream, so the list is built reversed.
            first, user = count, source
            while user < users:
                if not s.load[user]:
                    s.active[count] = user
                    count += 1
                s.load[user] += 1
                user = s.next_hop[user]
            _reverse(s.active, first, count)
    _reverse(s.active, 0, count)
    s.lengths[ACTIVE] = count
    return True


@inlined
def _reverse(values: Indices, begin: int, end: int) -> None:
    for offset in range((end - begin) // 2):
        one, other = begin + offset, end - 1 - offset
        values[one], values[other] = values[other], values[one]


@inlined
def evaluate(network: Network, s: State) -> tuple[float, float, int]:
    """The sum rate, the shortfall below the floors, and the flows admitted.

    With one next hop for each user the flow LP has a closed form: a source fills its link, and any
    other user passes on what it gets, up to its link's capacity.
    """
    _renew_rates(network, s)
    sum_rate, shortfall, admitted = 0.0, 0.0, 0
    for index in range(s.lengths[ACTIVE]):
        user = s.active[index]
        capacity = 0.0
        for k in range(len(s.power)):
            # A product, since the processor would guess wrong at a branch.
            capacity += s.rate[k, user] * (s.power[k, user] > 0)
        shortfall += max(0.0, network.r_min * s.load[user] - capacity)
        admitted += s.admitted[user]
        outflow = capacity if s.admitted[user] else min(capacity, s.inflow[user])
        s.inflow[user] = 0.0
        if s.next_hop[user] >= len(s.load):
            sum_rate += outflow
        else:
            s.inflow[s.next_hop[user]] += outflow
    return sum_rate, shortfall, admitted


@inlined
def _renew_rates(network: Network, s: State) -> None:
    """What is sent to a user who is sending on the same subchannel carries nothing."""
    users = len(s.load)
    for k in range(len(s.power)):
        if s.journal.touched[k]:
            for index in range(s.lengths[ACTIVE]):
                user = s.active[index]
                target, power = s.next_hop[user], s.power[k, user]
                s.journal.rate[k, user] = s.rate[k, user]
                if power == 0 or (
                    network.half_duplex and target < users and s.power[k, target] > 0
                ):
                    s.rate[k, user] = 0.0
                else:
                    signal = power * network.snr[k, user, target]
                    s.rate[k, user] = np.log2(1 + signal / max(1.0, s.received[k, target] - signal))


@inlined
def commit(s: State) -> None:
    """Keep the move, and empty the journal."""
    s.lengths[POWER_CHANGES] = s.lengths[ROUTE_CHANGES] = 0
    s.lengths[OLD_ACTIVE] = NOT_TRACED
    for k in range(len(s.power)):
        s.journal.touched[k] = 0


@inlined
def undo(s: State, was_evaluated: bool) -> None:
    journal = s.journal
    for entry in range(s.lengths[POWER_CHANGES] - 1, -1, -1):
        s.power[journal.power_subchannel[entry], journal.power_user[entry]] = journal.power[entry]
    for entry in range(s.lengths[ROUTE_CHANGES] - 1, -1, -1):
        user = journal.route_user[entry]
        s.next_hop[user], s.admitted[user] = journal.next_hop[entry], journal.admitted[entry]
    for k in range(len(s.power)):
        if journal.touched[k]:
            _copy(journal.received[k], s.received[k])
            for index in range(s.lengths[ACTIVE] if was_evaluated else 0):
                s.rate[k, s.active[index]] = journal.rate[k, s.active[index]]
    if s.lengths[OLD_ACTIVE] != NOT_TRACED:
        for index in range(s.lengths[ACTIVE]):
            s.load[s.active[index]] = 0
        s.lengths[ACTIVE] = s.lengths[OLD_ACTIVE]
        for index in range(s.lengths[ACTIVE]):
            user = s.active[index] = journal.active[index]
            s.load[user] = journal.load[index]
    commit(s)


@inlined
def refresh(network: Network, s: State) -> None:
    """Add up all signals anew, since rounding builds up in `received`. It cannot be undone."""
    subchannels, nodes = s.received.shape
    for k in range(subchannels):
        s.journal.touched[k] = 1
        for node in range(nodes):
            s.received[k, node] = 1.0
        for index in range(s.lengths[ACTIVE]):
            user = s.active[index]
            for node in range(nodes):
                s.received[k, node] += s.power[k, user] * network.snr[k, user, node]
