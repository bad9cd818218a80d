"""The power step by monotonic optimisation at any size, one subchannel at a time.

Subchannels are coupled only by budgets and floors. With the others fixed, each is a problem of one
axis for each link, which `subchannel.py` solves globally. From silence, the step has two phases:

1. Floors. Each subchannel in turn serves the links of the most reward that still lack their floors.
   A link that is left out doubles its reward, so it displaces others, which may fit elsewhere. If
   some never fit, links may spread their floors over several subchannels. If that fails too, the
   flows that were hardest to fit are refused, and the phase begins again.
2. Sum rate. Each subchannel in turn gets the largest sum rate that keeps all floors. That never
   moves a link's floor to another subchannel, so each such move is tried too.

This is block coordinate ascent, so the whole is not proven optimal. `sum_rate_bound` says how much
could at most be missing.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.contract.monitor import Monitor
from d2dcore.routing.allocation import Allocation, Routing, best_of, nothing_served, silent
from d2dcore.routing.iradr.subchannel import Objective, Subchannel, maximise, powers_for
from d2dcore.routing.keys import IradrOptions
from d2dcore.tolerances.routing import FLOOR_MARGIN, INSIDE_BOUNDARY

FLOOR_PASSES = 12
"""Over all subchannels, before a flow is refused."""
MOST_RATE_PASSES, MOST_RELOCATIONS = 4, 80
USUAL_LINKS = 15
TRIAL_SHARE = 0.1
"""Of `most_boxes`, for each subchannel of a relocation or of spread floors."""
SPREAD_TOLERANCE = 0.01
"""Of a floor."""


def optimise_powers(
    routing: Routing, options: IradrOptions, monitor: Monitor
) -> tuple[Allocation, float]:
    """The allocation, and the most that a change of any one subchannel could add to its rate."""
    found = _with_floors(routing, options, monitor)
    if not found.routing.links:
        return found, 0.0
    blocks = _Blocks(found.routing, options)
    found = blocks.ascend(found, monitor)
    if found.routing.problem.r_min:
        found = blocks.relocate(found, monitor)
    # Until now no subchannel could take the budget that the later ones might want.
    found = blocks.ascend(found, monitor, share=1.0)
    bounds = [
        blocks.for_rate(found, k, 1.0, effort=_effort(monitor))[1]
        for k in range(found.power.shape[1])
    ]
    return found, max(0.0, max(bounds) - found.merit.sum_rate)


def sum_rate_bound(routing: Routing, options: IradrOptions, monitor: Monitor) -> float:
    """For any powers on these routes: each subchannel alone, with whole budgets and no floors."""
    links = len(routing.links)
    if not links:
        return 0.0
    blocks, zeros = _Blocks(routing, options), np.zeros(links)
    objective = blocks.objective._replace(from_source=np.ones(links, bool))
    high = np.where(objective.onward < 0, np.inf, 0.0)
    return sum(
        maximise(
            Subchannel(snr, np.ones(links), blocks.clashes),
            *(objective, zeros, high, zeros.copy(), options.eps, blocks.boxes(_effort(monitor))),
        )[1]
        for snr in routing.channels.coupling
    )


def _effort(monitor: Monitor) -> float:
    """A bound is due even when time is up, but may then be weak."""
    return 0.0 if monitor.cuts_work() else 1.0


def _with_floors(routing: Routing, options: IradrOptions, monitor: Monitor) -> Allocation:
    """As many of the flows as were found to fit, at the least powers."""
    problem, best = routing.problem, nothing_served(routing.problem)
    if not problem.r_min:
        return silent(routing)
    while len(routing.routed) > best.merit.served and not monitor.cuts_work():
        blocks, uses = _Blocks(routing, options), routing.channels.incidence
        hardship = np.zeros(len(routing.routed))
        for may_spread in (False, True):
            found, reward = silent(routing), np.ones(len(routing.links))
            for done in range(FLOOR_PASSES):
                for k in range(problem.num_subchannels):
                    found = blocks.for_floors(found, k, reward, may_spread, min(1.0, done / 3))
                is_short = found.capacities < routing.link_floors
                short_flows = list(itertools.compress(routing.routed, is_short @ uses))
                best = best_of(best, found.without(short_flows))
                if not short_flows or monitor.cuts_work():
                    return best
                reward[is_short] *= 2
            hardship += reward @ uses
        hardest = np.argsort(-hardship, kind="stable")[
            : max(1, (len(routing.routed) - best.merit.served) // 2)
        ]
        routing = found.without([routing.routed[column] for column in hardest]).routing
    return best


class _Blocks:
    """The subchannels of one routing."""

    def __init__(self, routing: Routing, options: IradrOptions) -> None:
        self._options, channels = options, routing.channels
        # A box takes time with the cube of the links.
        self._most_boxes = options.most_boxes * min(1.0, USUAL_LINKS / len(routing.links)) ** 3
        self._floors = routing.link_floors + FLOOR_MARGIN * routing.link_floors.clip(1)
        self._floors *= routing.link_floors > 0
        feeds = channels.receiver[:, None] == channels.sender
        self.clashes = (feeds | feeds.T) & channels.half_duplex
        routes = [route for route in routing.routes if route]
        hops_left = {user: len(route) - at for route in routes for at, user in enumerate(route)}
        zeros = np.zeros(len(feeds))
        self.objective = Objective(
            reward=np.ones(len(feeds)),
            goal=zeros,
            elsewhere=zeros,
            onward=np.where(feeds.any(axis=1), feeds.argmax(axis=1), -1),
            from_source=np.isin(channels.sender, [route[0] for route in routes]),
            order=np.argsort([-hops_left[user] for user in channels.sender], kind="stable"),
            counts_rewards=False,
        )

    def for_floors(
        self, found: Allocation, k: int, reward: Floats, may_spread: bool, share: float
    ) -> Allocation:
        """With subchannel k given to the links of the most reward that lack their floors.

        If they `may_spread`, each part of a floor earns its part of the reward, and a link may
        spend only `share` of its budget, as in `for_rate`.
        """
        subchannel, elsewhere = self._apart(found, k, share if may_spread else 1.0)
        goal = self._lacking(found, elsewhere)
        objective = self.objective._replace(reward=reward, goal=goal, counts_rewards=True)
        rates, boxes, eps = np.zeros(len(goal)), self.boxes(), 0.5
        if may_spread:
            objective = objective._replace(
                counts_rewards=False,
                onward=np.full(len(goal), -1),
                from_source=np.ones(len(goal), bool),
            )
            boxes, eps = self.boxes(TRIAL_SHARE), SPREAD_TOLERANCE * self._floors.min()
        maximise(subchannel, objective, rates.copy(), goal, rates, eps, boxes)
        kept = rates if may_spread else np.where(rates >= goal, goal, 0.0)
        return _with_rates(found, k, subchannel, kept) or found

    def for_rate(
        self,
        found: Allocation,
        k: int,
        share: float = 0.0,
        newcomer: int | None = None,
        effort: float = 1.0,
    ) -> tuple[Allocation | None, float]:
        """The best with other powers on subchannel k, and a bound on its sum rate.

        A link may spend `share` of its budget there, or an even part, or what it does now. The link
        `newcomer` must get its whole floor there, and the result is None if it cannot.
        """
        subchannel, elsewhere = self._apart(found, k, share)
        now = np.maximum(0.0, found.capacities - elsewhere - INSIDE_BOUNDARY)
        low = self._lacking(found, elsewhere)
        rates = np.maximum(low, now)
        if newcomer is not None:
            low[newcomer] = self._floors[newcomer]
        if newcomer is not None or not powers_for(subchannel, rates)[0]:
            rates = low.copy()
            if not powers_for(subchannel, low)[0]:
                return None, found.merit.sum_rate
        objective, high = self.objective._replace(elsewhere=elsewhere), np.full(len(low), np.inf)
        boxes = self.boxes(effort)
        _, bound = maximise(subchannel, objective, low, high, rates, self._options.eps, boxes)
        return _with_rates(found, k, subchannel, rates), bound

    def ascend(self, found: Allocation, monitor: Monitor, share: float = 0.0) -> Allocation:
        """Pass over the subchannels until that gains less than `eps`."""
        for _ in range(MOST_RATE_PASSES):
            before = found.merit.sum_rate
            for k in range(found.power.shape[1]):
                if not monitor.cuts_work():
                    found = best_of(found, self.for_rate(found, k, share)[0] or found)
            if found.merit.sum_rate <= before + self._options.eps:
                break
        return found

    def relocate(self, found: Allocation, monitor: Monitor) -> Allocation:
        """Move links' floors to other subchannels while that gains."""
        moves = list(np.ndindex(found.power.shape))
        trials: Iterator[tuple[int, ...]] = itertools.cycle(moves)
        since_gain = 0
        for link, k in itertools.islice(trials, MOST_RELOCATIONS):
            if (since_gain := since_gain + 1) > len(moves) or monitor.cuts_work():
                break
            left = np.flatnonzero(found.power[link])
            if k in left or not (moved := self.for_rate(found, k, 0.0, link, TRIAL_SHARE)[0]):
                continue
            for other in left.tolist():
                moved = best_of(moved, self.for_rate(moved, other, effort=TRIAL_SHARE)[0] or moved)
            if moved.merit > (found.merit.served, found.merit.sum_rate + self._options.eps):
                found, since_gain = moved, 0
        return found

    def boxes(self, effort: float = 1.0) -> int:
        return max(2, round(effort * self._most_boxes))

    def _lacking(self, found: Allocation, elsewhere: Floats) -> Floats:
        """[link]: the rate that its floors still need, with their margin."""
        return np.where(elsewhere < found.routing.link_floors, self._floors - elsewhere, 0.0)

    def _apart(self, found: Allocation, k: int, share: float) -> tuple[Subchannel, Floats]:
        """Subchannel k, and each link's capacity on the others."""
        others = found.power.copy()
        others[:, k] = 0.0
        allowed = np.maximum(max(share, 1 / others.shape[1]), found.power[:, k])
        budget = np.clip(1 - others.sum(axis=1), 0.0, allowed)
        subchannel = Subchannel(found.routing.channels.coupling[k], budget, self.clashes)
        return subchannel, Allocation(found.routing, others).capacities


def _with_rates(
    found: Allocation, k: int, subchannel: Subchannel, rates: Floats
) -> Allocation | None:
    fits, own = powers_for(subchannel, rates)
    power = found.power.copy()
    power[:, k] = own
    return Allocation(found.routing, power) if fits else None
