"""A problem written out as JSON."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field

from d2dcore.deferral.problem import Coverage, Flows, Moves, Problem
from d2dcore.errors import InputError
from d2dcore.limits import MAX_CELLS
from d2dcore.tables.formats.documents import read_json


class _Place(BaseModel):
    stations: Annotated[list[int], Field(min_length=1)]
    rates: list[float] | None = None


class _Move(_Place):
    time: float


class _Flow(_Place):
    arrival: float
    size: float
    deadline: float
    moves: list[_Move] = []
    uplink: bool = False


class _Instance(BaseModel):
    stations: Annotated[int, Field(ge=1, le=MAX_CELLS)]
    flows: list[_Flow]


def read_instance(path: str | Path) -> Problem:
    """Read a problem whose flows are written out in a JSON file.

    Args:
        path: A JSON object with the number of `stations` and a list of `flows`. A flow has an
            `arrival`, a `size` and a `deadline` in seconds, and the list of `stations` that can
            serve it, counted from 0. It may also have `rates`, `moves` and `uplink`, which the
            manual's page "Input files" explains. Other keys are ignored.

    Returns:
        The problem, with a region for each different set of stations and rates.

    Raises:
        InputError: If the file cannot be used. The message names the file and the cause.
    """
    given = read_json(path, _Instance)
    regions: dict[tuple[tuple[int, float], ...], int] = {}

    def region(number: int, place: _Place) -> int:
        rates = place.rates or [1.0] * len(place.stations)
        if len(rates) != len(place.stations) or min(rates) <= 0:
            raise InputError(f"flows[{number}] needs a positive rate for each of its stations")
        if not all(0 <= station < given.stations for station in place.stations):
            raise InputError(f"flows[{number}]: stations are numbered 0 to {given.stations - 1}")
        shift = given.stations * given.flows[number].uplink
        covers = {
            station + shift: rate for station, rate in zip(place.stations, rates, strict=True)
        }
        return regions.setdefault(tuple(sorted(covers.items())), len(regions))

    try:
        flows = [(f.arrival, f.size, f.deadline, region(n, f)) for n, f in enumerate(given.flows)]
        moves = [(n, m.time, region(n, m)) for n, f in enumerate(given.flows) for m in f.moves]
        covers = [(number, *cover) for own, number in regions.items() for cover in own]
        names = [str(station) for station in range(given.stations)]
        names += [f"{name} uplink" for name in names] * any(flow.uplink for flow in given.flows)
        return Problem(
            len(names),
            Flows(*np.reshape(flows, (-1, 4)).T),
            Coverage(*np.reshape(covers, (-1, 3)).T),
            Moves(*np.reshape(moves, (-1, 3)).T),
            tuple(names),
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
