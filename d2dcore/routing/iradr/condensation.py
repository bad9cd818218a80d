"""The routing step's complementary geometric program, solved by successive condensation.

Powers are fixed, and each link has an activity x in (0, 1] that scales its power. In logs, with
d = ln(x / x0), w the log growth of noise plus interference, and flows y in nats, each GP is

    maximise    sum of r - SHORTFALL_COST * sum of max(0, floor - r)
    subject to  (1 + sum over others of c exp(d)) / I * exp(-w) <= 1    for each powered (link, k)
                sum of y on a link <= sum over k of ln(T / I) + sum of c / T * d - w
                y carries r from each source to its station;  x <= 1;  |d| <= TRUST

where c is the power received from each link at x0, I is noise plus interference, T = I + signal.
The GP's objective is only a guide, never a rate.
"""

import math
import warnings
from collections import Counter
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints
from d2dcore.clock import Clock
from d2dcore.routing.allocation import coupling_of
from d2dcore.routing.iradr.candidates import Candidates
from d2dcore.routing.problem import Problem

SHORTFALL_COST = 20.0
TRUST = 2.0
MOST_CONDENSATIONS = 10
LEAST_GAIN_NATS = 0.05 * math.log(2)
NEGLIGIBLE = 1e-3
"""Interference below this share of I is held constant, which spares ECOS most of its cones."""
LEAST_ACTIVITY = 1e-6
SOLVERS = [name for name in ("ECOS", "CLARABEL") if name in cp.installed_solvers()]


@dataclass(frozen=True)
class Relaxed:
    objective: float
    link_flow: Floats
    """[link, flow]"""


