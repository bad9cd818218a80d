"""A restarted, reflected Halpern primal-dual iteration (Lu and Yang 2024) on the saddle point

    min over x   max over q   sum over c,t of q[c,t] (load[c,t](x) - free[c]) + e moved(x),

where x holds each commodity's shares in each sample, on a simplex, and q each cell's prices, at
least 0 and adding up to at most its cost. The peaks are no variables: they are the multipliers of
the prices' projection. One step T of the primal-dual hybrid gradient method is

    q' = project(q + sigma (load(x) - free)),
    x' = project(x - tau (price of each way at 2 q' - q)),

and with z = (x, q) the k-th step after a restart at z0 is z <- k/(k+1) (2 T(z) - z) + z0/(k+1).
Every restart gives a plan, and through the dual function in `choices.py` a bound.

The first stage has e = 0. The second takes the peaks found as free, and a small e. Each stops at a
gap, and `finish.py` takes over where the answer must be exact or the iteration stalls.

The constants were chosen on a real city and on generated networks. They affect only the speed.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress, relative_gap
from d2dcore.dimensioning.answer import Answer
from d2dcore.dimensioning.choices import Choices, choices_of, dual_value
from d2dcore.dimensioning.fallback import no_worse_than_none
from d2dcore.dimensioning.keys import Options
from d2dcore.dimensioning.primal_dual.finish import finish_exactly
from d2dcore.dimensioning.primal_dual.iteration import Iteration
from d2dcore.dimensioning.primal_dual.reading import flows_of
from d2dcore.dimensioning.problem import Problem
from d2dcore.dimensioning.result import Flows
from d2dcore.dimensioning.solution import Solution, cost_of, loads_with, without_levers
from d2dcore.tolerances.dimensioning import OVER_TOLERANCE

FINEST_GAP = 5e-5
"""Single precision gets little further."""
MOST_STEPS, SMALL_STEPS = 6000, 150
"""Before the exact finish takes over: on any problem, and on a small one."""
EXACT_SHARES = 10_000
"""With no more open shares than this, an exact answer costs too little to do without."""
OVERSHOOT = 2e-3
"""The second stage's iterates lie above the peaks by a little. The first leaves this much of the
gap for that, or half of it."""
CREST = 0.7
"""The first prices lie on the loads above this part of their peak."""
PATIENCE = 500
"""So many steps the second stage waits for cells that need no upgrade to come within capacity."""
HEADROOM = 1e-3
"""Iterates near a limit from above, so one that must be kept is lowered by this part."""
MOVING_WEIGHT = 0.003
"""In the second stage, the price of all moved traffic over the cost of all peaks."""
KEPT_PRICES = 8e-5
"""Over the gap, the part of the first stage's prices from which the second starts. They hold the
peaks down, but loosen the bound on the traffic moved."""


def propose(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    found = solve_by_iteration(problem, monitor, options.threads)
    return no_worse_than_none(problem, found, monitor)


def solve_by_iteration(
    problem: Problem, monitor: Monitor, threads: int = 1, exact_shares: int = EXACT_SHARES
) -> Solution:
    choices, start = choices_of(problem), without_levers(problem)
    if not (len(choices.route) and start.prices.any()):
        return start
    gap = monitor.gap
    with ThreadPoolExecutor(threads) as pool:
        iteration = Iteration(problem, choices, pool, threads)
        wanted = max(gap - OVERSHOOT, gap / 2, FINEST_GAP)
        prices, bound = lower_peaks(problem, choices, iteration, monitor, wanted, exact_shares)
        may_be_rough = gap >= FINEST_GAP and iteration.open_shares > exact_shares
        objective = cost_of(iteration.peaks, problem.free, problem.costs)
        if may_be_rough and monitor.is_within_gap(objective, bound):
            solution = _move_less(problem, choices, iteration, monitor, prices, bound)
        else:
            solution = replace(start, flows=flows_of(choices, iteration.tiles), prices=prices)
    # Single precision may have flattered the plan.
    peaks = loads_with(problem, solution.flows).max(axis=1)
    is_done = may_be_rough and monitor.is_within_gap(
        cost_of(peaks, problem.free, problem.costs), bound
    )
    if is_done or monitor.cuts_work():
        return solution
    return finish_exactly(problem, choices, solution, monitor)


def _epoch_steps(steps_so_far: int, least: int) -> int:
    return min(max(least, steps_so_far // 4), 200)


def lower_peaks(
    problem: Problem,
    choices: Choices,
    iteration: Iteration,
    monitor: Monitor,
    gap: float,
    exact_shares: int = 0,
) -> tuple[Floats, float]:
    """Iterate to `gap`, and return the best prices and their bound."""
    loads, free, costs = iteration.default_loads, problem.free, problem.costs[:, None]
    crests = np.maximum(loads - np.maximum(CREST * loads.max(axis=1), free)[:, None], 0)
    recent = costs * crests / crests.sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)
    iteration.aim(free)
    iteration.set_prices(recent)
    best, bound = np.zeros_like(recent), 0.0
    while iteration.count < MOST_STEPS and not monitor.cuts_work():
        # Shares answer to prices in the geometric mean of the local price and the usual one.
        usual = costs * (np.sum((recent / costs) ** 2) / np.sum(recent / costs))
        iteration.set_steps(3 * np.sqrt(usual * (recent + 0.008 * usual)))
        iteration.open_busy_samples()
        iteration.run(_epoch_steps(iteration.count, 16), monitor.cuts_work)
        prices, objective = iteration.prices, cost_of(iteration.peaks, free, problem.costs)
        if (value := dual_value(choices, problem.rates, loads, free, prices)) > bound:
            best, bound = prices, value
        monitor.report(Progress(objective, bound))
        is_small = iteration.open_shares <= exact_shares and iteration.count >= SMALL_STEPS
        if relative_gap(objective, bound) <= gap or is_small:
            break
        recent = (recent + prices) / 2
        # An optimum of 0 is within a relative gap only when it is reached.
        iteration.aim(free if bound else free * (1 - HEADROOM))
    return best, bound


def _move_less(
    problem: Problem,
    choices: Choices,
    iteration: Iteration,
    monitor: Monitor,
    first_prices: Floats,
    bound: float,
) -> Solution:
    """Iterate until the traffic moved is within twice the root of the gap of its least."""
    loads, free, costs = iteration.default_loads, problem.free, problem.costs
    peaks, moved, first = iteration.peaks, iteration.moved, iteration.snapshot()
    moving_prices = np.zeros_like(first_prices)
    if not moved:
        return Solution(Flows.join([]), first_prices, moving_prices)
    recent = first_prices if first_prices.any() else iteration.prices
    worth = float(np.maximum(recent.sum(axis=1), 0.01 * costs) @ peaks)
    moving_price, begun = MOVING_WEIGHT * worth / moved, iteration.count
    recent = np.clip(KEPT_PRICES / monitor.gap, 0.003, 0.25) * recent
    # A cell whose prices stay below its cost needs no upgrade at the optimum. One that lies a
    # little above its limit is brought back, or it would be listed for a whole carrier.
    fits = (first_prices.sum(axis=1) < 0.99 * costs) & (free > 0)
    aims = np.maximum(np.where(fits, np.minimum(peaks, free), peaks), free * (1 - HEADROOM))
    iteration.aim(aims, moving_price)
    iteration.set_prices(recent)
    while iteration.count - begun < max(1000, 2 * begun) and not monitor.cuts_work():
        iteration.set_steps(30 * (recent + moving_price / (2 * iteration.charge_unit)))
        iteration.open_busy_samples()
        iteration.run(_epoch_steps(iteration.count - begun, 32), monitor.cuts_work)
        prices, peaks = iteration.prices, iteration.peaks
        recent, moving_prices = (recent + prices) / 2, prices / moving_price
        objective = cost_of(peaks, free, costs)
        monitor.report(Progress(objective, bound))
        is_strayed = (
            fits & (peaks > free * (1 + OVER_TOLERANCE)) & (iteration.count - begun < PATIENCE)
        )
        if relative_gap(objective, bound) <= 0.99 * monitor.gap and not is_strayed.any():
            limits = np.maximum(peaks, free)
            least = dual_value(choices, problem.rates, loads, limits, moving_prices, 1.0)
            if relative_gap(iteration.moved, max(least, 0)) <= 2 * math.sqrt(monitor.gap):
                break
    flows, most = flows_of(choices, iteration.tiles), bound / (1 - 0.999 * monitor.gap)
    if cost_of(loads_with(problem, flows).max(axis=1), free, costs) > most:
        flows = _mixed(problem, flows_of(choices, first), flows, most)
    return Solution(flows, first_prices, moving_prices)


def _mixed(problem: Problem, safe: Flows, leaner: Flows, most: float) -> Flows:
    """`leaner`, with as little of `safe` as brings its cost down to `most`."""
    safe_loads, lean_loads = loads_with(problem, safe), loads_with(problem, leaner)
    low, high = 0.0, 1.0
    for _ in range(10):
        weight = (low + high) / 2
        peaks = (safe_loads + weight * (lean_loads - safe_loads)).max(axis=1)
        fits = cost_of(peaks, problem.free, problem.costs) <= most
        low, high = (weight, high) if fits else (low, weight)
    if not low:
        return safe
    parts = ((safe, 1 - low), (leaner, low))
    return Flows.join([replace(flows, share=part * flows.share) for flows, part in parts])
