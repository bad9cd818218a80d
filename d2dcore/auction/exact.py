"""A slot's optimal winners, with and without each of them."""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.auction.choice import Choice
from d2dcore.auction.flow import carry
from d2dcore.auction.market import Market
from d2dcore.auction.milp import Milp
from d2dcore.auction.primal_dual import RATIO, run_rounds
from d2dcore.auction.programs import program_of
from d2dcore.auction.search import NO_BID, Options, ceiling, search
from d2dcore.clock import Clock
from d2dcore.highs import run
from d2dcore.status import StoppedBy
from d2dcore.tolerances.auction import COST_RANGE, SEARCH_MARGIN, TIE

MOST_NODES = 100_000_000
"""About a second. Past it, as with many equal bids, HiGHS does better."""


class SlotSolver:
    def __init__(self, market: Market, clock: Clock) -> None:
        self._market, self._clock = market.tightened(), clock
        self._device = np.unique(market.device, return_inverse=True)[1]
        if not clock.expired:
            self._program = program_of([self._market])
            self._lp = self._program.relaxation(1.0)

    def best(self, without: int = -1, known: Ints | None = None) -> Choice:
        """`without` is a device to leave out, and `known` a choice to beat."""
        market = self._market
        present = (market.device != without) & (market.amount > 0)
        start = self._choice(run_rounds(market, RATIO, without).winner)
        if known is not None:
            rest = self._choice(known[present[known]])
            start = rest if rest.excess_over(start) < -TIE * start.cost else start
        won = start.won
        if not present.any() or not ceiling(market, won):
            return replace(start, gap=0.0)
        if self._clock.expired:
            return replace(start, stopped_by=StoppedBy.TIME_LIMIT)
        options, bound = self._options(present, self._cost_unit(start))
        gap, nodes = ceiling(market, won) - bound, MOST_NODES
        margin = SEARCH_MARGIN * market.unmet_price * market.demand
        if start.price_of_rest(market.demand) and margin > start.cost / 100:
            # The prices cannot tell costs apart, so only a short list is worth trying.
            nodes //= 50
        # A small budget finds a good choice at once, which then limits the rest.
        budget = max(np.median(market.cost[present]) / 100, TIE * gap)
        while nodes > 0 and not self._clock.expired:
            won, nodes = search(market, options, bound, min(budget, gap), won, without < 0, nodes)
            gap = ceiling(market, won) - bound
            if nodes > 0 and budget >= gap:
                return replace(self._choice(won), gap=0.0)
            budget *= 1.4
        rows = np.union1d(options.base, options.option[options.regret < gap])
        rows = np.union1d(rows[rows != NO_BID], won)
        return Milp([market], None, self._clock).improve(self._choice(won), rows)

    def _choice(self, won: Ints) -> Choice:
        market = self._market
        return Choice.of(won, carry(market, won), market.cost, market.unmet_price)

    def _cost_unit(self, start: Choice) -> float:
        """A typical winner's cost, unless demand is short and its price is out of range."""
        market = self._market
        unit = start.cost / max(1, len(start.won))
        if not unit or start.price_of_rest(market.demand):
            return max(unit, market.unmet_price * market.demand / COST_RANGE)
        return unit

    def _options(self, present: np.ndarray, unit: float) -> tuple[Options, float]:
        """At the LP's prices; and the bound that those give, which holds for any prices."""
        market, program, count = self._market, self._program, len(present)
        self._lp.changeColsBounds(count, np.arange(count), np.zeros(count), present * 1.0)
        self._lp.changeColsCost(count + 1, np.arange(count + 1), program.objective(unit))
        run(self._lp, self._clock)
        duals = unit * np.array(self._lp.getSolution().row_dual)[program.once.shape[0] :]
        rents, reward = np.maximum(0, -duals[:-1]), np.clip(duals[-1:], 0, program.unmet_cost)
        # The rows of the stations that have bids come last.
        stations, rent = np.unique(market.station), np.zeros(len(market.station_capacity))
        rent[stations] = rents[-len(stations) :]
        of_users = np.pad(rents[: -len(stations)], (0, len(stations)))
        worth, full = (
            np.maximum(0, reward @ program.moved - r @ program.loads) for r in (rents, of_users)
        )

        devices = int(self._device.max()) + 1
        option = np.concatenate([np.full(devices, NO_BID), np.arange(count)])
        device = np.concatenate([np.arange(devices), self._device])
        value = np.pad(np.where(present, market.cost - worth, np.inf), (devices, 0))
        order = np.lexsort((value, device))
        best = order[np.searchsorted(device[order], np.arange(devices))]
        regret = value - value[best][device]
        regret[best] = np.inf
        station = market.station[np.unique(self._device, return_index=True)[1]]
        others = np.lexsort((regret, station[device]))
        others = others[np.isfinite(regret[others])]
        options = Options(
            option[best],
            station,
            np.searchsorted(station[device[others]], np.arange(len(rent) + 1)),
            device[others],
            option[others],
            regret[others],
            np.pad(np.column_stack([market.cost, market.amount, worth, full]), ((0, 1), (0, 0))),
            rent,
            float(reward[0] / market.demand),
        )
        margin = SEARCH_MARGIN * (reward[0] + rents.sum() - value[best].sum())
        return options, float(reward[0] - rents.sum() + value[best].sum() - margin)
