"""What a method hands to the study, and what the two exchange in each step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.hetnet.problem import Requests


@dataclass(frozen=True, eq=False)
class Links(Columns):
    """All that may be sent in a step, with a row for each open request and each link for it."""

    sender: Ints
    receiver: Ints
    request: Ints
    band: Ints
    """0 for the downlink band, or 1 for the uplink band."""
    power_mw: Floats
    """The power on each block, which the model fixes."""
    most_blocks: Ints
    """The number of blocks for which the sender has that power."""
    available_bits: Ints
    """What the sender can give: all that the request lacks, or by how much a peer is ahead."""

    whole = ("sender", "receiver", "request", "band", "most_blocks", "available_bits")


@dataclass(frozen=True, eq=False)
class State:
    """The past and the present, as a scheduler sees them at the start of a step.

    All arrays are read-only, and stay as they are if you keep them.
    """

    step: int
    """The step that is to be scheduled, counted from 1."""
    requests: Requests
    """Those made before this step, with the columns `step`, `user`, `direction`, `kind`, `item`,
    `bits` and `deadline`. A request keeps its row for the whole run."""
    moved_bits: Ints
    """The bits that each of them has received so far."""
    open_requests: Ints
    """The rows of those that are unfinished and not yet late, oldest first."""
    links: Links
    """All that may be sent, with a row for each open request and each link that can serve it. The
    columns are `sender`, `receiver`, `request`, `band`, `power_mw` (on each block), `most_blocks`
    (for which the sender has that power) and `available_bits` (that the sender can give)."""
    gain: np.ndarray
    """The present gains as ratios, with shape `[band, node, node]`. They are symmetric. Between two
    stations they are 0, and so they are between two users outside the band of D2D."""
    users_m: Floats
    """The present position of each user, with shape `[users, 2]`."""


@dataclass(frozen=True, eq=False)
class Transmissions:
    """What a scheduler proposes for one step, as equally long sequences of whole numbers.

    The model fixes each one's band and power, and the study works out its SINR and its bits.
    """

    sender: ArrayLike
    """The node that sends."""
    receiver: ArrayLike
    """The node that receives."""
    request: ArrayLike
    """The row in `State.requests` of the request that is served."""
    blocks: ArrayLike
    """The resource blocks as a bit mask, in which bit r is set for block r."""


@dataclass(frozen=True, eq=False)
class Answer:
    """An online scheduler, which the study runs step by step and scores as it is."""

    schedule: Callable[[State], Transmissions]
    """It is called once for each step in which a request is open, in order of step."""
    d2d: Literal["downlink", "uplink", "off"] = "off"
    """The band that D2D links use, or `off` for no D2D."""
    bias_db: float = 0
    """A user may always use its strongest station. In finding that one, micro cells get this bonus,
    which may be from -60 to 60 dB."""
