"""What a method hands to the solver, which makes a `Result` of it in the problem's own units."""

from dataclasses import dataclass, field

from d2dcore.routing.allocation import Allocation
from d2dcore.routing.result import PowerStep, ProofTree


@dataclass(frozen=True)
class Solution:
    allocation: Allocation
    ignores_floor: bool = False
    """Whether each routed flow, on a link of its own, gets what that carries, however little."""
    upper_bound: float | None = None
    """On the sum rate, in bit/s/Hz. None if it is open whether more flows can be served."""
    proof: tuple[ProofTree, ...] = ()
    history: tuple[Allocation, ...] = ()
    """Of a method with rounds: the start, and the incumbent after each round."""
    counts: dict[str, int] = field(default_factory=dict)
    """How often the method took each of its steps."""
    power_steps: tuple[PowerStep, ...] = ()