class RoutingProgram:
    def __init__(
        self, problem: Problem, candidates: Candidates, theta: float | None, counts: Counter[str]
    ) -> None:
        self._problem, self._candidates, self._theta, self._counts = (
            problem,
            candidates,
            theta,
            counts,
        )
        self._sender, self._receiver = np.array(candidates.links, np.int64).T
        self._link, k = np.nonzero(candidates.power)
        coupling = coupling_of(problem, self._sender, self._receiver)
        self._received = coupling[k, self._link] * candidates.power[:, k].T
        """[powered pair, other link], at full activity."""

    def reachable(self, node: int, *, backwards: bool = False) -> set[int]:
        tails, heads = (
            (self._receiver, self._sender) if backwards else (self._sender, self._receiver)
        )
        reached = {node}
        while new := set(heads[np.isin(tails, list(reached))].tolist()) - reached:
            reached |= new
        return reached

    def solve(self, stations: dict[int, int], clock: Clock) -> Relaxed | None:
        """For the given station of each flow. After a failure the last iterate stands."""
        link, flow, conservation = self._flow_variables(stations)
        activity, last = self._candidates.activity, None
        for _ in range(MOST_CONDENSATIONS):
            if clock.expired or not (
                step := self._condense(activity, link, conservation, len(stations))
            ):
                break
            objective, growth, carried = step
            gain = objective - last.objective if last else math.inf
            if gain > 0:
                link_flow = np.zeros((len(activity), len(self._problem.sources)))
                link_flow[link, flow] = carried
                last = Relaxed(objective, link_flow)
            if gain < LEAST_GAIN_NATS:
                break
            activity = (activity * np.exp(growth)).clip(LEAST_ACTIVITY, 1.0)
        return last

    def _flow_variables(self, stations: dict[int, int]) -> tuple[Ints, Ints, sparse.csr_array]:
        """Link and flow of each y, and the rows that [y, r] must make zero."""
        links, flows = [], []
        for flow, station in stations.items():
            source = int(self._problem.sources[flow])
            onward = np.isin(self._sender, list(self.reachable(source))) & (
                self._receiver != source
            )
            useful = onward & np.isin(self._receiver, list(self.reachable(station, backwards=True)))
            links.append(np.flatnonzero(useful))
            flows.append(np.full(useful.sum(), flow))
        link, flow_of = np.concatenate(links), np.concatenate(flows)
        y, users, routed = np.arange(len(link)), self._problem.num_users, np.array(list(stations))
        inner = self._receiver[link] < users
        node = np.concatenate(
            [self._sender[link], self._receiver[link][inner], self._problem.sources[routed]]
        )
        owner = np.concatenate([flow_of, flow_of[inner], routed])
        column = np.concatenate([y, y[inner], len(y) + np.arange(len(routed))])
        sign = np.where(np.arange(len(column)) < len(y), 1.0, -1.0)
        row = np.unique(owner * users + node, return_inverse=True)[1]
        return link, flow_of, sparse.csr_array((sign, (row, column)))

    def _condense(
        self, activity: Floats, y_link: Ints, conservation: sparse.csr_array, flows: int
    ) -> tuple[float, Floats, Floats] | None:
        """One GP: its objective, d and y. One vector variable keeps cvxpy's own work small."""
        links, pairs = len(activity), len(self._link)
        sizes = (links, pairs, len(y_link), flows, flows)
        d, w, y, r, shortfall = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
        received = self._received * activity
        total = 1 + received.sum(axis=1)
        others = received * (np.arange(links) != self._link[:, None])
        noise = 1 + others.sum(axis=1)
        share = others / noise[:, None]
        pair, other = np.nonzero(share >= NEGLIGIBLE)
        constant = (1 + (others * (share < NEGLIGIBLE)).sum(axis=1)) / noise
        exponents = np.concatenate([d[other] - w[pair], -w])
        offsets = np.log(np.concatenate([share[pair, other], constant]))
        summing = np.arange(pairs)[:, None] == np.concatenate([pair, np.arange(pairs)])

        of_link = np.arange(links)[:, None] == self._link
        carried = (np.arange(links)[:, None] == y_link) @ y
        rows, limits = zip(
            (
                carried - of_link @ (received / total[:, None] @ d - w),
                of_link @ np.log(total / noise),
            ),
            (d, np.minimum(TRUST, -np.log(activity))),
            (-d, np.full(links, TRUST)),
            (-y, np.zeros(len(y))),
            (-shortfall, np.zeros(flows)),
            (-r - shortfall, np.full(flows, -self._problem.r_min * math.log(2))),
            strict=True,
        )
        v = cp.Variable(sum(sizes))
        constraints = [
            sparse.csr_array(summing, dtype=float)
            @ cp.exp(sparse.csr_array(exponents) @ v + offsets)
            <= 1,
            sparse.csr_array(np.concatenate(rows)) @ v <= np.concatenate(limits),
            sparse.csr_array(conservation @ np.concatenate([y, r])) @ v == 0,
        ]
        if self._theta:
            constraints.append(
                cp.exp(d @ v + np.log(activity)) + cp.exp(-self._theta * carried @ v) <= 1
            )
        model = cp.Problem(
            cp.Maximize((r - SHORTFALL_COST * shortfall).sum(axis=0) @ v), constraints
        )
        return (model.value, d @ v.value, y @ v.value) if self._run(model) else None

    def _run(self, model: cp.Problem) -> bool:
        self._counts["gp_solves"] += 1
        for attempt, solver in enumerate(SOLVERS):
            self._counts["gp_retries"] += attempt > 0
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    model.solve(solver=solver, **_OPTIONS[solver])
            except cp.SolverError:
                continue
            if model.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                self._counts["gp_inaccurate"] += model.status == cp.OPTIMAL_INACCURATE
                return True
        self._counts["gp_failures"] += 1
        return False


# Only the busiest link of each user is read from a solution, so loose tolerances do.
_OPTIONS = {
    "ECOS": {"max_iters": 200, "abstol": 1e-3, "reltol": 1e-4, "feastol": 1e-4},
    "CLARABEL": {"tol_gap_abs": 1e-3, "tol_gap_rel": 1e-4, "tol_feas": 1e-4, "max_threads": 1},
}
