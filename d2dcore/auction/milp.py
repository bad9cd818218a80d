"""The best winners by HiGHS's branch and bound, for one slot or all.

HiGHS's tolerances are absolute, so each run is scaled by the cost that could still be saved, and
the price of demand that nothing can move is left out. What the winners carry is found apart, and
only a bound that meets that true cost is a proof.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints
from d2dcore.auction.choice import Choice
from d2dcore.auction.flow import carry
from d2dcore.auction.market import Market
from d2dcore.auction.programs import Program, program_of
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Listener
from d2dcore.highs import Ending, model_of, run
from d2dcore.status import StoppedBy
from d2dcore.tolerances.auction import (
    DWARFING,
    LP_LIMIT,
    MILP_AMOUNT_RANGE,
    MILP_PROOF,
    MILP_TOLERANCE,
    ROUNDING,
    SLIVER,
)

OBJECTIVE_SIZE = 1e4
"""What the cost to beat becomes in HiGHS, whose tolerances on costs are near 1e-7."""
MOST_RUNS = 8
WINNERS_GAP, FEW_BIDS = 0.1, 100
"""Where unmet demand is most of the cost, a gap on the total says little of the winners. So what
could be saved must also be within this share of their costs; with few bids, within the gap."""


class Milp:
    def __init__(self, markets: list[Market], quota: Floats | None, clock: Clock) -> None:
        """`quota` binds across the slots, and is None for one market."""
        self._markets, self._quota, self._clock = markets, quota, clock
        self._price = markets[0].unmet_price
        self._cost = np.concatenate([market.cost for market in markets])
        self._amount = np.concatenate([market.usable for market in markets])
        self._first = np.cumsum([0, *(len(market.bid) for market in markets)])

    def improve(
        self, best: Choice, rows: Ints, gap: float = 0.0, report: Listener | None = None
    ) -> Choice:
        """The best choice among the rising `rows`, to within `gap` of its total cost.

        It is at least as good as `best`, and says what was proved of it.
        """
        rows = rows[self._cost[rows] < self._price * self._amount[rows]]
        if not len(rows):
            return replace(self.choice(rows), gap=0.0)
        program = self._program(rows)
        target: float | None = float(program.demand.sum())
        if best.price_of_rest(program.demand.sum()) > 0:
            target = program.most_moved(self._clock)
        if target is None:
            return replace(best, stopped_by=StoppedBy.TIME_LIMIT)
        best, saving, ending = self._close_gap(best, rows, program, target, gap)
        if saving and target > MILP_AMOUNT_RANGE * self._amount[rows].min():
            saving = math.inf
        elif saving <= MILP_PROOF * self._size(best, rows):
            return replace(best, gap=0.0)
        if ending is Ending.TIME_LIMIT:
            return replace(best, gap=saving, stopped_by=StoppedBy.TIME_LIMIT)
        stopped_by = StoppedBy.GAP if saving <= gap * self._total(best) else StoppedBy.FINISHED
        return replace(best, gap=saving, stopped_by=stopped_by)

    def _close_gap(
        self, best: Choice, rows: Ints, program: Program, target: float, gap: float
    ) -> tuple[Choice, float, Ending]:
        """Run HiGHS at ever finer scales. No choice moves more than `target`.

        Returns the best choice, the most that another could save, and how the last run ended.
        """
        saving, ending, target_is_met = math.inf, Ending.OPTIMAL, False
        winners_gap = max(gap, WINNERS_GAP) if len(rows) > FEW_BIDS else gap
        for runs in range(MOST_RUNS):
            room, total = best.cost + best.price_of_rest(target), self._total(best)
            if room <= ROUNDING * best.cost:
                return best, 0.0, ending
            size = self._size(best, rows)
            allowed = min(gap * total, winners_gap * best.cost)
            if saving <= max(allowed, MILP_PROOF * size):
                break
            if self._clock.expired:
                return best, saving, Ending.TIME_LIMIT
            if runs and room > DWARFING * size and not target_is_met:
                free = replace(program, cost=np.zeros(len(rows)))
                won, _, ending = self._solve(free, target, self._price * target, None, 0.0, 0.0)
                most = self.choice(rows[won])
                best = most if most.excess_over(best) < 0 else best
                if ending is Ending.TIME_LIMIT:
                    break
                target, target_is_met = max(most.moved, best.moved), True
                continue
            # The start's costs overstate the final ones, so an allowance taken from them is halved.
            gaps = (0.0, allowed / 2) if runs else (gap, min(allowed / 2, gap * (total - room)))
            won, bound, ending = self._solve(program, target, room, np.isin(rows, best.won), *gaps)
            found = self.choice(rows[won])
            improved = found.excess_over(best) < 0
            best = found if improved else best
            # A bound is no finer than the scale of its run, and one above the cost is not believed.
            saving = abs(best.cost + best.price_of_rest(target) - bound) + MILP_TOLERANCE * room / 2
            if ending is Ending.TIME_LIMIT or (runs and not improved):
                break
        return best, saving, ending

    def _size(self, choice: Choice, rows: Ints) -> float:
        """The money that a proof is relative to: the winners' costs, or else the least at stake."""
        stakes = np.concatenate([self._cost[rows], self._price * self._amount[rows]])
        return choice.cost or float(stakes[stakes > 0].min())

    def _total(self, choice: Choice) -> float:
        return choice.cost + choice.price_of_rest(sum(market.demand for market in self._markets))

    def choice(self, won: Ints) -> Choice:
        """With the most that these rising winners can carry."""
        if self._quota is None:
            carried = carry(self._markets[0], won)
        else:
            carried = self._amount[won] * _shares_carried(self._program(won), self._amount[won])
        return Choice.of(won, carried, self._cost, self._price)

    def _program(self, rows: Ints) -> Program:
        parts = np.split(rows, np.searchsorted(rows, self._first[1:-1]))
        own = zip(self._markets, parts, self._first, strict=False)
        markets = [market.take(part - first).tightened() for market, part, first in own]
        return program_of(markets, self._quota)

    def _solve(
        self,
        program: Program,
        target: float,
        room: float,
        start: np.ndarray | None,
        gap: float,
        allowed: float,
    ) -> tuple[Ints, float, Ending]:
        """The least of the winners' costs plus the price of what they lack to move `target`, which
        is known to be at most `room`. Returns the winners, HiGHS's bound, and how it ended.
        `start` marks known winners, and it stops within the share `gap` or the cost `allowed`.

        Columns: accepted and used for each bid, unmet for each slot, and lacking.
        """
        bids, slots, demand = len(program.cost), len(program.demand), program.demand
        unmeetable, most_lacking = max(0.0, demand.sum() - target), 2 * room / self._price
        unmeetable *= unmeetable > SLIVER * target
        most_lacking = min(most_lacking, target)
        most_unmet = unmeetable + most_lacking
        unmet = np.minimum(demand, most_unmet)
        unmet_share = np.divide(unmet, demand, np.ones(slots), where=demand > 0)
        own = sparse.eye_array(bids)
        matrix = sparse.block_array(
            [
                [-own, own, None, None],
                [program.once, None, None, None],
                [None, program.loads, None, None],
                [None, program.moved, sparse.diags_array(unmet_share), None],
                [None, None, unmet[None] / most_unmet, np.array([[-most_lacking / most_unmet]])],
            ]
        )
        counts = [bids, matrix.shape[0] - bids - slots - 1, slots, 1]
        lower = np.repeat([-np.inf, -np.inf, 1, -np.inf], counts)
        upper = np.repeat([0, 1, np.inf, unmeetable / most_unmet], counts)
        cost = np.minimum(program.cost, 2 * room)
        cost = np.concatenate([cost, np.zeros(bids + slots), [self._price * most_lacking]])
        model = model_of(
            cost * (OBJECTIVE_SIZE / room),
            1.0,
            matrix,
            lower,
            upper,
            whole=bids,
            mip_rel_gap=gap,
            mip_abs_gap=max(0.0, allowed) * OBJECTIVE_SIZE / room,
            mip_feasibility_tolerance=MILP_TOLERANCE,
        )
        if start is not None:
            model.setSolution(bids, np.arange(bids, dtype=np.int32), start * 1.0)
        ending = run(model, self._clock)
        solution = model.getSolution()
        accepted = np.array(solution.col_value[:bids] if solution.value_valid else [])
        bound = max(0.0, model.getInfo().mip_dual_bound) * room / OBJECTIVE_SIZE
        return np.flatnonzero(accepted > 0.5), bound, ending


