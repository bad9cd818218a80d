"""Bringing a problem's numbers near 1, where solvers' absolute tolerances mean what they should."""

import math


def binary_unit(magnitude: float) -> float:
    """The power of two that brings `magnitude` into [1, 2); 1 for 0. Dividing by it is exact."""
    return math.ldexp(1.0, math.frexp(magnitude)[1] - 1) if magnitude else 1.0
