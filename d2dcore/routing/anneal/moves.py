"""The annealer's moves. Each returns whether it made a change worth evaluating."""

import numpy as np

from d2dcore.kernels import inlined
from d2dcore.routing.anneal.state import (
    ACTIVE,
    Radio,
    State,
    below,
    set_power,
    set_route,
    trace_routes,
    uniform,
)

SHARES = np.cumsum([0.42, 0.04, 0.03, 0.16, 0.08, 0.03])
"""Of the moves in the order of `propose`; the rest choose a new next hop."""


@inlined
def propose(radio: Radio, s: State, may_reroute: bool) -> bool:
    draw = uniform(s) * (1.0 if may_reroute else SHARES[-1])
    if not s.counts[ACTIVE] or SHARES[4] <= draw < SHARES[5]:
        return _flip_admission(radio, s)
    user, k = s.active[below(s, s.counts[ACTIVE])], below(s, len(s.dirty))
    if draw < SHARES[1]:
        k = _powered_subchannel(s, user, k)
        if k < 0:
            return False
        factor = _random_factor(s) if draw < SHARES[0] else 0.0
        _give(radio, s, k, user, s.power[k, user] * factor)
    elif draw < SHARES[2]:
        factor = _random_factor(s)
        for index in range(s.counts[ACTIVE]):
            _give(radio, s, k, s.active[index], s.power[k, s.active[index]] * factor)
    elif draw < SHARES[3]:
        _grab(radio, s, k, user)
    elif draw < SHARES[4]:
        return _swap(radio, s, k, user)
    else:
        return _reroute(radio, s, user)
    return True


@inlined
def _random_factor(s: State) -> float:
    return np.exp((2 * uniform(s) - 1) * (0.3 if uniform(s) < 0.5 else 2.0))


@inlined
def _powered_subchannel(s: State, user: int, start: int) -> int:
    for offset in range(len(s.dirty)):
        k = (start + offset) % len(s.dirty)
        if s.power[k, user] > 0:
            return k
    return -1


@inlined
def _give(radio: Radio, s: State, k: int, user: int, power: float) -> None:
    """Set one power, and scale the user's powers down if they exceed its budget."""
    power, others = min(1.0, power), 0.0
    for other in range(len(s.dirty)):
        if other != k:
            others += s.power[other, user]
    scale = 1 / max(1.0, power + others)
    set_power(radio, s, k, user, power * scale)
    if scale < 1:
        for other in range(len(s.dirty)):
            if other != k:
                set_power(radio, s, other, user, s.power[other, user] * scale)


@inlined
def _grab(radio: Radio, s: State, k: int, user: int) -> None:
    """Clear subchannel k for the user's link, then send on it."""
    target, evicted = s.next_hop[user], 0.0
    alone = uniform(s) < 0.9
    for index in range(s.counts[ACTIVE]):
        other = s.active[index]
        if other != user and s.power[k, other] > 0:
            if alone and s.next_hop[other] == target:
                evicted += s.power[k, other] * radio.snr[k, other, target]
                set_power(radio, s, k, other, 0.0)
            elif radio.half_duplex and (other == target or s.next_hop[other] == user):
                set_power(radio, s, k, other, 0.0)
    snr = radio.snr[k, user, target]
    noise = max(1.0, s.heard[k, target] - s.power[k, user] * snr)
    draw = uniform(s)
    if evicted > 0 and draw < 0.4:
        wanted = evicted
    elif radio.r_min > 0 and draw > 0.6:
        wanted = noise * 1.1 * (2 ** (radio.r_min * s.load[user]) - 1)
    else:
        wanted = noise * 2 ** (12 * uniform(s))
    _give(radio, s, k, user, wanted / snr if snr > 0 else 0.0)


@inlined
def _swap(radio: Radio, s: State, k: int, user: int) -> bool:
    """Swap two subchannels for two users, or for all who send to one receiver."""
    other_k = _powered_subchannel(s, user, below(s, len(s.dirty)))
    if other_k < 0 or other_k == k:
        return False
    partner = s.active[below(s, s.counts[ACTIVE])] if uniform(s) < 0.3 else -1
    for index in range(s.counts[ACTIVE]):
        member = s.active[index]
        target = s.next_hop[member]
        same_receiver = target == s.next_hop[user]
        if member in (user, partner) or (partner < 0 and same_receiver):
            snr, other_snr = radio.snr[k, member, target], radio.snr[other_k, member, target]
            if snr > 0 and other_snr > 0:
                # Received powers stay as they are.
                power = s.power[k, member] * snr / other_snr
                other_power = s.power[other_k, member] * other_snr / snr
                set_power(radio, s, other_k, member, 0.0)
                _give(radio, s, k, member, other_power)
                _give(radio, s, other_k, member, power)
    return True


