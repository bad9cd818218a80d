"""The annealer's neighbourhood. A move returns whether it made a change worth evaluating.

Each acts on a random active user and subchannel k, and keeps every user within its budget. Where a
link changes subchannel or sender, the power at its receiver stays the same, so that the move is
likely to keep the SINRs that the run has tuned.
"""

import numpy as np

from d2dcore.kernels import inlined
from d2dcore.routing.anneal.network import Network
from d2dcore.routing.anneal.state import (
    ACTIVE,
    OLD_ACTIVE,
    State,
    random_index,
    set_power,
    set_route,
    trace_routes,
    uniform,
)

SCALE_ONE, SILENCE_ONE, SCALE_SUBCHANNEL, TAKE_SUBCHANNEL, SWAP_SUBCHANNELS, FLIP_ADMISSION = (
    np.cumsum([0.42, 0.04, 0.03, 0.16, 0.08, 0.03])
)
"""The moves' cumulative probabilities. The remaining 24% choose a new next hop."""


@inlined
def propose(network: Network, s: State) -> bool:
    draw = uniform(s) * (1.0 if network.may_reroute else FLIP_ADMISSION)
    if not s.lengths[ACTIVE] or SWAP_SUBCHANNELS <= draw < FLIP_ADMISSION:
        return _flip_admission(network, s)
    user, k = s.active[random_index(s, s.lengths[ACTIVE])], random_index(s, len(s.power))
    if draw < SILENCE_ONE:
        k = _powered_subchannel(s, user, k)
        if k < 0:
            return False
        factor = _random_factor(s) if draw < SCALE_ONE else 0.0
        _set_within_budget(network, s, k, user, s.power[k, user] * factor)
    elif draw < SCALE_SUBCHANNEL:
        factor = _random_factor(s)
        for index in range(s.lengths[ACTIVE]):
            _set_within_budget(network, s, k, s.active[index], s.power[k, s.active[index]] * factor)
    elif draw < TAKE_SUBCHANNEL:
        _take_subchannel(network, s, k, user)
    elif draw < SWAP_SUBCHANNELS:
        return _swap_subchannels(network, s, k, user)
    else:
        return _reroute(network, s, user)
    return True


@inlined
def _random_factor(s: State) -> float:
    """Log-uniform, for a fine step or a coarse one."""
    return np.exp((2 * uniform(s) - 1) * (0.3 if uniform(s) < 0.5 else 2.0))


@inlined
def _powered_subchannel(s: State, user: int, start: int) -> int:
    """The first from `start` on, cyclically, on which the user sends; -1 if there is none."""
    for offset in range(len(s.power)):
        k = (start + offset) % len(s.power)
        if s.power[k, user] > 0:
            return k
    return -1


@inlined
def _set_within_budget(network: Network, s: State, k: int, user: int, power: float) -> None:
    """Set one power, and scale the user's powers down if they exceed its budget."""
    power, others = min(1.0, power), 0.0
    for other in range(len(s.power)):
        if other != k:
            others += s.power[other, user]
    scale = 1 / max(1.0, power + others)
    set_power(network, s, k, user, power * scale)
    if scale < 1:
        for other in range(len(s.power)):
            if other != k:
                set_power(network, s, other, user, s.power[other, user] * scale)


@inlined
def _take_subchannel(network: Network, s: State, k: int, user: int) -> None:
    """Clear subchannel k for the user's link, then send on it.

    The signal is as strong as those that it displaces, or just enough for the link's floors, or
    gives a random SINR up to 2^12.
    """
    target, displaced = s.next_hop[user], 0.0
    is_exclusive = uniform(s) < 0.9
    for index in range(s.lengths[ACTIVE]):
        other = s.active[index]
        if other != user and s.power[k, other] > 0:
            if is_exclusive and s.next_hop[other] == target:
                displaced += s.power[k, other] * network.snr[k, other, target]
                set_power(network, s, k, other, 0.0)
            elif network.half_duplex and (other == target or s.next_hop[other] == user):
                set_power(network, s, k, other, 0.0)
    snr = network.snr[k, user, target]
    noise = max(1.0, s.received[k, target] - s.power[k, user] * snr)
    draw = uniform(s)
    if displaced > 0 and draw < 0.4:
        signal = displaced
    elif network.r_min > 0 and draw > 0.6:
        signal = noise * 1.1 * (2 ** (network.r_min * s.load[user]) - 1)
    else:
        signal = noise * 2 ** (12 * uniform(s))
    _set_within_budget(network, s, k, user, signal / snr if snr > 0 else 0.0)


