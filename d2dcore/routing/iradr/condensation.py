"""The routing step's complementary geometric program, solved by successive condensation.

Powers are fixed, and each link has an activity x in (0, 1] that scales its power. In logs, with
d = ln(x / x0), w the log growth of noise plus interference, and flows y in nats, each GP is

    maximise    sum of r - SHORTFALL_COST * sum of max(0, floor - r)
    subject to  (1 + sum over others of c exp(d)) / I * exp(-w) <= 1    for each powered (link, k)
                sum of y on a link <= sum over k of ln(T / I) + sum of c / T * d - w
                y carries r from each source to its station;  x <= 1;  |d| <= TRUST

where c is the power received from each link at x0, I is noise plus interference, T = I + signal.
The GP's objective is only a guide, never a rate. After Zhang, Song and Zhang (2018): (31), (33),
(34) and (38), as docs/routing.md amends them.
"""

import math
import warnings
from collections import Counter
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.monitor import Monitor
from d2dcore.errors import SolverError
from d2dcore.routing.allocation import coupling_of
from d2dcore.routing.iradr.candidates import Candidates
from d2dcore.routing.problem import Problem
from d2dcore.tolerances.routing import GP_GAP, GP_TOLERANCE

SHORTFALL_COST = 20.0
TRUST = 2.0
MOST_CONDENSATIONS = 10
LEAST_GAIN_NATS = 0.05 * math.log(2)
NEGLIGIBLE = 1e-3
"""Interference below this share of I is held constant, which spares ECOS most of its cones."""
LEAST_ACTIVITY = 1e-6
SOLVERS = [name for name in ("ECOS", "CLARABEL") if name in cp.installed_solvers()]
LAST_RESORTS: list[tuple[str, dict[str, float]]] = [
    *(("CLARABEL", {"max_step_fraction": share}) for share in (0.8, 0.6, 0.4)),
    ("SCS", {}),
]
"""Slower ways, tried only while no program is solved. Shorter steps keep an interior point from
stalling at the edge of an exponential cone."""


@dataclass(frozen=True)
class Relaxed:
    """The last GP's solution, in nats."""

    objective: float
    link_flow: Floats
    """[link, flow]"""


class RoutingProgram:
    """For one set of candidates. It adds its solves and failures to `counts`."""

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
        self._statuses: set[str] = set()

    def require_an_answer(self) -> None:
        """Raise `SolverError` if every solver failed on every program of the whole solve so far.

        The result would be the start under the method's name. With `theta`, a program can truly
        be infeasible, which is an answer.
        """
        all_failed = 0 < self._counts["gp_solves"] == self._counts["gp_failures"]
        if all_failed and not (self._theta and any("infeasible" in e for e in self._statuses)):
            statuses = ", ".join(sorted(self._statuses))
            raise SolverError(f"none of iradr's geometric programs was solved: {statuses}")

    def reachable(self, node: int, *, backwards: bool = False) -> set[int]:
        """The nodes that candidate links lead to from `node`, or against their direction."""
        tails, heads = (
            (self._receiver, self._sender) if backwards else (self._sender, self._receiver)
        )
        reached = {node}
        while new := set(heads[np.isin(tails, list(reached))].tolist()) - reached:
            reached |= new
        return reached

    def solve(self, stations: dict[int, int], monitor: Monitor) -> Relaxed | None:
        """For the given station of each flow. After a failure the last iterate stands."""
        link, flow, conservation = self._flow_variables(stations)
        activity, last = self._candidates.activity, None
        for _ in range(MOST_CONDENSATIONS):
            if monitor.cuts_work() or not (
                step := self._condense(activity, link, conservation, len(stations), monitor)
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
        self,
        activity: Floats,
        y_link: Ints,
        conservation: sparse.csr_array,
        flows: int,
        monitor: Monitor,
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
        return (model.value, d @ v.value, y @ v.value) if self._run(model, monitor) else None

    def _run(self, model: cp.Problem, monitor: Monitor) -> bool:
        """Whether one of the solvers, tried in turn, left a usable solution in the model."""
        counts = self._counts
        last_resorts = LAST_RESORTS if counts["gp_solves"] == counts["gp_failures"] else []
        counts["gp_solves"] += 1
        for attempt, (solver, options) in enumerate(
            [(name, {}) for name in SOLVERS] + last_resorts
        ):
            if attempt and monitor.cuts_work():
                break
            counts["gp_retries"] += attempt == 1
            status = _solve(model, solver, options, monitor)
            # SCS calls any last iterate inaccurate, however far off it is.
            if status == cp.OPTIMAL or (status == cp.OPTIMAL_INACCURATE and solver != "SCS"):
                counts["gp_inaccurate"] += status == cp.OPTIMAL_INACCURATE
                return True
            self._statuses.add(f"{solver} ended with {status}")
        counts["gp_failures"] += 1
        return False


def _solve(model: cp.Problem, solver: str, options: dict[str, float], monitor: Monitor) -> str:
    """The status. ECOS takes no time limit, and is bounded by its iterations alone."""
    limit = {}
    if solver in _TIME_LIMITS and monitor.left_s < math.inf:
        # SCS reads 0 as no limit.
        limit[_TIME_LIMITS[solver]] = max(monitor.left_s, math.ulp(1.0))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model.solve(solver=solver, **_OPTIONS[solver], **options, **limit)
        status = model.status
    except cp.SolverError:
        status = cp.SOLVER_ERROR
    if limit and status != cp.OPTIMAL and monitor.cuts_work():
        return cp.USER_LIMIT
    if status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        (variable,) = model.variables()
        return status if np.isfinite(variable.value).all() else "numbers that are not finite"
    return status


_TIME_LIMITS = {"CLARABEL": "time_limit", "SCS": "time_limit_secs"}
_OPTIONS = {
    "ECOS": {"max_iters": 200, "abstol": GP_GAP, "reltol": GP_TOLERANCE, "feastol": GP_TOLERANCE},
    "CLARABEL": {
        "tol_gap_abs": GP_GAP,
        "tol_gap_rel": GP_TOLERANCE,
        "tol_feas": GP_TOLERANCE,
        "max_threads": 1,
    },
    "SCS": {"max_iters": 5_000, "eps_abs": GP_GAP, "eps_rel": GP_GAP},
}
