"""A problem written out as JSON."""

from pathlib import Path

import numpy as np
from pydantic import BaseModel

from d2dcore.errors import InputError
from d2dcore.routing.keys import Rules
from d2dcore.routing.problem import Problem
from d2dcore.tables.documents import read_json


class _Instance(BaseModel):
    users: int
    sbs: int
    subchannels: int
    noise: float
    power: float
    home: list[int]
    sources: list[int]
    neighbours: list[list[int]]
    gain: list[list[list[float]]]


def read_instance(path: str | Path, *, r_min: float = Rules.r_min) -> Problem:
    """Read a problem without positions, for half duplex.

    Args:
        path: A JSON file with the counts `users`, `sbs` (stations) and `subchannels`, and with
            `noise`, `power`, `home`, `sources`, `neighbours` and `gain` as in `Problem`. Other keys
            are ignored.
        r_min: The least rate of a served flow, in bit/s/Hz.
    """
    given = read_json(path, _Instance)
    shape = (given.subchannels, given.users, given.users + given.sbs)
    lengths = {(len(given.gain), len(rows), len(row)) for rows in given.gain for row in rows}
    try:
        if lengths != {shape} or not all(given.gain):
            raise InputError(f"gain must have the shape {list(shape)}: subchannels, users, nodes")
        return Problem(
            np.array(given.gain),
            given.noise,
            given.power,
            np.array(given.home),
            np.array(given.sources),
            tuple(map(tuple, given.neighbours)),
            r_min,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
