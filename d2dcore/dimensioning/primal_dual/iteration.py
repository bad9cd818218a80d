"""The state of the iteration between restarts, in the problem's own units to the outside."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy import sparse

from d2dcore.arrays import Bools, Floats
from d2dcore.dimensioning.choices import Choices, ways_of
from d2dcore.dimensioning.primal_dual.reading import traffic_moved
from d2dcore.dimensioning.primal_dual.steps import (
    Blend,
    Grid,
    Pass,
    Scratch,
    step_prices,
    step_shares,
)
from d2dcore.dimensioning.primal_dual.tiles import Tiles, menu_of, tiles_of
from d2dcore.dimensioning.problem import Problem
from d2dcore.dimensioning.solution import own_charges, within_costs
from d2dcore.lanes import LANES, Singles, aligned_zeros

HUGE = 1e15
"""Beside loads and prices near 1, and still small enough to multiply in single precision."""
NEARLY_FULL = 0.9
"""A sample is opened once its load is this part of its cell's peak, before a price appears."""
RESTART = Blend(1.0, 0.0, 0.0)


class Iteration:
    """Starts with all traffic on its default, and no prices."""

    def __init__(self, problem: Problem, choices: Choices, pool: Executor, threads: int) -> None:
        self._choices, self._pool, self._threads = choices, pool, threads
        self._costs, self._own = problem.costs, own_charges(problem)
        self.default_loads: Floats = self._own @ problem.rates
        peaks, (cells, self._samples) = self.default_loads.max(axis=1), problem.rates.shape
        self.charge_unit = float(self.default_loads.sum() / problem.rates.sum())
        self._load_unit = float(peaks[peaks > 0].mean())
        self._cost_unit = float(np.average(problem.costs, weights=peaks))
        self._rates = (problem.rates * (self.charge_unit / self._load_unit)).astype(np.float32)

        length = LANES * -(-(self._samples + problem.longest_wait) // LANES)
        self._menu = menu_of(choices, length, self.charge_unit)
        self._grid = Grid(
            *(aligned_zeros(cells, length) for _ in range(7)),
            barrier=aligned_zeros(length),
            costs=(problem.costs / self._cost_unit).astype(np.float32),
            excess=np.zeros(cells, np.float32),
        )  # type: ignore[misc]
        self._grid.barrier[self._samples :] = HUGE
        self._grid.default_loads[:] = self._grid.loads[:] = -HUGE
        self._free = np.zeros(cells)
        self._cut(self._grid.loads)[:] = self.default_loads / self._load_unit
        self._reach = _reach(choices, problem.longest_wait, self.charge_unit)
        self._may_open = (self._rates > 0) & (np.diff(choices.first_commodity) > 0)[:, None]
        self._is_open = np.zeros(problem.rates.shape, bool)
        self.tiles = tiles_of(self._menu, self._rates, self._is_open)
        self._moving_price = 0.0
        self.count = 0
        """Of the steps so far."""

    @property
    def open_shares(self) -> int:
        return len(self.tiles.shares)

    @property
    def peaks(self) -> Floats:
        return self._grid.loads.max(axis=1) * self._load_unit + self._free

    @property
    def prices(self) -> Floats:
        return within_costs(self._cut(self._grid.prices) * np.float64(self._cost_unit), self._costs)

    @property
    def moved(self) -> float:
        return traffic_moved(self._choices, self.tiles) * self._load_unit / self.charge_unit

    def snapshot(self) -> Tiles:
        """The plan of the last restart, which takes far less memory than its flows."""
        anchor = self.tiles.anchor.copy()
        return self.tiles._replace(shares=anchor, anchor=anchor)

    def aim(self, free: Floats, moving_price: float = 0.0) -> None:
        """From now on, minimise the cost of the peaks above `free`, plus a price on moving."""
        grid = self._grid
        self._cut(grid.loads)[:] -= ((free - self._free) / self._load_unit)[:, None]
        self._cut(grid.default_loads)[:] = (self.default_loads - free[:, None]) / self._load_unit
        self._free, self._moving_price = free, moving_price / (self._cost_unit * self.charge_unit)

    def set_prices(self, prices: Floats) -> None:
        self._cut(self._grid.prices)[:] = prices / self._cost_unit

    def set_steps(self, price_scale: Floats) -> None:
        """The diagonal steps of Pock and Chambolle (2011), with a weight for each cell and sample.

        Args:
            price_scale: [home cell, sample]: the difference of prices that shifts a whole share in
                one step. The steps of the prices are the largest that are stable beside it.
        """
        share_steps = (self._cost_unit / price_scale).astype(np.float32)
        pushed = self._rates * share_steps
        # A load that no option reaches would get an endless step.
        response = share_steps * (1e-3 * self._rates.max(axis=1, keepdims=True) + 1e-12)
        for wait, reach in enumerate(self._reach):
            response[:, wait:] += (reach @ pushed)[:, : self._samples - wait]
        self._cut(self._grid.share_steps)[:] = share_steps
        self._cut(self._grid.price_steps)[:] = 1 / response

    def open_busy_samples(self) -> None:
        """Those in which a cell that the defaults charge has a price, or is about to get one."""
        grid, free = self._grid, (self._free / self._load_unit).astype(np.float32)
        is_busy: Bools = self._cut(grid.prices) > 0
        if self.count:
            is_busy |= self._cut(grid.loads) > (NEARLY_FULL * (grid.excess + free) - free)[:, None]
        wanted = (self._own.T.astype(bool) @ is_busy) & self._may_open
        if (wanted & ~self._is_open).any():
            self._is_open |= wanted
            # Between restarts the shares equal the anchor, so only that is held twice.
            self.tiles = self.tiles._replace(shares=self.tiles.anchor)
            self.tiles = tiles_of(self._menu, self._rates, self._is_open, self.tiles)
            self.tiles.shares[:] = self.tiles.anchor

    def run(self, steps: int, must_stop: Callable[[], bool]) -> None:
        """Halpern's iteration from the present point, which ends in a restart."""
        grid, tiles, passes = self._grid, self.tiles, self._passes()
        cells = np.linspace(0, len(grid.costs), len(passes) + 1).astype(int).tolist()
        grid.anchor[:] = grid.prices
        for step in range(1, steps + 1):
            is_last, weight = step == steps or must_stop(), step / (step + 1)
            blend = RESTART if is_last else Blend(2 * weight, -weight, 1 - weight)
            self._side_by_side(
                [
                    partial(step_prices, grid, blend, *cells[at : at + 2])
                    for at in range(len(passes))
                ]
            )
            arguments = self._menu, tiles, grid, blend, self._moving_price
            self._side_by_side([partial(step_shares, *arguments, part) for part in passes])
            for part in passes[1:]:
                np.add(grid.loads, part.loads, out=grid.loads)
                part.loads[:] = 0
            self.count += 1
            if is_last:
                break
        tiles.anchor[:] = tiles.shares

    def _passes(self) -> list[Pass]:
        """Equal parts of the shares. Each thread but the first adds to loads of its own."""
        menu, loads = self._menu, self._grid.loads
        ends = np.linspace(0, self.open_shares, self._threads + 1)
        first = np.searchsorted(self.tiles.first_share, ends).tolist()
        targets, options = np.diff(menu.first_target).max(), np.diff(menu.first_option).max()
        return [
            Pass(
                first[at],
                first[at + 1],
                aligned_zeros(*loads.shape) if at else loads,
                Scratch(*(aligned_zeros(rows, LANES) for rows in (targets, targets, options))),
            )
            for at in range(self._threads)
        ]

    def _side_by_side(self, calls: Sequence[Callable[[], None]]) -> None:
        others = [self._pool.submit(call) for call in calls[1:]]
        calls[0]()
        for other in others:
            other.result()

    def _cut(self, table: Singles) -> Singles:
        """Without the padding."""
        return table[:, : self._samples]


def _reach(choices: Choices, longest_wait: int, charge_unit: float) -> list[sparse.csr_array]:
    """For each wait, [cell, home cell]: the load of a unit of rate on all its ways at once."""
    cells, ways = len(choices.first_commodity) - 1, ways_of(choices)
    cell, charge, second_cell, second_charge = ways.charges
    weights = np.stack([charge, second_charge]) * choices.share[ways.commodity] / charge_unit
    places = (ways.wait * cells + np.stack([cell, second_cell])).ravel(), np.tile(ways.home, 2)
    shape = (longest_wait + 1) * cells, cells
    stacked = sparse.csr_array((weights.ravel().astype(np.float32), places), shape)
    return [stacked[each * cells : (each + 1) * cells] for each in range(longest_wait + 1)]
