"""What a method hands to the study."""

from dataclasses import dataclass

from d2dcore.auction.result import Winners


@dataclass(frozen=True)
class Certificate:
    """A method's claim on how good its answer is, for the problem that it was given.

    No short proof of it exists, so the checker confirms it by a search of its own.
    """

    absolute_gap: float = 0.0
    """The most that any other outcome could save of the total cost. 0 claims the optimum."""


@dataclass(frozen=True, eq=False)
class Answer:
    """The outcome of an auction, which the study scores as it is."""

    winners: Winners
    """The winning bids of the problem or `Slot` that the method was given, with what each carries
    and is paid."""
    certificate: Certificate | None = None
    """Without one the result still has the study's own bound. That of a `Slot` counts only if there
    is no other slot."""


class PaidAsBid(Answer):
    """From one of our methods that could not establish the payments of its rule."""
