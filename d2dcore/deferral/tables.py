"""The tables of a result. Times are in the problem's seconds."""

from dataclasses import dataclass

from d2dcore.arrays import Columns, Floats, Ints


@dataclass(frozen=True, eq=False)
class Timetable(Columns):
    """The service of the flows, as arrays with one entry for each uninterrupted piece of it."""

    flow: Ints
    """The number of the flow that is served."""
    station: Ints
    """The station of which it holds a channel."""
    start: Floats
    """When the piece begins, in the problem's seconds."""
    end: Floats
    """When the piece ends, in the problem's seconds."""

    whole = ("flow", "station")


@dataclass(frozen=True, eq=False)
class Zones(Columns):
    """The zone of a feasibility cut is a set of station time that some flows cannot avoid.

    A row for each span: the zone of `cut` holds `station` from `start` to `end`. The cuts are
    numbered from 0, without a gap.
    """

    cut: Ints
    """The number of the cut to whose zone the span belongs."""
    station: Ints
    """The station of the span."""
    start: Floats
    """When the span begins, in the problem's seconds."""
    end: Floats
    """When the span ends, in the problem's seconds."""

    whole = ("cut", "station")


@dataclass(frozen=True, eq=False)
class Indicators(Columns):
    """A history: the most flows that any past day had in service, by region and time of day.

    This is the paper's step function g(r, t), as arrays with one entry for each step. Get it from
    `indicators`.
    """

    region: Ints
    """The number of the region."""
    time: Floats
    """When the step begins, in seconds since the start of the day."""
    count: Ints
    """The number of flows from that time until the region's next step."""

    whole = ("region", "count")