def _shares_carried(program: Program, amount: Floats) -> Floats:
    """Of each winner's amount, to move the most. Quotas make this an LP rather than a flow."""
    if not len(amount):
        return np.zeros(0)
    rows = sparse.vstack([program.loads, program.moved], "csc")
    limits = np.full(rows.shape[0], LP_LIMIT)
    worth = amount * (OBJECTIVE_SIZE / amount.max())
    lp = model_of(
        -worth,
        LP_LIMIT,
        rows,
        -np.inf * limits,
        limits,
        primal_feasibility_tolerance=MILP_TOLERANCE,
    )
    # Winners are no answer without their amounts, so this small LP is finished whatever the time.
    run(lp, Clock())
    share = np.clip(np.array(lp.getSolution().col_value) / LP_LIMIT, 0, 1)
    # HiGHS may pass a limit, or overlook a small bid, within its tolerances.
    load = rows @ share
    for bid in np.argsort(-amount, kind="stable"):
        own = slice(rows.indptr[bid], rows.indptr[bid + 1])
        at, weight = rows.indices[own], rows.data[own]
        free = np.where(abs(1 - load[at]) > ROUNDING, 1 - load[at], 0.0)
        step = np.clip((free / weight).min(), -share[bid], 1 - share[bid])
        share[bid] += step
        load[at] += step * weight
    return share
