"""One call for every method."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from d2dcore.contract.keys import takes
from d2dcore.contract.monitor import Listener, Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.deferral.keys import Options
from d2dcore.deferral.methods import METHODS
from d2dcore.deferral.online import Provision
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.result import Result
from d2dcore.deferral.tables import Indicators


@takes(Options)
def solve(
    problem: Problem,
    *,
    capacities: ArrayLike | None = None,
    history: Indicators | None = None,
    progress: Callable[[float, float], None] | None = None,
    **keys: Any,
) -> Result:
    """The least capacities; or with an online method, what given capacities serve.

    The result is `optimal` only if its bound holds wherever the times lie within their rounding,
    and their digits can hold its timetable. Unequal rates are always solved by `solver="plain"`.

    Args:
        problem: The flows, and the stations that can serve them.
        capacities: [station], in channels, for an online method.
        history: For `sog` and `sol`, from `indicators`.
        progress: `mtc` tells it the lower bound and the best total so far, in multiples of `width`.

    Raises:
        InputError: A key is wrong, or offline, a flow cannot finish on any capacity.
        SolverError: HiGHS failed.
    """

    def listener(now: Progress) -> None:
        if progress and now.bound is not None and now.objective is not None:
            progress(now.bound, now.objective)

    options = Options.from_keywords(keys)
    return solve_with(problem, options, listener, Provision(capacities, history))


def solve_with(
    problem: Problem,
    options: Options,
    listener: Listener | None = None,
    given: Provision | None = None,
) -> Result:
    """`solve`, with its keys in a record."""
    method = METHODS[options.method]
    return method.run(problem, options, Monitor(options, listener), given or Provision())
