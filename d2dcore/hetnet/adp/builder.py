"""From three tier weights to one step's schedule (Malandrino et al. 2015, Algorithm 3).

Users are visited in the order of their oldest active requests. For each, every allowed link l gets

    score(l) = w[tier(l)] * min(bits that its sender can give, bits on its quietest free blocks)

with w the weights of macro, micro and D2D links. The user takes the link of the highest score. That
link is offered its blocks, quietest first, and gets one only if the network's bits in this step
rise, each link's capped at what its sender can give.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.hetnet.adp.schedule import (
    Schedule,
    begin_trials,
    clear,
    end_trials,
    sum_interference,
    try_block,
)
from d2dcore.hetnet.adp.turns import Sharers, clear_sharers, grant_one, make_sharers
from d2dcore.hetnet.kernel_inputs import (
    Moment,
    RateTable,
    RequestIndex,
    is_active,
    oldest,
    peer_lead,
)
from d2dcore.hetnet.problem import D2D, DOWN, UP
from d2dcore.hetnet.radio_map import RadioMap
from d2dcore.hetnet.spectrum import WIDTH, count_at_most, quietest
from d2dcore.kernels import in_place, inlined

FILL, ROUND_ROBIN, SINGLE = range(3)
BY_AGE, BY_TIME_LEFT, BY_DEADLINE = range(3)
"""How a link's bits count in the test for a block: alike, as in the paper; by 1 / its steps left;
or by 1 / (its steps left x its bits left). With the last two, the visited request sets the link's
direction, and with the last it is the only one that the link may carry."""


class Setting(NamedTuple):
    """All that stays the same through an epoch."""

    radio: RadioMap
    rates: RateTable
    requests: RequestIndex
    grant: int
    """`FILL`, `ROUND_ROBIN` or `SINGLE`."""
    priority: int
    """`BY_AGE`, `BY_TIME_LEFT` or `BY_DEADLINE`."""


class ClosestCalls(NamedTuple):
    """For each [winning tier, losing tier], the bits of both in the choice that came nearest to
    going the other way. Any weights that still favour the winner there make the same choices."""

    winner_bits: Ints
    loser_bits: Ints


class Candidates(NamedTuple):
    """By tier, the best link of the user being visited."""

    bits: Ints
    place: Ints
    """In `RadioMap.partner`."""
    direction: Ints
    request: Ints
    available: Ints
    """The bits that the sender can give."""


class Workspace(NamedTuple):
    """Arrays that a build overwrites, since its kernels may not allocate."""

    visited: Bools
    """[user]"""
    best: Candidates
    at_user_mw: Floats
    """[band, block]: noise and interference at the user being visited."""
    won: Floats
    """[block]: 1 for those just granted."""
    sharers: Sharers


def make_workspace(users: int, schedule: Schedule) -> Workspace:
    best = Candidates(*np.zeros((len(Candidates._fields), 3), np.int64))
    at_user_mw, won = np.empty((2, WIDTH)), np.empty(WIDTH)
    return Workspace(np.zeros(users, bool), best, at_user_mw, won, make_sharers(schedule))


def no_calls() -> ClosestCalls:
    return ClosestCalls(np.ones((3, 3), np.int64), np.zeros((3, 3), np.int64))


@in_place
def build(
    setting: Setting,
    now: Moment,
    order: Ints,
    weights: Ints,
    schedule: Schedule,
    calls: ClosestCalls,
    work: Workspace,
) -> int:
    """Fill `schedule` for the requests in `order` and the three `weights`, and update `calls`.

    Returns the number of links.
    """
    radio, requests, links = setting.radio, setting.requests, 0
    clear(radio, schedule)
    clear_sharers(work.sharers)
    for user in range(len(work.visited)):
        work.visited[user] = False
    for first in order:
        user = requests.user[first]
        is_free = not (work.visited[user] or schedule.has_role[radio.stations + user])
        if not (is_free and is_active(requests, now, first)):
            continue
        work.visited[user] = setting.priority != BY_DEADLINE
        _find_candidates(setting, now, schedule, first, work)
        tier = _choose_tier(work.best.bits, weights, calls)
        if tier >= 0:
            heard_mw, usable = _open_link(setting, now, schedule, links, tier, work)
            if setting.grant == FILL:
                links += _fill(setting, schedule, links, heard_mw, usable, work.won)
            else:
                links += grant_one(
                    radio, setting.rates, schedule, work.sharers, links, heard_mw, usable
                )
    if setting.grant == ROUND_ROBIN:
        _grow_in_turn(setting, schedule, links, work)
    return links


@inlined
def _find_candidates(
    setting: Setting, now: Moment, schedule: Schedule, first: int, work: Workspace
) -> None:
    """Fill `work.best` for the user of the visited request `first`."""
    radio, requests, best = setting.radio, setting.requests, work.best
    user = requests.user[first]
    node = radio.stations + user
    if setting.priority == BY_AGE:
        download, upload = oldest(requests, now, user, DOWN), oldest(requests, now, user, UP)
    else:
        download, upload = (first, -1) if requests.direction[first] == DOWN else (-1, first)
    best.bits[0] = best.bits[1] = best.bits[2] = 0
    bands_summed = 0
    for place in range(radio.first_partner[user], radio.first_partner[user + 1]):
        partner = radio.partner[place]
        tier = (partner >= radio.macros) + (partner >= radio.stations)
        for direction in range(1 if tier == D2D else 2):
            request, band = download if direction == DOWN else upload, direction
            if request < 0 or (
                schedule.has_role[partner]
                if tier == D2D
                else not schedule.free_blocks[band, partner]
            ):
                continue
            available = requests.bits[request] - now.moved[request]
            if tier == D2D:
                band = radio.d2d_band
                peer = partner - radio.stations
                if setting.priority == BY_DEADLINE:
                    available = peer_lead(requests, now, request, peer)
                else:
                    request, available = shared(requests, now, user, peer)
            if available <= best.bits[tier]:
                continue
            if direction == DOWN and not bands_summed & (1 << band):
                bands_summed |= 1 << band
                sum_interference(radio, schedule, band, node, work.at_user_mw[band])
            heard_mw, usable = _at_receiver(radio, schedule, band, partner, direction, work)
            by_station = tier != D2D and direction == DOWN
            most = schedule.blocks_in_band if by_station else radio.partner_blocks[place]
            power_mw = radio.station_mw[partner] if by_station else radio.partner_mw[place]
            signal_mw = power_mw * radio.partner_gain[band, place]
            bits = min(
                available, _best_bits(setting.rates, band, signal_mw, heard_mw, usable, most)
            )
            if bits > best.bits[tier]:
                best.bits[tier], best.place[tier], best.direction[tier] = bits, place, direction
                best.request[tier], best.available[tier] = request, available


@inlined
def _choose_tier(bits: Ints, weights: Ints, calls: ClosestCalls) -> int:
    """The first of the highest score, or -1 if no link carries anything."""
    tier = 0
    for other in (1, 2):
        if weights[other] * bits[other] > weights[tier] * bits[tier]:
            tier = other
    if not bits[tier]:
        return -1
    for other in range(3):
        if (
            bits[other] * calls.winner_bits[tier, other]
            > calls.loser_bits[tier, other] * bits[tier]
        ):
            calls.winner_bits[tier, other], calls.loser_bits[tier, other] = bits[tier], bits[other]
    return tier


@inlined
def _open_link(
    setting: Setting, now: Moment, schedule: Schedule, link: int, tier: int, work: Workspace
) -> tuple[Floats, int]:
    """Enter that tier's candidate as `link`, without blocks; returns as `_at_receiver` does."""
    radio, requests, best = setting.radio, setting.requests, work.best
    place, direction, request = best.place[tier], best.direction[tier], best.request[tier]
    node, partner = radio.stations + requests.user[request], radio.partner[place]
    band, by_station = (
        radio.d2d_band if tier == D2D else direction,
        tier != D2D and direction == DOWN,
    )
    schedule.sender[link] = partner if direction == DOWN else node
    schedule.receiver[link] = node if direction == DOWN else partner
    schedule.power_mw[link] = radio.station_mw[partner] if by_station else radio.partner_mw[place]
    schedule.signal_mw[link] = schedule.power_mw[link] * radio.partner_gain[band, place]
    schedule.band[link], schedule.request[link] = band, request
    schedule.available[link] = best.available[tier]
    schedule.blocks[link] = schedule.capacity[link] = 0
    schedule.blocks_left[link] = (
        schedule.blocks_in_band if by_station else radio.partner_blocks[place]
    )
    steps_left = requests.step[request] + requests.deadline[request] - now.step
    bits_left = (
        requests.bits[request] - now.moved[request] if setting.priority == BY_DEADLINE else 1
    )
    schedule.weight[link] = (
        1.0 if setting.priority == BY_AGE else 1 / ((steps_left + 1) * bits_left)
    )
    return _at_receiver(radio, schedule, band, partner, direction, work)