@inlined
def _flip_admission(radio: Radio, s: State) -> bool:
    """Admit or refuse a flow, or let one take the place of another."""
    source = radio.sources[below(s, len(radio.sources))]
    other = radio.sources[below(s, len(radio.sources))]
    admitted = -1 if s.served[source] else source
    if s.served[other] != s.served[source] and uniform(s) < 0.7:
        admitted = max(admitted, -1 if s.served[other] else other)
        set_route(s, other, s.next_hop[other], 1 - s.served[other])
    set_route(s, source, s.next_hop[source], 1 - s.served[source])
    if not _retrace(radio, s, admitted):
        return False
    if admitted >= 0:
        _light_up(radio, s, admitted)
    return True


@inlined
def _reroute(radio: Radio, s: State, user: int) -> bool:
    """A new next hop, with a bias to strong ones. A new relay takes over the old subchannels."""
    users = len(s.load)
    if uniform(s) < 0.1:
        user = radio.sources[below(s, len(radio.sources))]
    target = radio.fallback[user] if uniform(s) < 0.15 else _likely_hop(radio, s, user)
    before = s.next_hop[user]
    if target == before or target < 0:
        return False
    new_relay = target < users and not s.load[target]
    set_route(s, user, target, s.served[user] if s.load[user] else 1)
    if new_relay:
        onward = radio.fallback[target] if uniform(s) < 0.8 else _likely_hop(radio, s, target)
        set_route(s, target, onward, 0)
    takes_over = target < users and s.next_hop[target] == before and uniform(s) < 0.7
    for each in range(len(s.dirty)):
        power = s.power[each, user]
        set_power(radio, s, each, user, 0.0)
        if takes_over and power > 0 and radio.snr[each, target, before] > 0:
            received = power * radio.snr[each, user, before]
            _give(radio, s, each, target, received / radio.snr[each, target, before])
    if not _retrace(radio, s, user):
        return False
    _light_up(radio, s, user)
    return True


@inlined
def _likely_hop(radio: Radio, s: State, user: int) -> int:
    first, count = radio.first_option[user], radio.first_option[user + 1] - radio.first_option[user]
    return radio.options[first + int(uniform(s) ** 2 * count)] if count else -1


@inlined
def _retrace(radio: Radio, s: State, heir: int) -> bool:
    """Silence the users left without flows. They hand their subchannels to `heir`."""
    before = s.counts[ACTIVE]
    if not trace_routes(radio, s):
        return False
    for index in range(before):
        user = s.stale[index]
        if not s.load[user]:
            target = s.next_hop[user]
            for k in range(len(s.dirty)):
                received = s.power[k, user] * radio.snr[k, user, target]
                set_power(radio, s, k, user, 0.0)
                if (
                    heir >= 0
                    and s.next_hop[heir] == target
                    and received * radio.snr[k, heir, target]
                ):
                    _give(radio, s, k, heir, received / radio.snr[k, heir, target])
    return True


@inlined
def _light_up(radio: Radio, s: State, user: int) -> None:
    """Give a subchannel to each silent link from the user to its station."""
    subchannels, users = s.power.shape
    taken = -1
    while user < users:
        if _powered_subchannel(s, user, 0) < 0:
            k = below(s, subchannels)
            # Of two draws, the better: free of half-duplex clashes, then less interference.
            other = below(s, subchannels)
            if _appeal(radio, s, other, user, taken) > _appeal(radio, s, k, user, taken):
                k = other
            _grab(radio, s, k, user)
        taken = _powered_subchannel(s, user, 0)
        user = s.next_hop[user]


@inlined
def _appeal(radio: Radio, s: State, k: int, user: int, taken: int) -> float:
    target = s.next_hop[user]
    if radio.half_duplex and (k == taken or (target < len(s.load) and s.power[k, target] > 0)):
        return 0.0
    return radio.snr[k, user, target] / s.heard[k, target]
