"""The offline methods, which find capacities, and the online rules, which are given them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from d2dcore.contract.methods import Methods

if TYPE_CHECKING:
    from d2dcore.contract.monitor import Monitor
    from d2dcore.deferral.keys import Options
    from d2dcore.deferral.online import Provision
    from d2dcore.deferral.problem import Problem
    from d2dcore.deferral.result import Result

    Solve = Callable[[Problem, Options, Monitor, Provision], Result]


class Traits(NamedTuple):
    """What kind of problem a method answers."""

    uniform: bool = False
    """All stations have one capacity, which is the objective."""
    integer_program: bool = False
    """It searches among whole channels, and does not round an LP. `gap` may stop it."""
    online: bool = False
    uses_history: bool = False


METHODS: Methods[Solve] = Methods()
TRAITS: dict[str, Traits] = {}


def _method(
    traits: Traits, *, exact: bool = False, model_version: int = 0
) -> Callable[[Solve], Solve]:
    def added(solve: Solve) -> Solve:
        TRAITS[solve.__name__] = traits
        return METHODS.add(exact=exact, model_version=model_version)(solve)

    return added


@_method(Traits(integer_program=True), exact=True)
def mtc(problem: Problem, options: Options, monitor: Monitor, _: Provision) -> Result:
    """Minimum total capacity: the least total of whole channels."""
    from d2dcore.deferral.offline.solver import solve_offline
    from d2dcore.deferral.offline.total import least_whole_total

    return solve_offline(problem, options, monitor, least_whole_total)


@_method(Traits(uniform=True), exact=True)
def muc(problem: Problem, options: Options, monitor: Monitor, _: Provision) -> Result:
    """Minimum uniform capacity: the least whole number of channels that every station has."""
    from d2dcore.deferral.offline.solver import solve_offline
    from d2dcore.deferral.offline.uniform import least_whole_uniform

    return solve_offline(problem, options, monitor, least_whole_uniform)


@_method(Traits())
def mtc_rounded(problem: Problem, options: Options, monitor: Monitor, _: Provision) -> Result:
    """The paper's answer to `mtc`: the LP's capacities, each rounded up."""
    from d2dcore.deferral.offline.rounded import rounded_total
    from d2dcore.deferral.offline.solver import solve_offline

    return solve_offline(problem, options, monitor, rounded_total)


@_method(Traits(online=True, uses_history=True))
def sog(problem: Problem, options: Options, monitor: Monitor, given: Provision) -> Result:
    """Online: as `po`, but in each region as many flows go first as were ever in service at that
    time on a past day."""
    from d2dcore.deferral.online import run_online

    return run_online(problem, options, monitor, given, may_move=True)


@_method(Traits(online=True, uses_history=True))
def sol(problem: Problem, options: Options, monitor: Monitor, given: Provision) -> Result:
    """Online: as `sog`, but no flow is moved to make room."""
    from d2dcore.deferral.online import run_online

    return run_online(problem, options, monitor, given, may_move=False)


@_method(Traits(online=True))
def po(problem: Problem, options: Options, monitor: Monitor, given: Provision) -> Result:
    """Online: flows get channels by rising laxity, the time that they can still wait, and others
    are moved to make room."""
    from d2dcore.deferral.online import run_online

    return run_online(problem, options, monitor, given, may_move=True)