@inlined
def _grow_in_turn(setting: Setting, schedule: Schedule, links: int, work: Workspace) -> None:
    """Offer each link one more block in each pass, until it is refused one."""
    radio, growing = setting.radio, True
    while growing:
        growing = False
        for link in range(links):
            if schedule.blocks_left[link]:
                band, receiver = schedule.band[link], schedule.receiver[link]
                direction = DOWN if receiver >= radio.stations else UP
                partner = schedule.sender[link] if direction == DOWN else receiver
                if partner < radio.stations and not schedule.free_blocks[band, partner]:
                    schedule.blocks_left[link] = 0
                    continue
                if direction == DOWN:
                    sum_interference(radio, schedule, band, receiver, work.at_user_mw[band])
                heard_mw, usable = _at_receiver(radio, schedule, band, partner, direction, work)
                granted = grant_one(
                    radio, setting.rates, schedule, work.sharers, link, heard_mw, usable
                )
                schedule.blocks_left[link] *= granted
                growing |= granted


@inlined
def shared(requests: RequestIndex, now: Moment, user: int, peer: int) -> tuple[int, int]:
    """The user's oldest download in which the peer is ahead, and by how many bits."""
    for place in range(requests.of_user.shape[2]):
        request = requests.of_user[user, DOWN, place]
        if is_active(requests, now, request):
            lead = peer_lead(requests, now, request, peer)
            if lead:
                return request, lead
    return -1, 0


