"""The annealer's state. A move is tried in place, and undone from a journal if it is rejected."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import inlined

NOWHERE = -1
ACTIVE, POWERS, HOPS, REROUTED = range(4)
"""Places in `State.counts`."""


class Radio(NamedTuple):
    snr: Floats
    """[subchannel, user, node]"""
    sources: Ints
    first_option: Ints
    """[users + 1]: where each user's possible next hops begin, strongest first."""
    options: Ints
    fallback: Ints
    """The next hop that a user starts with."""
    most_hops: int
    r_min: float
    half_duplex: bool


class State(NamedTuple):
    next_hop: Ints
    served: Ints
    """By user: 1 if it is the source of an admitted flow."""
    power: Floats
    """[subchannel, user]"""
    # What follows from those:
    heard: Floats
    """[subchannel, node]: noise plus all signals."""
    bits: Floats
    """[subchannel, user]"""
    load: Ints
    """By user: the flows that it sends."""
    active: Ints
    """The users with a load, each before its next hop."""
    inflow: Floats
    # The journal:
    counts: Ints
    changed_powers: Ints
    old_powers: Floats
    changed_hops: Ints
    """[entry]: user, next hop, served."""
    dirty: Ints
    old_heard: Floats
    old_bits: Floats
    stale: Ints
    random: Ints


def new_state(radio: Radio, seed: int) -> State:
    subchannels, users, nodes = radio.snr.shape
    journal = 8 * (users + 8) * subchannels
    return State(
        next_hop=radio.fallback.copy(),
        served=np.zeros(users, np.int64),
        power=np.zeros((subchannels, users)),
        heard=np.ones((subchannels, nodes)),
        bits=np.zeros((subchannels, users)),
        load=np.zeros(users, np.int64),
        active=np.zeros(users, np.int64),
        inflow=np.zeros(nodes),
        counts=np.zeros(4, np.int64),
        changed_powers=np.zeros((journal, 2), np.int64),
        old_powers=np.zeros(journal),
        changed_hops=np.zeros((users + 8, 3), np.int64),
        dirty=np.zeros(subchannels, np.int64),
        old_heard=np.zeros((subchannels, nodes)),
        old_bits=np.zeros((subchannels, users)),
        stale=np.zeros(users, np.int64),
        random=np.array([seed | 1], np.int64),
    )


@inlined
def uniform(s: State) -> float:
    """A linear congruential generator (Knuth's constants), several times cheaper than NumPy's."""
    s.random[0] = s.random[0] * 6364136223846793005 + 1442695040888963407
    return ((s.random[0] >> 12) & (2**52 - 1)) / 2**52


@inlined
def below(s: State, count: int) -> int:
    return int(uniform(s) * count)


@inlined
def set_power(radio: Radio, s: State, k: int, user: int, value: float) -> None:
    change = value - s.power[k, user]
    if change == 0:
        return
    _touch(s, k)
    entry = s.counts[POWERS]
    s.changed_powers[entry, 0], s.changed_powers[entry, 1] = k, user
    s.old_powers[entry], s.counts[POWERS] = s.power[k, user], entry + 1
    s.power[k, user] = value
    heard, snr = s.heard[k], radio.snr[k, user]
    for node in range(len(heard)):
        heard[node] += change * snr[node]


@inlined
def _touch(s: State, k: int) -> None:
    if not s.dirty[k]:
        s.dirty[k] = 1
        _copy(s.heard[k], s.old_heard[k])
        _copy(s.bits[k], s.old_bits[k])


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def set_route(s: State, user: int, next_hop: int, served: int) -> None:
    entry = s.counts[HOPS]
    s.changed_hops[entry, 0], s.counts[HOPS] = user, entry + 1
    s.changed_hops[entry, 1], s.changed_hops[entry, 2] = s.next_hop[user], s.served[user]
    s.next_hop[user], s.served[user] = next_hop, served
    for k in range(len(s.dirty)):
        if s.power[k, user] > 0:
            _touch(s, k)


