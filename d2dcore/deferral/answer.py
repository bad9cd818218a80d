"""What a method hands to the study, and what an online rule is shown."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike, NDArray

from d2dcore.arrays import Floats, Ints, frozen
from d2dcore.deferral.problem import Flows
from d2dcore.deferral.tables import Indicators, Timetable, Zones
from d2dcore.errors import CheckError, InputError


@dataclass(frozen=True, eq=False)
class Certificate:
    """A lower bound on the capacity, with the means for the checker to confirm it."""

    lower_bound: float
    """No smaller capacity serves all flows: in channels, in all or at each station as the question
    has it. It is a multiple of `width`, unless the capacity is `divisible`."""
    zones: Zones | None
    """The zones whose cuts allow nothing lower. With None the checker solves the whole program
    itself, which it can for some thousands of flows."""
    lp_bound: float | None = None
    """A lower bound on the linear program, in which capacities may be fractions. With this and no
    zones, the checker solves only that program, and `lower_bound` must follow by rounding up."""
    is_precise: bool = True
    """False says that the timetable may fit only through the rounding of its times. The result is
    then never `optimal`."""


@dataclass(frozen=True, eq=False)
class Answer:
    """What an offline method returns, and the study scores as it is."""

    capacities: ArrayLike
    """The channels of each station, with shape `[stations]`."""
    timetable: Timetable
    """It must give every flow its size, in time and on those capacities."""
    certificate: Certificate | None = None
    """Without one the result has no bound, and its status is `feasible`."""


@dataclass(frozen=True, eq=False)
class Event:
    """All that an online rule knows when it decides.

    The *present* flows are those that have arrived, and are neither finished nor dropped.
    """

    time: float
    """Now, in the problem's seconds."""
    flows: Flows
    """The present flows in order of arrival, each with the region in which it is now."""
    number: Ints
    """For each of them, how many flows arrived before it. This tells them apart between events."""
    left: Floats
    """For each, the part of its size that is still to be served."""
    station: Ints
    """For each, the station that has served it up to now; -1 if it waited, or has just moved."""
    channels: Ints
    """How many flows each station can serve at once, with shape `[stations]`."""
    history: Indicators | None
    """What past days had in service, if there are any."""


@dataclass(frozen=True, eq=False)
class Decision:
    """What an online rule returns. It holds until the next event."""

    station: ArrayLike
    """For each of `Event.flows`, the station that serves it, or -1 to let it wait."""
    until: float = math.inf
    """A later time at which the rule wants to decide again, if no other event comes first."""


def numbers_in(values: Any, dtype: type, what: str) -> NDArray[Any]:
    """A part of an answer as an array. Whatever is wrong with it is no fault of the input."""
    try:
        return frozen(values, dtype, what)
    except InputError as error:
        raise CheckError(str(error)) from None


def number_in(value: Any, what: str) -> float:
    """The same for a single number."""
    if (array := numbers_in(value, float, what)).ndim:
        raise CheckError(f"{what} must be a single number")
    return float(array)
