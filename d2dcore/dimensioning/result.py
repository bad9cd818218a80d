"""A plan, and the prices that prove how good it is."""

from dataclasses import dataclass

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.dimensioning.problem import Problem
from d2dcore.status import Status, StoppedBy


@dataclass(frozen=True, eq=False)
class Flows(Columns):
    """The traffic that leaves its user's own route or waits. The rest is served there at once.

    Rows with the same route, sample and wait add up.
    """

    route: Ints
    sample: Ints
    """In which the traffic arises."""
    wait: Ints
    """So many samples later it is served."""
    share: Floats
    """Of the user's traffic in that sample."""

    whole = ("route", "sample", "wait")

    def traffic(self, problem: Problem) -> Floats:
        """[flow]: its rate, in Mbit/s."""
        users, owner = problem.users, problem.routes.user
        traffic = problem.rates[users.cell[owner][self.route], self.sample]
        traffic *= users.share[owner][self.route]
        traffic *= self.share
        return traffic


@dataclass(frozen=True, eq=False)
class Prices(Columns):
    """Of a unit of load. Those that are not listed are 0."""

    cell: Ints
    sample: Ints
    price: Floats

    whole = ("cell", "sample")


@dataclass(frozen=True, eq=False)
class Result:
    """Peaks are in MHz, and traffic is the sum of rates over users and samples."""

    status: Status
    """`optimal` if `bound` proves it, else `feasible`."""
    objective: float
    """The sum over cells of cost times peak, or times the peak's excess over what is installed."""
    bound: float
    """No plan has a smaller objective; `prices` prove it."""
    objective_without_levers: float
    peaks_before: Floats
    """[cell], with every user on its own route."""
    peaks_after: Floats
    flows: Flows
    prices: Prices
    moved: float
    """The traffic that is handed over, relayed or deferred; what also waits counts twice."""
    moved_bound: float
    """No plan that needs no more bandwidth in any cell moves less; `moving_prices` prove it."""
    moving_prices: Prices
    solve_seconds: float
    stopped_by: StoppedBy = StoppedBy.FINISHED

    @property
    def saving(self) -> float:
        """The part of the objective that the levers remove; 0 if there was nothing to remove."""
        before = self.objective_without_levers
        return 1 - self.objective / before if before else 0.0

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.status, self.objective, self.bound, self.stopped_by)
