"""A plan, and the prices that prove how good it is."""

from dataclasses import dataclass

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.dimensioning.problem import Problem
from d2dcore.status import Status, StoppedBy


@dataclass(frozen=True, eq=False)
class Flows(Columns):
    """The plan: the traffic that leaves its user's own route or waits, with an entry for each part.

    All other traffic is served at once on its user's own route. Entries with the same route, sample
    and wait add up.
    """

    route: Ints
    """The index in `Problem.routes` of the route that the traffic takes."""
    sample: Ints
    """The sample in which the traffic arises."""
    wait: Ints
    """How many samples later it is served."""
    share: Floats
    """Its share of the user's traffic in that sample."""

    whole = ("route", "sample", "wait")

    def traffic(self, problem: Problem) -> Floats:
        """The rate of each entry in Mbit/s.

        Args:
            problem: The problem that was solved.
        """
        users, owner = problem.users, problem.routes.user
        traffic = problem.rates[users.cell[owner][self.route], self.sample]
        traffic *= users.share[owner][self.route]
        traffic *= self.share
        return traffic


@dataclass(frozen=True, eq=False)
class Prices(Columns):
    """Dual prices of load, as arrays by cell and sample. Any that is not listed is 0."""

    cell: Ints
    """The number of the cell."""
    sample: Ints
    """The number of the sample."""
    price: Floats
    """The price of one MHz of load in that cell and sample."""

    whole = ("cell", "sample")


@dataclass(frozen=True, eq=False)
class Result:
    """The cells' peaks with and without the levers, the plan that attains them, and its proof.

    `saving` is the headline figure.
    """

    status: Status
    """`optimal` if `bound` proves that no plan is better, and otherwise `feasible`."""
    objective: float
    """The sum over cells of the cell's cost times its peak. With `minimise="upgrades"`, only the
    part of the peak above `Problem.installed` counts."""
    bound: float
    """No plan has a smaller objective than this. `prices` prove it."""
    objective_without_levers: float
    """The objective if all traffic is served at once on its user's own route."""
    peaks_before: Floats
    """The peak of each cell without the levers, in MHz, with shape `[cells]`."""
    peaks_after: Floats
    """The peak of each cell under the plan, in MHz, with shape `[cells]`."""
    flows: Flows
    """The plan, which lists the traffic that is handed over, relayed or postponed."""
    prices: Prices
    """The dual prices from which `check` recomputes `bound`."""
    moved: float
    """The traffic that is handed over, relayed or postponed, as a sum of rates in Mbit/s over users
    and samples. Traffic that both changes route and waits counts twice."""
    moved_bound: float
    """A lower bound on `moved`, among the plans that need no more bandwidth in any cell."""
    moving_prices: Prices
    """The dual prices from which `check` recomputes `moved_bound`."""
    solve_seconds: float
    """The CPU time of the method, in seconds."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """Why the method stopped: `finished`, `gap` or `time_limit`."""
    has_bound: bool = True
    """False if the method gave no certificate. `bound` is then 0."""

    @property
    def saving(self) -> float:
        """The share of the objective that the levers remove; 0 if there was nothing to remove."""
        before = self.objective_without_levers
        return 1 - self.objective / before if before else 0.0

    @property
    def outcome(self) -> Outcome:
        """The summary that all studies share: the status, objective, bound and reason for
        stopping."""
        bound = self.bound if self.has_bound else None
        return Outcome(self.status, self.objective, bound, self.stopped_by)