@inlined
def _swap_subchannels(network: Network, s: State, k: int, user: int) -> bool:
    """Swap two subchannels for two users, or for all who send to one receiver."""
    other_k = _powered_subchannel(s, user, random_index(s, len(s.power)))
    if other_k < 0 or other_k == k:
        return False
    partner = s.active[random_index(s, s.lengths[ACTIVE])] if uniform(s) < 0.3 else -1
    for index in range(s.lengths[ACTIVE]):
        member = s.active[index]
        target = s.next_hop[member]
        joins = target == s.next_hop[user] if partner < 0 else member == partner
        if member == user or joins:
            snr, other_snr = network.snr[k, member, target], network.snr[other_k, member, target]
            if snr > 0 and other_snr > 0:
                # Received powers stay as they are.
                power = s.power[k, member] * snr / other_snr
                other_power = s.power[other_k, member] * other_snr / snr
                set_power(network, s, other_k, member, 0.0)
                _set_within_budget(network, s, k, member, other_power)
                _set_within_budget(network, s, other_k, member, power)
    return True


@inlined
def _flip_admission(network: Network, s: State) -> bool:
    """Admit or refuse a flow, or let one take the place of another."""
    source = network.sources[random_index(s, len(network.sources))]
    other = network.sources[random_index(s, len(network.sources))]
    newcomer = -1 if s.admitted[source] else source
    if s.admitted[other] != s.admitted[source] and uniform(s) < 0.7:
        newcomer = max(newcomer, -1 if s.admitted[other] else other)
        set_route(s, other, s.next_hop[other], 1 - s.admitted[other])
    set_route(s, source, s.next_hop[source], 1 - s.admitted[source])
    if not _retrace(network, s, newcomer):
        return False
    if newcomer >= 0:
        _power_route(network, s, newcomer)
    return True


@inlined
def _reroute(network: Network, s: State, user: int) -> bool:
    """A new next hop, with a bias to strong ones. A new relay takes over the old subchannels."""
    users = len(s.load)
    if uniform(s) < 0.1:
        user = network.sources[random_index(s, len(network.sources))]
    target = network.default_hop[user] if uniform(s) < 0.15 else _random_hop(network, s, user)
    old_hop = s.next_hop[user]
    if target == old_hop or target < 0:
        return False
    new_relay = target < users and not s.load[target]
    set_route(s, user, target, s.admitted[user] if s.load[user] else 1)
    if new_relay:
        onward = (
            network.default_hop[target] if uniform(s) < 0.8 else _random_hop(network, s, target)
        )
        set_route(s, target, onward, 0)
    takes_over = target < users and s.next_hop[target] == old_hop and uniform(s) < 0.7
    for each in range(len(s.power)):
        power = s.power[each, user]
        set_power(network, s, each, user, 0.0)
        if takes_over and power > 0 and network.snr[each, target, old_hop] > 0:
            received = power * network.snr[each, user, old_hop]
            _set_within_budget(
                network, s, each, target, received / network.snr[each, target, old_hop]
            )
    if not _retrace(network, s, user):
        return False
    _power_route(network, s, user)
    return True


@inlined
def _random_hop(network: Network, s: State, user: int) -> int:
    first = network.hops_start[user]
    count = network.hops_start[user + 1] - first
    return network.hops[first + int(uniform(s) ** 2 * count)] if count else -1


@inlined
def _retrace(network: Network, s: State, successor: int) -> bool:
    """Silence the users left without flows. They hand their subchannels to `successor`."""
    if not trace_routes(network, s):
        return False
    for index in range(s.lengths[OLD_ACTIVE]):
        user = s.journal.active[index]
        if not s.load[user]:
            target = s.next_hop[user]
            for k in range(len(s.power)):
                received = s.power[k, user] * network.snr[k, user, target]
                set_power(network, s, k, user, 0.0)
                if (
                    successor >= 0
                    and s.next_hop[successor] == target
                    and received * network.snr[k, successor, target]
                ):
                    _set_within_budget(
                        network, s, k, successor, received / network.snr[k, successor, target]
                    )
    return True


@inlined
def _power_route(network: Network, s: State, user: int) -> None:
    """Give each silent link from the user to its station the better of two random subchannels."""
    subchannels, users = s.power.shape
    upstream_k = -1
    while user < users:
        if _powered_subchannel(s, user, 0) < 0:
            k = random_index(s, subchannels)
            other = random_index(s, subchannels)
            quality = _subchannel_quality(network, s, k, user, upstream_k)
            if _subchannel_quality(network, s, other, user, upstream_k) > quality:
                k = other
            _take_subchannel(network, s, k, user)
        upstream_k = _powered_subchannel(s, user, 0)
        user = s.next_hop[user]


@inlined
def _subchannel_quality(network: Network, s: State, k: int, user: int, upstream_k: int) -> float:
    """The link's gain over what its receiver gets there; 0 at a half-duplex clash."""
    target = s.next_hop[user]
    if network.half_duplex and (
        k == upstream_k or (target < len(s.load) and s.power[k, target] > 0)
    ):
        return 0.0
    return network.snr[k, user, target] / s.received[k, target]
