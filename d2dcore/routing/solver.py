"""One call for every method."""

from typing import Any

from d2dcore.contract.keys import takes
from d2dcore.contract.monitor import Listener, Monitor
from d2dcore.routing.keys import Options
from d2dcore.routing.methods import METHODS
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import Result
from d2dcore.routing.scoring import result_of


@takes(Options)
def solve(problem: Problem, **keys: Any) -> Result:
    """Choose routes and powers that serve the most flows, and then give the largest sum rate.

    With the same `seed`, our methods give the same answer in any units of power, noise and gain. At
    the time limit, they return their best answer so far and say so in `stopped_by`.

    The keyword arguments are `method`, `time_limit_s` and `seed`, and also `anneal` and `iradr`,
    which take those methods' settings as an `AnnealOptions` and an `IradrOptions`. `method` may be
    a function of your own, with a dict of `options`.

    Args:
        problem: From `build_problem` or `read_instance`, or made directly.

    Returns:
        The scored answer, with powers in the problem's unit. It has a bound if the method gave a
        certificate, which of ours only `exact` does.

    Raises:
        InputError: If a key has a bad value, or the problem is too large for `exact`.
        CheckError: If your method's answer breaks the model, or its certificate is false.
        SolverError: If `iradr` can solve none of its geometric programs.
    """
    return solve_with(problem, Options.from_keywords(keys))


def solve_with(problem: Problem, options: Options, listener: Listener | None = None) -> Result:
    """`solve`, with its keys in a record, and a `listener` that is told of its progress."""
    propose = METHODS.load(options.method)
    monitor = Monitor(options, listener)
    return result_of(problem, propose(problem, options, monitor), str(options.method), monitor)
