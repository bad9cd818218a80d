"""The reference method: one flow for each demand on the time-expanded graph, through cvxpy."""

import contextlib
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints, ranges
from d2dcore.balance.paths.method import direct_flows
from d2dcore.balance.solution import Solution
from d2dcore.balance.timeline import Flows, Loads, Timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.errors import InputError
from d2dcore.limits import MAX_PLAIN_VARIABLES

WAIT = -1
PEAK_SLACKS = (1e-9, 2e-8)
"""Added to fixed peaks in turn, until rounding does not make the second LP infeasible."""


@dataclass(frozen=True)
class Expansion:
    """A variable is the share of a job on an arc, or held by a user (`WAIT`), in a slot.

    A node is a job at a user in a slot; the first nodes are the jobs' sources.
    """

    job: Ints
    slot: Ints
    arc: Ints
    tail: Ints
    head: Ints
    """-1 for a station."""
    step_ends: list[int]
    """Variables are ordered by the age of their job."""
    nodes: int


@dataclass(frozen=True)
class FlowLP:
    """conservation @ x = supply; load @ x <= peak[load_cell]; x >= 0."""

    expansion: Expansion
    conservation: sparse.csr_array
    supply: Floats
    load: sparse.csr_array
    load_slot: Ints
    load_cell: Ints
    relaying: Floats
    """The D2D resource of each variable."""

    def prices(self, duals: Floats) -> Loads:
        paid = duals > 0
        return Loads(self.load_slot[paid], self.load_cell[paid], duals[paid])


def solve_plain(timeline: Timeline, solver: str, clock: Clock) -> Solution:
    if solver not in cp.installed_solvers():
        raise InputError(f"solver={solver} is not installed")
    lp = build_lp(timeline)
    peaks, limits = cp.Variable(timeline.graph.num_cells, nonneg=True), timeline.cell_capacities
    limited, cost_unit = np.flatnonzero(np.isfinite(limits)), float(np.median(timeline.cell_costs))
    cost, capacity = timeline.cell_costs / cost_unit @ peaks, peaks[lp.load_cell]
    within = [peaks[limited] <= limits[limited]] if len(limited) else []
    first = _minimise(lp, cost, capacity, solver, clock, within, timeline.relay_budget)
    if short := bool(not first and within and not clock.expired):
        excess, cost_unit = cp.sum(cp.pos(peaks[limited] - limits[limited])), 1.0
        first = _minimise(lp, excess, capacity, solver, clock)
    if not first:
        if not clock.expired:
            raise ArithmeticError(f"{solver} could not solve the plain LP")
        return Solution(direct_flows(timeline), no_loads(), no_loads())
    flows = _exact_flows(timeline, lp.expansion, first.shares)
    second = least_relaying(timeline, lp, timeline.peaks(flows), solver, clock)
    flows, relay_prices = second or (flows, no_loads())
    prices = first.prices._replace(value=first.prices.value * cost_unit)
    return Solution(flows, prices, relay_prices, first.budget_price * cost_unit, short)


def least_relaying(
    timeline: Timeline, lp: FlowLP, peaks: Floats, solver: str, clock: Clock
) -> tuple[Flows, Loads] | None:
    """None if the solver gives up, or is so inexact that it would raise the peaks."""
    for slack in PEAK_SLACKS:
        capacity = peaks[lp.load_cell] + slack
        if answer := _minimise(lp, None, capacity, solver, clock):
            break
    else:
        return None
    flows = _exact_flows(timeline, lp.expansion, answer.shares)
    return (
        (flows, answer.prices) if timeline.peaks(flows).sum() <= peaks.sum() * (1 + 5e-7) else None
    )


def build_lp(timeline: Timeline) -> FlowLP:
    graph, jobs = timeline.graph, timeline.jobs
    expansion = _expand(timeline)
    count = len(expansion.job)
    inner = np.flatnonzero(expansion.head >= 0)
    shape = (expansion.nodes, count)
    leaving = sparse.csr_array((np.ones(count), (expansion.tail, np.arange(count))), shape)
    entering = sparse.csr_array((np.ones(len(inner)), (expansion.head[inner], inner)), shape)
    supply = (np.arange(expansion.nodes) < len(jobs.user)).astype(np.float64)

    sent = np.flatnonzero(expansion.arc != WAIT)
    arc = expansion.arc[sent]
    resource = jobs.volume[expansion.job[sent]] * graph.cost[arc]
    key = expansion.slot[sent] * graph.num_cells + graph.cell[arc]
    keys, row = np.unique(key, return_inverse=True)
    load = sparse.csr_array((resource, (row, sent)), (len(keys), count))
    relaying = np.zeros(count)
    relaying[sent] = resource * (arc < timeline.num_links)
    slot, cell = np.divmod(keys, graph.num_cells)
    return FlowLP(expansion, leaving - entering, supply, load, slot, cell, relaying)