@inlined
def _at_receiver(
    radio: RadioMap, schedule: Schedule, band: int, partner: int, direction: int, work: Workspace
) -> tuple[Floats, int]:
    """For a link between the user being visited and `partner`: the noise and interference at its
    receiver, and the set of blocks that it may use."""
    heard_mw = work.at_user_mw[band] if direction == DOWN else schedule.at_station[partner]
    is_station = partner < radio.stations
    return heard_mw, schedule.free_blocks[band, partner] if is_station else schedule.all_blocks


@inlined
def _best_bits(
    rates: RateTable, band: int, signal_mw: float, heard_mw: Floats, usable: int, most: int
) -> int:
    """On the `most` quietest usable blocks. Counting blocks level by level needs no sorting."""
    total = 0
    for level in range(rates.threshold.shape[1]):
        count = count_at_most(heard_mw, usable, signal_mw / rates.threshold[band, level])
        if not count:
            break
        total += min(most, count) * (rates.bits[band, level + 1] - rates.bits[band, level])
    return total


@inlined
def _fill(
    setting: Setting, schedule: Schedule, link: int, heard_mw: Floats, usable: int, won: Floats
) -> bool:
    """Grant a new link its blocks, quietest first, until one is refused; whether it got any."""
    granted, num_at_risk = 0, begin_trials(setting.radio, schedule, link)
    for block in range(WIDTH):
        won[block] = 0.0
    while granted < schedule.blocks_left[link]:
        block, least = quietest(heard_mw, usable)
        if not try_block(setting.rates, schedule, link, block, least, num_at_risk):
            break
        usable &= ~(1 << block)
        won[block] = 1.0
        granted += 1
    if granted:
        end_trials(setting.radio, schedule, link, won)
    return granted > 0
