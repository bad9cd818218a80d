"""The methods whose rules the checker can replay. Of any other, it checks only the outcome."""

from d2dcore.auction.result import Result

KNOWN_METHODS = ("vcg", "primal_dual", "offline", "greedy", "random")


def is_known(result: Result) -> bool:
    """Whether the checker has its method's rule."""
    return result.rules.method in KNOWN_METHODS


def is_offline(result: Result) -> bool:
    """Whether its method knew all slots. An unknown one says so by stating a `solver_gap`."""
    return result.rules.method == "offline" if is_known(result) else result.solver_gap is not None
