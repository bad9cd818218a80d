"""Ways to restate a problem that must leave its answer alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Change(NamedTuple):
    units: tuple[float, float, float] = (1.0, 1.0, 1.0)
    """Factors for up to three kinds of quantity, such as volume, rate and money."""
    origin: int = 0
    """Added to every time or slot."""
    shuffle_seed: int | None = None

    def order(self, rows: int) -> np.ndarray:
        """A new order for a table's rows."""
        if self.shuffle_seed is None:
            return np.arange(rows)
        return np.random.default_rng([self.shuffle_seed, rows]).permutation(rows)


class Subject(NamedTuple):
    """A method of a study, with the options that set it apart."""

    method: str
    answer: Callable[[int, Change], dict]
    """Draws the problem of a seed, restates it, solves and checks it, and returns the status and
    the numbers of the answer in the original units."""
    exact: bool
    """Whether the order of rows must not matter either."""
    variant: str = ""
    seeds: int = 6
    tolerance: float = 2e-6
