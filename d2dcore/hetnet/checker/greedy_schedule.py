"""One step's schedule for given tier weights (the paper's Algorithm 3), built the plain way."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.hetnet.channel import noise_mw
from d2dcore.hetnet.checker.links import LinkRules
from d2dcore.hetnet.problem import DOWN, UP, Problem
from d2dcore.hetnet.result import Log
from d2dcore.tolerances.hetnet import LEAST_PROFIT, TIE_TOLERANCE

Grant = tuple[int, int, int]
"""A sender, a request and a block."""


class Link(NamedTuple):
    sender: int
    receiver: int
    band: int
    request: int
    available: int
    """The bits that the sender can give."""


class GreedySchedule:
    """A visited user takes the link with the most bits times its tier's weight, and that link's
    quietest blocks while the network's weighted bits rise."""

    def __init__(self, problem: Problem, radio: LinkRules, held: Ints, backlog: Ints) -> None:
        """`held` and `backlog` are each request's bits before the step, moved and still wanted."""
        self._problem, self._radio, self._held, self._backlog = problem, radio, held, backlog
        self.grants: list[Grant] = []
        self.certain: int | None = None
        """How many grants came before rounding first had to decide between two blocks."""
        self._links: list[Link] = []
        shape = (len(np.unique(problem.requests.user[backlog > 0])) + 1, problem.radio.blocks)
        self._holds, self._heard_mw = np.zeros(shape, bool), np.zeros(shape)
        self._table = np.zeros((len(Link._fields), shape[0]), np.int64)
        self._power_mw, self._signal_mw, self._weight = np.zeros((3, shape[0]))
        # By band and block, a hash of the links that took it, in order.
        self._history = np.zeros((2, shape[1]), np.uint64)
        self._busy = np.zeros(problem.num_stations + problem.num_users, bool)

    def grow_in_turn(self) -> None:
        """Offer each link one more block in each pass, until it is refused one."""
        growing = list(range(len(self._links)))
        while growing:
            growing = [at for at in growing if self._grow(at, 1)]

    def is_logged(self, links: Log) -> bool:
        """Whether these are its links and blocks, as far as rounding has decided nothing."""
        link, block = np.nonzero(self._radio.holds(links))
        logged = set(zip(links.sender[link], links.request[link], block, strict=True))
        if self.certain is None:
            return logged == set(self.grants)
        return logged >= set(self.grants[: self.certain])

    def served(self) -> Ints:
        """The bits that each request gets."""
        served = np.zeros_like(self._held)
        for at, link in enumerate(self._links):
            bits = self._radio.bits_at(link.band, self._signal_mw[at] / self._heard_mw[at])
            served[link.request] = min(link.available, bits @ self._holds[at])
        return served

    def visit(self, own: Ints, tier_weights: Ints, bit_weights: Floats, most_blocks: int) -> None:
        """Offer a link to a user without a role, for its requests `own`, which stand oldest first.

        `bit_weights` says by request how a link's bits count in the test for a block.
        """
        problem, at = self._problem, len(self._links)
        node = problem.num_stations + problem.requests.user[own[0]]
        if self._busy[node]:
            return
        candidates = self._candidates(node, own)
        sender, receiver, band, _, available = np.array(candidates).T
        power_mw = self._radio.power_mw(sender, receiver, band)
        signal_mw = power_mw * self._radio.channel.gain[band, sender, receiver]
        heard_mw = self._interference_mw(receiver, band)
        usable_mw = np.where(self._taken(np.minimum(sender, receiver), band), np.inf, heard_mw)
        sinr = signal_mw[:, None] / np.sort(usable_mw, axis=1)
        bits = np.where(band[:, None] == UP, *(self._radio.bits_at(b, sinr) for b in (UP, DOWN)))
        within = np.arange(bits.shape[1]) < self._radio.most_blocks(sender, power_mw)[:, None]
        tier = np.digitize(np.minimum(sender, receiver), [problem.num_macros, problem.num_stations])
        best = int((tier_weights[tier] * np.minimum(available, (bits * within).sum(1))).argmax())
        link = candidates[best]
        self._links.append(link)
        self._table[:, at], self._heard_mw[at] = link, heard_mw[best]
        self._power_mw[at], self._signal_mw[at] = power_mw[best], signal_mw[best]
        self._weight[at] = bit_weights[link.request]
        if self._grow(at, most_blocks):
            self._busy[[link.sender, link.receiver]] = True
        else:
            self._links.pop()

    def _candidates(self, node: int, own: Ints) -> list[Link]:
        """In the order that breaks ties: by partner, and downloads first."""
        requests = self._problem.requests
        downloads, uploads = (own[requests.direction[own] == way] for way in (DOWN, UP))
        found = []
        for station in self._radio.stations_in_reach(node).tolist():
            found += [Link(station, node, DOWN, q, self._backlog[q]) for q in downloads[:1]]
            found += [Link(node, station, UP, q, self._backlog[q]) for q in uploads[:1]]
        may_send = self._radio.peers_in_reach(node) & ~self._busy[self._problem.num_stations :]
        copies = np.flatnonzero(may_send[requests.user] & (requests.direction == DOWN))
        from_peers = {}
        for q in downloads[::-1]:
            same = (requests.kind[copies] == requests.kind[q]) & (
                requests.item[copies] == requests.item[q]
            )
            for copy in copies[same & (self._held[copies] > self._held[q])]:
                peer = self._problem.num_stations + requests.user[copy]
                ahead = min(self._held[copy], requests.bits[q]) - self._held[q]
                from_peers[peer] = Link(peer, node, self._radio.d2d_band or DOWN, q, ahead)
        return found + [from_peers[peer] for peer in sorted(from_peers)]

    def _interference_mw(self, receiver: Ints, band: Ints) -> Floats:
        """[receiver, block], with noise."""
        count = len(self._links)
        sender, _, own_band = self._table[:3, :count]
        gain = self._radio.channel.gain[band[:, None], receiver[:, None], sender]
        received_mw = (band[:, None] == own_band) * self._power_mw[:count] * gain
        return noise_mw(self._problem.radio) + received_mw @ self._holds[:count]

    def _taken(self, partner: Ints, band: Ints) -> np.ndarray:
        """[partner, block]: what a station has given away in a band, or a peer uses."""
        count = len(self._links)
        sender, receiver, own_band = self._table[:3, :count]
        shares = (partner[:, None] == np.minimum(sender, receiver)) & (band[:, None] == own_band)
        return (shares & (partner < self._problem.num_stations)[:, None]) @ self._holds[:count]

    def _grow(self, at: int, most: int) -> bool:
        """Try up to `most` more blocks for a link, and say whether it got any."""
        link, radio, count = self._links[at], self._radio, len(self._links)
        most_held = radio.most_blocks(np.array([link.sender]), self._power_mw[at : at + 1])[0]
        blocks = self._quietest_first(at, min(most, most_held - self._holds[at].sum()))
        _, receiver, band, _, available = self._table[:, :count]
        rivals = np.flatnonzero(band == link.band)
        added_mw = self._power_mw[at] * radio.channel.gain[
            link.band, link.sender, receiver[rivals]
        ].astype(float)
        added_mw[rivals == at] = 0
        signal_mw, heard_mw = self._signal_mw[rivals, None], self._heard_mw[rivals]
        before = radio.bits_at(link.band, signal_mw / heard_mw) * self._holds[rivals]
        after = radio.bits_at(link.band, signal_mw / (heard_mw[:, blocks] + added_mw[:, None]))
        change = after * (self._holds[rivals][:, blocks] | (rivals == at)[:, None])
        change -= before[:, blocks]
        # Column k: each link's bits once the first k of the blocks are granted.
        capacity = np.cumsum(np.column_stack([before.sum(axis=1), change]), axis=1)
        profit = self._weight[rivals] @ np.diff(np.minimum(capacity, available[rivals, None]))
        granted = blocks[: np.append(profit > LEAST_PROFIT * self._weight[at], False).argmin()]
        self._holds[at, granted] = True
        self._heard_mw[np.ix_(rivals, granted)] += added_mw[:, None]
        self._history[link.band, granted] = self._history[link.band, granted] * 1_000_003 + at + 1
        self.grants += [(link.sender, link.request, block) for block in granted.tolist()]
        return len(granted) > 0

    def _quietest_first(self, at: int, most: int) -> Ints:
        """Up to `most` free blocks. Of equally quiet ones the lowest comes first."""
        link = self._links[at]
        taken = self._taken(np.array([min(link[:2])]), np.array([link.band]))[0] | self._holds[at]
        blocks = np.flatnonzero(~taken)
        blocks = blocks[np.argsort(self._heard_mw[at, blocks])]
        heard_mw = self._heard_mw[at, blocks]
        louder = np.diff(heard_mw, prepend=0) > TIE_TOLERANCE * heard_mw
        blocks = blocks[np.lexsort((blocks, np.cumsum(louder)))]
        other_senders = np.diff(self._history[link.band, blocks]) != 0
        last_rank = np.cumsum(louder)[:most].max(initial=0)
        if (other_senders & ~louder[1:] & (np.cumsum(louder)[1:] <= last_rank)).any():
            self.certain = len(self.grants) if self.certain is None else self.certain
        return blocks[:most]
