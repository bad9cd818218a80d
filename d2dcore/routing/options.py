"""The settings of the methods."""

from dataclasses import dataclass

from d2dcore.errors import InputError


@dataclass(frozen=True)
class AnnealOptions:
    """For `anneal`, and for the baselines and controls that optimise powers."""

    runs: int = 16
    moves_per_flow: int = 10_000

    def __post_init__(self) -> None:
        if min(self.runs, self.moves_per_flow) < 1:
            raise InputError("runs and moves_per_flow must be at least 1")


@dataclass(frozen=True)
class IradrOptions:
    start: str = "direct"
    """The first routes: `greedy` or `direct`."""
    candidates: str = "targeted"
    """The links offered to the routing step: `targeted` or `basic`."""
    rounds: int = 10
    polyblock_axes: int = 6
    """With more pairs of link and subchannel, the polyblock gives way to the local solver."""
    eps: float = 0.1
    eta: float = 0.03
    delta: float = 0.0
    theta: float | None = None
    """The paper's constraint x + exp(-theta * flow) <= 1, which changes next to nothing."""

    def __post_init__(self) -> None:
        if self.start not in ("greedy", "direct"):
            raise InputError(f"start must be greedy or direct, not {self.start!r}")
        if self.candidates not in ("targeted", "basic"):
            raise InputError(f"candidates must be targeted or basic, not {self.candidates!r}")