@inlined
def hops_from(radio: Radio, s: State, user: int) -> int:
    """To a station; 0 at a dead end, in a loop or if it is too far."""
    for hops in range(1, radio.most_hops + 1):
        user = s.next_hop[user]
        if user >= len(s.load):
            return hops
        if user == NOWHERE:
            break
    return 0


@inlined
def trace_routes(radio: Radio, s: State) -> bool:
    """Renew `load` and `active`, with the old list in `stale`. False if a flow is lost."""
    users = len(s.load)
    for source in radio.sources:
        if s.served[source] and not hops_from(radio, s, source):
            return False
    for index in range(s.counts[ACTIVE]):
        s.stale[index] = s.active[index]
        s.load[s.active[index]] = 0
    count = 0
    for source in radio.sources:
        if s.served[source]:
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
    s.counts[ACTIVE], s.counts[REROUTED] = count, 1
    return True


@inlined
def _reverse(values: Ints, begin: int, end: int) -> None:
    for offset in range((end - begin) // 2):
        one, other = begin + offset, end - 1 - offset
        values[one], values[other] = values[other], values[one]


@inlined
def evaluate(radio: Radio, s: State) -> tuple[float, float, int]:
    """Sum rate, shortfall below the floors, and flows admitted."""
    users, count = len(s.load), s.counts[ACTIVE]
    for k in range(len(s.dirty)):
        if s.dirty[k]:
            for index in range(count):
                user = s.active[index]
                target, power = s.next_hop[user], s.power[k, user]
                if power == 0 or (radio.half_duplex and target < users and s.power[k, target] > 0):
                    s.bits[k, user] = 0.0
                else:
                    signal = power * radio.snr[k, user, target]
                    s.bits[k, user] = np.log2(1 + signal / max(1.0, s.heard[k, target] - signal))
    total, shortfall, admitted = 0.0, 0.0, 0
    for index in range(count):
        user = s.active[index]
        rate = 0.0
        for k in range(len(s.dirty)):
            if s.power[k, user] > 0:
                rate += s.bits[k, user]
        shortfall += max(0.0, radio.r_min * s.load[user] - rate)
        admitted += s.served[user]
        out = rate if s.served[user] else min(rate, s.inflow[user])
        s.inflow[user] = 0.0
        if s.next_hop[user] >= users:
            total += out
        else:
            s.inflow[s.next_hop[user]] += out
    return total, shortfall, admitted


@inlined
def keep(s: State) -> None:
    s.counts[POWERS] = s.counts[HOPS] = s.counts[REROUTED] = 0
    for k in range(len(s.dirty)):
        s.dirty[k] = 0


@inlined
def undo(radio: Radio, s: State) -> None:
    for entry in range(s.counts[POWERS] - 1, -1, -1):
        s.power[s.changed_powers[entry, 0], s.changed_powers[entry, 1]] = s.old_powers[entry]
    for entry in range(s.counts[HOPS] - 1, -1, -1):
        user = s.changed_hops[entry, 0]
        s.next_hop[user], s.served[user] = s.changed_hops[entry, 1], s.changed_hops[entry, 2]
    for k in range(len(s.dirty)):
        if s.dirty[k]:
            _copy(s.old_heard[k], s.heard[k])
            _copy(s.old_bits[k], s.bits[k])
    if s.counts[REROUTED]:
        trace_routes(radio, s)
    keep(s)


@inlined
def refresh(radio: Radio, s: State) -> None:
    """Add up all signals anew, since rounding builds up in `heard`."""
    for k in range(len(s.dirty)):
        s.dirty[k] = 1
        for node in range(s.heard.shape[1]):
            s.heard[k, node] = 1.0
        for index in range(s.counts[ACTIVE]):
            user = s.active[index]
            for node in range(s.heard.shape[1]):
                s.heard[k, node] += s.power[k, user] * radio.snr[k, user, node]
