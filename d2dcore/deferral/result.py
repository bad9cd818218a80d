"""Capacities, a timetable that keeps to them, and the proof that fewer would not do."""

from dataclasses import dataclass

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.stopping import Outcome
from d2dcore.deferral.keys import question_of
from d2dcore.deferral.methods import Question
from d2dcore.deferral.tables import Indicators, Timetable, Zones
from d2dcore.status import Status, StoppedBy


@dataclass(frozen=True, eq=False)
class Result:
    """The stations' capacities, and a timetable of the flows that keeps to them.

    Capacities and bounds are in channels. An offline method finds the capacities and proves a
    bound. An online method is given the capacities, and reports the flows that it dropped.
    """

    method: str
    """The name of the method that gave this result."""
    status: Status
    """`optimal` if `lower_bound` proves that no less capacity would do, and otherwise
    `feasible`."""
    capacities: Floats
    """The capacity of each station in channels, with shape `[stations]`."""
    width: float
    """The number of channels that a flow takes while it is served. It runs that many times
    faster."""
    timetable: Timetable
    """When, and by which station, each flow is served."""
    dropped: Ints
    """The numbers of the flows that an online method did not finish."""
    lower_bound: float
    """No `capacity` below this can serve all flows. Unless the result is `divisible`, this holds
    among capacities that are multiples of `width`. It is 0 for an online method, and for an answer
    without a certificate."""
    lp_bound: float | None
    """The optimum of the paper's linear program (LP), before rounding to whole channels; None if
    the method solves no such LP. If the time limit or the problem's size stopped the LP early, this
    is a lower bound on its optimum."""
    zones: Zones
    """The certificate from which `check` recomputes the bounds: for each feasibility cut, the
    stations and periods that some flows cannot avoid."""
    divisible: bool = False
    """Whether a flow may take any share of a station. Each station then has one channel that is as
    wide as its capacity."""
    plain: bool = False
    """Whether the bounds rest on the whole program, as with `solver="plain"`, not on `zones`."""
    solve_seconds: float = 0.0
    """The CPU time of the method, in seconds."""
    history: Indicators | None = None
    """The history that an online rule was shown, if any. `check` needs it for `sog` and `sol`."""
    stopped_by: StoppedBy = StoppedBy.FINISHED
    """Why the method stopped: `finished`, `gap` or `time_limit`."""
    question: Question = "total"
    """What it answers: `total`, `uniform` or `online`. For our methods, `method` sets it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "question", question_of(self.method, self.question))

    @property
    def is_online(self) -> bool:
        """Whether the method is an online rule, which does not know the future."""
        return self.question == "online"

    @property
    def is_uniform(self) -> bool:
        """Whether the method gives every station the same capacity, as `muc` does."""
        return self.question == "uniform"

    @property
    def has_bound(self) -> bool:
        """Whether anything is proved of the least capacity."""
        return self.lower_bound > 0 or self.status == Status.OPTIMAL

    @property
    def total_capacity(self) -> float:
        """The channels of all stations together."""
        return float(self.capacities.sum())

    @property
    def capacity(self) -> float:
        """What an offline method minimises: the channels of one station for `muc` (minimum uniform
        capacity), and of all stations together otherwise."""
        return float(self.capacities.max()) if self.is_uniform else self.total_capacity

    @property
    def gap(self) -> float:
        """The share by which `capacity` may exceed the optimum: `capacity` / `lower_bound` - 1. It
        is 0 if there is no bound."""
        return self.capacity / self.lower_bound - 1 if self.lower_bound else 0.0

    @property
    def outcome(self) -> Outcome:
        """The summary that all studies share. Its objective is `capacity` for an offline method,
        and the number of dropped flows for an online one."""
        if self.is_online:
            return Outcome(self.status, len(self.dropped), None, self.stopped_by)
        bound = self.lower_bound if self.has_bound else None
        return Outcome(self.status, self.capacity, bound, self.stopped_by)
