"""Cells, their users and the signals between them: the network on which a study decides."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.network.cells import Cells
from d2dcore.network.link_budget import LinkBudget, link_budget
from d2dcore.network.population import Population
from d2dcore.network.radio import CellularRadio
from d2dcore.network.reception import Reception, receive


@dataclass(frozen=True, eq=False)
class RadioNetwork:
    """A *link* is a user and a cell that it receives. Powers are over the receiver's noise."""

    cells: Cells
    users: Population
    budget: LinkBudget
    wall: Floats
    """[user]: the gain of its wall; 1 outdoors."""
    links: Reception
    """Its points are the users."""
    disturbance: Floats
    """[link]: the noise, and the interference of all other cells."""
    sinr: Floats
    """[link]"""

    @property
    def is_own(self) -> Bools:
        """[link]: whether it leads to the user's home cell."""
        return self.links.cell == self.users.cell[self.links.point]

    @property
    def own_link(self) -> Ints:
        """[user]"""
        is_own = self.is_own
        return np.flatnonzero(is_own)[np.argsort(self.links.point[is_own])]


def connect(
    cells: Cells,
    users: Population,
    radio: CellularRadio,
    direction: str,
    window_db: float,
    seed: int,
) -> RadioNetwork:
    """Each user gets a link to its home cell, and to those within `window_db` of its best."""
    budget = link_budget(radio, direction)
    wall = np.where(users.indoors, budget.wall, 1.0)
    # A cell that is nowhere the best may lie far below the window of its own users.
    links = receive(cells, radio, users.positions_m, seed, window_db, also=users.cell)
    user = links.point
    disturbance = budget.disturbance(wall[user] * (links.total_gain[user] - links.gain))
    sinr = budget.cellular * wall[user] * links.gain / disturbance
    return RadioNetwork(cells, users, budget, wall, links, disturbance, sinr)
