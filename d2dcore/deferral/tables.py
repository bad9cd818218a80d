"""The tables of a result. Times are in the problem's seconds."""

from dataclasses import dataclass

from d2dcore.arrays import Columns, Floats, Ints


@dataclass(frozen=True, eq=False)
class Timetable(Columns):
    """A row for each piece of service: `flow` has a channel of `station` from `start` to `end`."""

    flow: Ints
    station: Ints
    start: Floats
    end: Floats

    whole = ("flow", "station")


@dataclass(frozen=True, eq=False)
class Zones(Columns):
    """The zone of a feasibility cut is a set of station time that some flows cannot avoid.

    A row for each span: the zone of `cut` holds `station` from `start` to `end`.
    """

    cut: Ints
    station: Ints
    start: Floats
    end: Floats

    whole = ("cut", "station")


@dataclass(frozen=True, eq=False)
class Indicators(Columns):
    """A history, the paper's g(r, t), with a row for each of its steps.

    From `time` on, in seconds since the day's start, the most flows of `region` that any past day
    had in service is `count`.
    """

    region: Ints
    time: Floats
    count: Ints

    whole = ("region", "count")
