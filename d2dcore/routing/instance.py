"""A problem written out as JSON."""

from pathlib import Path

import numpy as np
from pydantic import BaseModel

from d2dcore.errors import InputError
from d2dcore.routing.keys import Rules
from d2dcore.routing.problem import Problem
from d2dcore.tables.formats.documents import read_json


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
    """Read a problem whose channel gains are written out in a JSON file.

    Args:
        path: A JSON object with the counts `users`, `sbs` (small base stations) and `subchannels`,
            and with `noise`, `power`, `home`, `sources`, `neighbours` and `gain` as in `Problem`.
            Other keys are ignored.
        r_min: The least rate of a served flow, in bit/s/Hz.

    Returns:
        The problem, with half-duplex users and without positions.

    Raises:
        InputError: If the file cannot be used. The message names the file and the cause.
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