def _expand(timeline: Timeline) -> Expansion:
    """Only arcs that a job can reach in time and that leave it a slot for the upload."""
    graph, jobs = timeline.graph, timeline.jobs
    users = len(graph.first_arc) - 1
    job, user = np.arange(len(jobs.user)), jobs.user
    parts, step_ends, nodes = [], [0], 0
    while len(job):
        step = len(step_ends) - 1
        node = nodes + np.arange(len(job))
        nodes += len(job)
        stays = np.flatnonzero(jobs.start[job] + step + 1 < jobs.end[job])
        degree = np.diff(graph.first_arc)[user[stays]]
        step_ends.append(step_ends[-1] + len(job) + len(stays) + int(degree.sum()))
        if step_ends[-1] > MAX_PLAIN_VARIABLES:
            raise InputError(
                f"method=plain needs more than {MAX_PLAIN_VARIABLES:,} variables here; "
                "use method=paths or a smaller region_size"
            )
        link = ranges(graph.first_arc[user[stays]], degree)
        mover = np.concatenate([stays, np.repeat(stays, degree)])
        holder = np.concatenate([user[stays], graph.receiver[link]])
        following, head = np.unique(job[mover] * users + holder, return_inverse=True)
        tail = np.concatenate([np.arange(len(job)), mover])
        arc = np.concatenate([timeline.num_links + user, np.full(len(stays), WAIT), link])
        head = np.concatenate([np.full(len(job), -1), nodes + head])
        parts.append((job[tail], jobs.start[job[tail]] + step, arc, node[tail], head))
        job, user = np.divmod(following, users)
    job, slot, arc, tail, head = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Expansion(job, slot, arc, tail, head, step_ends, nodes)


class _Answer(NamedTuple):
    shares: Floats
    prices: Loads
    budget_price: float


def _minimise(
    lp: FlowLP,
    cost: Any,
    capacity: Any,
    solver: str,
    clock: Clock,
    more: Sequence[Any] = (),
    budget: float | None = None,
) -> _Answer | None:
    """`cost`, or without one the relaying. None if it is infeasible, fails or runs out of time."""
    if clock.expired:
        return None
    shares = cp.Variable(len(lp.relaying), nonneg=True)
    within_peaks = lp.load @ shares <= capacity
    within_budget = [] if budget is None else [lp.relaying @ shares <= budget]
    model = cp.Problem(
        cp.Minimize(lp.relaying @ shares if cost is None else cost),
        [lp.conservation @ shares == lp.supply, within_peaks, *within_budget, *more],
    )
    with contextlib.suppress(cp.SolverError), warnings.catch_warnings():
        # The certificate, not the solver, decides how accurate an answer is.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        model.solve(solver=solver, **_options(solver, clock.left_s))
    if model.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return None
    budget_price = sum(max(0.0, float(row.dual_value)) for row in within_budget)
    return _Answer(shares.value, lp.prices(within_peaks.dual_value), budget_price)


def _options(solver: str, left_s: float) -> dict[str, Any]:
    if solver == "ECOS":
        return {"abstol": 1e-9, "reltol": 1e-9, "feastol": 1e-9, "max_iters": 300}
    limit = {"time_limit": left_s} if math.isfinite(left_s) else {}
    if solver == "CLARABEL":
        return {
            "tol_gap_abs": 1e-10,
            "tol_gap_rel": 1e-10,
            "tol_feas": 1e-10,
            "max_threads": 1,
        } | limit
    tolerances = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    dual_simplex = {"solver": "simplex", "simplex_strategy": 1, "threads": 1}
    return {"highs_options": dual_simplex | tolerances | limit}


def _exact_flows(timeline: Timeline, expansion: Expansion, shares: Floats) -> Flows:
    """Drop the solver's noise, and split what reaches each node in the proportions it found."""
    shares = np.where(shares > 1e-11, shares, 0.0)
    leaving = np.bincount(expansion.tail, shares, expansion.nodes)
    dead_end = (leaving[expansion.tail] == 0) & (expansion.head < 0)
    part = np.where(dead_end, 1.0, shares / np.where(leaving > 0, leaving, 1.0)[expansion.tail])
    held = np.zeros(expansion.nodes + 1)
    held[: len(timeline.jobs.volume)] = timeline.jobs.volume
    volume = np.zeros(len(shares))
    for begin, end in zip(expansion.step_ends, expansion.step_ends[1:], strict=False):
        volume[begin:end] = held[expansion.tail[begin:end]] * part[begin:end]
        np.add.at(held, expansion.head[begin:end], volume[begin:end])
    sent = (volume > 0) & (expansion.arc != WAIT)
    return Flows(expansion.job[sent], expansion.slot[sent], expansion.arc[sent], volume[sent])
